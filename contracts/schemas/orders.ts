import * as Type from 'typebox';
import { Choice, Id, Tagged, Time, TraceId } from './basics.ts';

/** Every signed message says when it was signed, in milliseconds since 1970. */
export const Sent = Type.Object({ sent_at: Type.Number() });

/** Names one dispatch of one step. A report about a replaced attempt changes no result. */
export const AttemptRef = Type.Object({
  task_id: Id,
  step_id: Id,
  attempt: Type.Integer({ minimum: 1 }),
  trace_id: TraceId,
});
export type AttemptRef = Type.Static<typeof AttemptRef>;

/** `safe` can run again; `keyed` can, as the far side deduplicates; `never` cannot. */
export const Repeat = Choice(['safe', 'keyed', 'never']);
export type Repeat = Type.Static<typeof Repeat>;

export const RunOrder = Type.Object({
  type: Type.Literal('run'),
  ...AttemptRef.properties,
  tool: Type.String({ maxLength: 200 }),
  input: Type.Unknown(),
  repeat: Repeat,
  /** The same for every attempt of the step. */
  idempotency_key: Id,
  priority: Type.Integer(),
  /** The step is not started after this time. */
  deadline: Time,
  /** How long it may run once started. */
  timeout_ms: Type.Integer({ minimum: 1 }),
  /** The journal that it was dispatched to. If that is lost, the server makes a new attempt. */
  journal_id: Type.Optional(Id),
  /** Of the commit that dispatched it. Tells the later of two tasks that share a key. */
  sequence: Type.Optional(Type.Integer()),
  /** That of the message which brought it. The agent fills it in. */
  sent_at: Type.Optional(Type.Number()),
});
export type RunOrder = Type.Static<typeof RunOrder>;

/**
 * The go-ahead for a step that is not `safe`, sent once the log says that this journal has
 * started it. The log therefore always knows whether an effect can have begun, and where.
 */
export const ProceedOrder = Type.Object({
  type: Type.Literal('proceed'),
  ...AttemptRef.properties,
  journal_id: Id,
  deadline: Time,
});
export type ProceedOrder = Type.Static<typeof ProceedOrder>;

/** Stop this attempt if it is running, and never start it. */
export const CancelOrder = Type.Object({
  type: Type.Literal('cancel'),
  ...AttemptRef.properties,
  deadline: Time,
});
export type CancelOrder = Type.Static<typeof CancelOrder>;

export const Order = Tagged('type', [RunOrder, ProceedOrder, CancelOrder]);
export type Order = Type.Static<typeof Order>;

export const MailboxMessage = Type.Object({ agent_id: Id, orders: Type.Array(Order) });
export type MailboxMessage = Type.Static<typeof MailboxMessage>;
