// The leader answers reads, yet in a cluster it can be behind: it may not have applied a commit that
// a follower has delivered, and one that was cut off answers for some seconds after its replacement.
import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import { persist } from '../../contracts/common/waiting.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { encodeMessage } from '../../contracts/messages.ts';

const NO_FACTS = encodeMessage({ facts: [] });
const LAG_BACKOFF = { baseMs: 5, maxMs: 250 };

const endsOfLog = new WeakMap<Link, Gatherer<undefined, number>>();

export function isCluster(link: Link): boolean {
  return Boolean(link.session.connection.info?.cluster);
}

/** The last sequence that the log's leader has applied. Callers share one request. */
function endOfLog(link: Link): Promise<number> {
  const send = async (): Promise<number> =>
    (await link.use(({ manager }) => manager.streams.info('LOG'))).state.last_seq;
  const gatherer = endsOfLog.get(link) ?? new Gatherer<undefined, number>({ send });
  endsOfLog.set(link, gatherer);
  return gatherer.add(undefined);
}

/** Gives how far reads of the log now reach. Throws `bus.unavailable` if not to `sequence`. */
export async function confirmApplied(link: Link, sequence: number): Promise<number> {
  const end = await endOfLog(link);
  if (end >= sequence) return end;
  throw new SignalboxError('bus.unavailable', 'the leader of the log is still catching up');
}

/**
 * Waits for that, until `signal` aborts or the connection breaks. Every delivery from the log passes
 * here, so whoever acts on one, or hears of it, can read all that led up to it.
 */
export function untilApplied(link: Link, sequence: number, signal: AbortSignal): Promise<number> {
  const { ended } = link.session;
  return persist(() => confirmApplied(link, sequence), {
    signal,
    backoff: LAG_BACKOFF,
    onFailure(error) {
      if (ended.aborted) throw error;
    },
  });
}

/**
 * Proves that `sequence` is the last on `subject`, 0 meaning that it has no message: by an empty
 * write to `probe`, in the same stream, on that condition. Throws `bus.unavailable` if it is not,
 * or if no majority says so.
 */
export async function confirmLast(
  link: Link,
  subject: string,
  sequence: number,
  probe: string,
): Promise<void> {
  if (!isCluster(link)) return;
  const expect = { lastSubjectSequence: sequence, lastSubjectSequenceSubject: subject };
  await link.use(({ jetStream }) => jetStream.publish(probe, NO_FACTS, { expect }));
}
