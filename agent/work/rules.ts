import type { AttemptRef, Order, RunOrder } from '../../contracts/schemas/orders.ts';
import type { Outcome } from '../../contracts/schemas/reports.ts';
import { type Change, type Finished, type Job, keyOf, type Ledger } from './ledger.ts';

/** How long after its deadline a step that asked in time may still get its go-ahead. */
const GO_AHEAD_GRACE_MS = 60_000;

export type Turn = 'start' | 'ask' | 'expire';

export function referenceOf({ task_id, step_id, attempt, trace_id }: AttemptRef): AttemptRef {
  return { task_id, step_id, attempt, trace_id };
}

export function finishedEntry(
  { key, order, run }: Pick<Job, 'key' | 'order' | 'run'>,
  outcome: Outcome,
  journal_id: string,
  duration_ms = 0,
): Finished {
  return {
    type: 'finished',
    key,
    idempotency_key: order.idempotency_key,
    result: { type: 'result', ...referenceOf(order), journal_id, run, outcome, duration_ms },
  };
}

/** A retry, and a step that a rollout hands out again, is a new task with the old key. */
function isLater(held: RunOrder, arriving: RunOrder): boolean {
  const isOtherTask = held.task_id !== arriving.task_id;
  if (isOtherTask && held.sequence && arriving.sequence) return held.sequence > arriving.sequence;
  return held.attempt > arriving.attempt;
}

function decideRun(ledger: Ledger, key: string, order: RunOrder, journalId: string): Change {
  // The server hands a step out again when it took this agent for dead.
  const twin = ledger.jobFor(order.idempotency_key);
  if (twin && isLater(twin.order, order)) return { type: 'dropped', key };
  if (twin) return { type: 'adopted', key, order, replaces: twin.key };
  const success = ledger.successOf(order.idempotency_key);
  if (!success) return { type: 'received', key, order };
  return finishedEntry({ key, order, run: 0 }, { status: 'succeeded', ...success }, journalId);
}

/** What an order adds to the journal. Nothing, when it is a repeat or comes too late. */
export function decideOrder(ledger: Ledger, order: Order, journalId: string): Change | undefined {
  const key = keyOf(order);
  if (ledger.isClosed(key)) return undefined;
  const job = ledger.jobs.get(key);
  switch (order.type) {
    case 'run':
      return job ? undefined : decideRun(ledger, key, order, journalId);
    case 'cancel':
      return { type: 'dropped', key };
    case 'proceed':
      // A go-ahead for another journal may have been used before that journal was lost.
      if (!job || job.cleared || order.journal_id !== journalId) return undefined;
      return { type: 'cleared', key };
  }
}

/** What a job that is not running does with a slot. `asked`: it is waiting for its go-ahead. */
export function decideTurn({ order, run, cleared }: Job, asked: boolean, now: number): Turn {
  // The deadline bounds the first start only.
  if (run > 0) return 'start';
  const lastChance = Date.parse(order.deadline) + (asked || cleared ? GO_AHEAD_GRACE_MS : 0);
  if (Number.isNaN(lastChance) || now > lastChance) return 'expire';
  return order.repeat === 'safe' || cleared ? 'start' : 'ask';
}

/** Whether a job that was cut off has an outcome that nobody can know. */
export function isInDoubt({ order, run }: Job): boolean {
  return run > 0 && order.repeat === 'never';
}
