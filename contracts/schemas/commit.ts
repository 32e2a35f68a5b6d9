import * as Type from 'typebox';
import { Fact, MAX_FACTS_PER_MESSAGE } from './audit.ts';
import { Id, Nullable, Time, TraceId } from './basics.ts';

/** Who and what brought a commit about. */
export const Cause = Type.Object({
  actor: Type.String({ maxLength: 200 }),
  trace_id: TraceId,
  /** The request, message or timer that was being handled. */
  cause_id: Type.String({ maxLength: 200 }),
});
export type Cause = Type.Static<typeof Cause>;

/** A message on `log.<kind>.<id>`: the whole new state, and the facts that led to it. */
export const Commit = Type.Object({
  ...Cause.properties,
  kind: Type.String(),
  id: Id,
  /** Counts this record's commits from 1. It is the record's ETag. */
  revision: Type.Integer({ minimum: 1 }),
  at: Time,
  created_at: Time,
  /** The log sequence of the record's first commit; null in that commit itself. */
  first_sequence: Nullable(Type.Integer()),
  /** A hash of the request that created the record, if that came with an Idempotency-Key. */
  request_hash: Type.Optional(Type.String()),
  state: Type.Unknown(),
  facts: Type.Array(Fact, { maxItems: MAX_FACTS_PER_MESSAGE }),
});
export type Commit<State = unknown> = Omit<Type.Static<typeof Commit>, 'state'> & { state: State };

/** A commit as it stands in the log. */
export type Stored<State = unknown> = Commit<State> & { sequence: number };

/** A kind of stateful thing. Only its owner appends to its subjects; any service may read them. */
export interface Kind<State = unknown> {
  name: string;
  state: Type.TSchema;
  /** When the record next needs attention, if it has deadlines. */
  wakeAt?(state: State): string | null;
  /** Readers in the writer's process get its own object, in which a field may be undefined. */
  isShared?: boolean;
}

export function defineKind<Schema extends Type.TSchema>(
  name: string,
  state: Schema,
  wakeAt?: (state: Type.Static<Schema>) => string | null,
): Kind<Type.Static<Schema>> {
  return { name, state, wakeAt };
}
