import { lastPositionOf } from '../../contracts/audit-entries.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { FACT_KIND } from '../../contracts/schemas/audit.ts';
import { AUDIT_BEGINNING, type Statement } from '../../contracts/schemas/audit-chain.ts';
import type { Stored } from '../../contracts/schemas/commit.ts';
import { INVENTORY, type Inventory } from '../../contracts/schemas/inventory.ts';
import { REMOVAL, type Removed } from '../../contracts/schemas/removal.ts';
import { subjectParts } from '../../contracts/subjects.ts';
import { decodeCommit } from '../runtime/commits.ts';
import type { BusMessage } from '../runtime/log.ts';
import type { Chained } from '../runtime/trail/chain.ts';
import { KINDS_BY_NAME } from '../runtime/trail/entries.ts';
import type { Statements } from '../runtime/trail/statements.ts';
import { TRAIL_COLLECTIONS } from '../store/collections.ts';
import type { Removal, Row } from '../store/read-store.ts';
import { PROJECTIONS } from './projections.ts';
import { updateRows } from './update-rows.ts';

export interface Changes {
  rows: Row[];
  removals?: Removal[];
}

export function auditRow({ entry, sequence, position, line }: Chained): Row {
  const { trace_id, outcome, actor, type, subsystem, refs } = entry;
  const { task_id, agent_id } = refs;
  const time = Date.parse(entry.timestamp);
  return {
    collection: type === 'access' ? 'access' : 'audit',
    id: entry.audit_id,
    sequence,
    position,
    fields: { trace_id, outcome, actor, time, type, subsystem, task_id, agent_id },
    text: `${type} ${entry.summary}`,
    json: line,
  };
}

/** Drops the entries that a rebuild would now leave out. */
function cutRows({ state, sequence }: Stored<Statement>, statements: Statements): Changes {
  if (!statements.trusts('beginning', state)) {
    const message = 'a cut of the audit trail was not signed with the audit key';
    throw new SignalboxError('message.forged', message);
  }
  const span = { sequence, first: 0, last: lastPositionOf(state.sequence) };
  return { rows: [], removals: TRAIL_COLLECTIONS.map((collection) => ({ collection, ...span })) };
}

function removalOf({ kind, sequence, position }: Removed): Removal[] {
  const collection = PROJECTIONS.get(kind)?.collection;
  if (!collection) return [];
  return [{ collection, sequence: sequence + 1, first: position, last: position, isFinal: true }];
}

/** The rows for the state in a log message. They follow from it alone, as a rebuild needs. */
export function changesOf(message: BusMessage, statements: Statements): Changes {
  const kindName = subjectParts(message.subject)[1] ?? '';
  if (kindName === FACT_KIND) return { rows: [] };
  const kind = KINDS_BY_NAME.get(kindName);
  if (!kind) throw new SignalboxError('message.malformed', `${kindName} is not a known kind`);

  const stored = decodeCommit(kind, message);
  if (kind === AUDIT_BEGINNING) return cutRows(stored as Stored<Statement>, statements);
  if (kind === REMOVAL) {
    return { rows: [], removals: decodeCommit(REMOVAL, message).state.records.flatMap(removalOf) };
  }
  if (kind === INVENTORY) {
    const { rows, removal } = updateRows(stored as Stored<Inventory>);
    return { rows, removals: [removal] };
  }
  const { id, sequence, first_sequence } = stored;
  const projection = PROJECTIONS.get(kindName);
  if (!projection) return { rows: [] };
  const { collection, project } = projection;
  const position = first_sequence ?? sequence;
  const { fields, text, document } = project(stored);
  return { rows: [{ collection, id, sequence, position, fields, text, document }] };
}
