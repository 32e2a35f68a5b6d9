import { pause } from '../../../contracts/common/waiting.ts';
import { hasCode } from '../../../contracts/errors.ts';
import { decodeMessage } from '../../../contracts/messages.ts';
import { FACT_KIND } from '../../../contracts/schemas/audit.ts';
import type { Stored } from '../../../contracts/schemas/commit.ts';
import { DeadLetter } from '../../../contracts/schemas/service-messages.ts';
import { subjectParts, subjects } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../../runtime/commits.ts';
import type { BusMessage } from '../../runtime/log.ts';
import { KINDS_BY_NAME } from '../../runtime/trail/entries.ts';
import { describeLog } from '../../runtime/trail/statements.ts';
import { type Horizon, Marks } from './marks.ts';
import type { Pass } from './pass.ts';
import { blobKey, type Key, keyOf, type Rule } from './rule.ts';
import { RULES } from './rules.ts';

const LOOK_EVERY_MS = 10;

export interface Marking {
  marks: Marks;
  /** Resolves once the marks take in all that was committed before this call. */
  catchUp(): Promise<void>;
}

function ifReadable<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'message.malformed', 'message.unknown_version')) return undefined;
    throw error;
  }
}

export function kindOf({ subject }: Pick<BusMessage, 'subject'>): string {
  return subjectParts(subject)[1] ?? '';
}

export function recordOf({ subject }: Pick<BusMessage, 'subject'>): Key {
  const [, kind = '', id = ''] = subjectParts(subject);
  return keyOf(kind, id);
}

/** Undefined for facts, and for what this release cannot read. */
export function readCommit(message: BusMessage): [Stored, Rule] | undefined {
  const kind = KINDS_BY_NAME.get(kindOf(message));
  const rule = kind && RULES.get(kind.name);
  return rule && ifReadable(() => [decodeCommit(kind, message), rule]);
}

function hashesIn({ data }: BusMessage): Key[] {
  return (
    Buffer.from(data)
      .toString('latin1')
      .match(/\b[0-9a-f]{64}\b/g) ?? []
  ).map(blobKey);
}

function see(marks: Marks, horizon: Horizon, message: BusMessage): void {
  const read = readCommit(message);
  if (read) marks.see(...read);
  else if (kindOf(message) !== FACT_KIND) marks.keep([recordOf(message), ...hashesIn(message)]);
  else if (message.seq > horizon.sequence) marks.keep(hashesIn(message));
}

/** A dead letter is work that is not done, and it may be replayed. */
async function keepDeadLetters(pass: Pass, marks: Marks): Promise<void> {
  const request = { next_by_subj: subjects.dead('*'), seq: 1 };
  for (;;) {
    await pass.rest();
    const message = await pass.runtime.link.use(({ manager }) =>
      manager.streams.getMessage('DEAD', request),
    );
    if (!message) return;
    request.seq = message.seq + 1;
    const letter = ifReadable(() => decodeMessage(DeadLetter, message.data));
    if (letter?.stream === 'LOG') marks.keep([recordOf(letter)]);
  }
}

/** Reads the whole log for what must stay, and goes on following it until the pass ends. */
export async function markLog(pass: Pass, horizon: Horizon): Promise<Marking> {
  const { link } = pass.runtime;
  const { state } = await link.use(({ manager }) => manager.streams.info('LOG'));
  const marks = new Marks(horizon, state.num_subjects ?? state.messages);

  let position = 0;
  const failing = new AbortController();
  pass
    .scan({ through: Number.POSITIVE_INFINITY }, (message) => {
      see(marks, horizon, message);
      position = message.seq;
    })
    .catch((error: unknown) => failing.abort(error));
  const catchUp = async (): Promise<void> => {
    const { end } = await describeLog(link);
    while (position < end) {
      failing.signal.throwIfAborted();
      await pause(LOOK_EVERY_MS);
    }
  };

  await catchUp();
  marks.keepOpenRecords();
  await keepDeadLetters(pass, marks);
  for (let hasSpread = true; hasSpread; ) {
    hasSpread = false;
    await pass.scan({ through: horizon.sequence }, (message) => {
      const [read, before] = [readCommit(message), marks.count];
      if (read) marks.spread(...read);
      hasSpread ||= marks.count > before;
    });
  }
  return { marks, catchUp };
}
