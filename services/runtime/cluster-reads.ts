// The leader answers reads, yet in a cluster it can be behind: it may not have applied a commit that
// a follower has delivered, and one that was cut off answers for some seconds after its replacement.
import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import { persist } from '../../contracts/common/waiting.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { encodeMessage } from '../../contracts/messages.ts';
import { FACT_KIND } from '../../contracts/schemas/audit.ts';
import { subjects } from '../../contracts/subjects.ts';
import { type BusMessage, isLostRace, readLast } from './log.ts';

const NO_FACTS = encodeMessage({ facts: [] });
const LOG_PROBE = subjects.log(FACT_KIND, 'absence');
const LAG_BACKOFF = { baseMs: 5, maxMs: 250 };

const endsOfLog = new WeakMap<Link, Gatherer<undefined, number>>();

export function isCluster(link: Link): boolean {
  return Boolean(link.session.connection.info?.cluster);
}

export function outOfDate(): SignalboxError {
  return new SignalboxError('bus.unavailable', 'the bus gave a state that is out of date');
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
async function confirmApplied(link: Link, sequence: number): Promise<number> {
  const end = await endOfLog(link);
  if (end >= sequence) return end;
  throw new SignalboxError('bus.unavailable', 'the leader of the log is still catching up');
}

/**
 * Waits for that, until `signal` aborts or the connection breaks. Reactions and followers pass here, so
 * whoever acts on a commit, or hears of it from them, can read all that led up to it.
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
 * Finds out whether `sequence` is the last on `subject`, 0 meaning that it has no message: by an
 * empty write to `probe`, in the same stream, on that condition. Only a majority can say yes.
 */
export async function isLast(
  link: Link,
  subject: string,
  sequence: number,
  probe: string = LOG_PROBE,
): Promise<boolean> {
  if (!isCluster(link)) return true;
  const expect = { lastSubjectSequence: sequence, lastSubjectSequenceSubject: subject };
  return link.use(async ({ jetStream }) => {
    try {
      await jetStream.publish(probe, NO_FACTS, { expect });
      return true;
    } catch (error) {
      if (isLostRace(error)) return false;
      throw error;
    }
  });
}

/** The same, for one who cannot read again. Throws `bus.unavailable` if it is not the last. */
export async function confirmLast(...claim: Parameters<typeof isLast>): Promise<void> {
  if (!(await isLast(...claim))) throw outOfDate();
}

/** The last message on a subject. One older than `seen`, or none, is believed only with proof. */
export async function readLastSince(
  link: Link,
  subject: string,
  seen: number,
): Promise<BusMessage | undefined> {
  const first = await readLast(link, subject);
  if ((first?.seq ?? 0) >= seen) return first;
  await confirmApplied(link, seen);
  const second = await readLast(link, subject);
  const sequence = second?.seq ?? 0;
  // Just after a partition has healed, the old leader and the new one both answer.
  if (sequence < seen) await confirmLast(link, subject, sequence);
  return second;
}
