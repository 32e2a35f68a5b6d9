import { LRUCache } from 'lru-cache';
import { SignalboxError } from '../../contracts/errors.ts';
import { checkMessage, decodeMessage } from '../../contracts/messages.ts';
import { Commit, type Kind, type Stored } from '../../contracts/schemas/commit.ts';
import { subjects } from '../../contracts/subjects.ts';
import { findProblem } from '../../contracts/validate.ts';
import type { BusMessage } from './log.ts';

interface Known {
  data: Uint8Array;
  /** It gets its sequence from the first to know it. */
  commit: Commit & { sequence?: number };
  /** For a reader that is a commit behind. */
  before: Known | undefined;
}

/** By subject. One process reads each commit several times, and under `up` for several services. */
const recent = new LRUCache<string, Known>({
  max: 512,
  maxSize: 4_000_000,
  sizeCalculation: ({ data, before }) => data.length + (before?.data.length ?? 0),
});

function remember(subject: string, data: Uint8Array, commit: Commit): void {
  const before = recent.peek(subject);
  // A reader that is far behind must not push out what the others are about to read.
  if (before && before.commit.revision > commit.revision) return;
  if (before) before.before = undefined;
  recent.set(subject, { data, commit, before });
}

function recall(subject: string, data: Uint8Array): Known['commit'] | undefined {
  for (let known = recent.peek(subject); known; known = known.before) {
    if (known.data.length === data.length && Buffer.compare(known.data, data) === 0) {
      return known.commit;
    }
  }
  return undefined;
}

function parse(kind: Kind, subject: string, data: Uint8Array): Commit {
  const commit = decodeMessage(Commit, data);
  if (subject !== subjects.log(commit.kind, commit.id)) {
    throw new SignalboxError('message.malformed', 'the commit does not belong on its subject');
  }
  checkMessage(kind.state, commit.state, 'state');
  remember(subject, data, commit);
  return commit;
}

/** For the bus's repeat of a commit, whose reader needs no sequence. It must not be changed. */
export function decodeRepeat<State>(
  kind: Kind<State>,
  subject: string,
  data: Uint8Array,
): Commit<State> {
  return (recall(subject, data) ?? parse(kind, subject, data)) as Commit<State>;
}

/** The commit may be shared with other readers, so it must not be changed. */
export function decodeCommit<State>(kind: Kind<State>, message: BusMessage): Stored<State> {
  const { subject, seq, data } = message;
  const commit: Known['commit'] = decodeRepeat(kind, subject, data);
  commit.sequence ??= seq;
  // The same bytes can be stored twice, by hand or in another log.
  return (commit.sequence === seq ? commit : { ...commit, sequence: seq }) as Stored<State>;
}

/**
 * Spares this process parsing a commit that it is about to write. Only one that is valid as it
 * stands is shared: a reference that is undefined would be hashed otherwise than in a rebuild.
 */
export function shareCommit(subject: string, data: Uint8Array, commit: Commit): void {
  if (!findProblem(Commit, commit)) remember(subject, data, commit);
}
