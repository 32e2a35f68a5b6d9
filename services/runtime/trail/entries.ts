import { auditEntryOf } from '../../../contracts/audit-entries.ts';
import { hasCode } from '../../../contracts/errors.ts';
import { KINDS } from '../../../contracts/kinds.ts';
import { decodeMessage } from '../../../contracts/messages.ts';
import { type AuditEvent, FACT_KIND, FactBatch } from '../../../contracts/schemas/audit.ts';
import { Commit } from '../../../contracts/schemas/commit.ts';
import { subjectParts } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../commits.ts';
import type { BusMessage } from '../log.ts';

export const KINDS_BY_NAME = new Map(KINDS.map((kind) => [kind.name, kind]));

/** The chain must not depend on which kinds and states a release can read. */
function commitOf(kindName: string, message: BusMessage): Commit {
  const kind = KINDS_BY_NAME.get(kindName);
  try {
    // Other readers in this process have often decoded it already.
    if (kind) return decodeCommit(kind, message);
  } catch (error) {
    if (!hasCode(error, 'message.malformed')) throw error;
  }
  return decodeMessage(Commit, message.data);
}

/** The audit entries in one log message. Throws if it is neither a commit nor a batch of facts. */
export function entriesOf(message: BusMessage): AuditEvent[] {
  const kindName = subjectParts(message.subject)[1] ?? '';
  if (kindName === FACT_KIND) {
    const { facts } = decodeMessage(FactBatch, message.data);
    return facts.map((fact, index) => auditEntryOf(fact, fact, message.seq, index));
  }
  const { facts, trace_id, actor, at } = commitOf(kindName, message);
  const defaults = { trace_id, actor, timestamp: at };
  return facts.map((fact, index) => auditEntryOf(fact, defaults, message.seq, index));
}
