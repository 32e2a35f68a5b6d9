import { SignalboxError } from '../../contracts/errors.ts';
import { hashJson } from '../../contracts/json.ts';
import { type Caller, creationId, type Written } from '../../contracts/operations/operation.ts';
import type { Cause, Stored } from '../../contracts/schemas/commit.ts';
import { type Decider, type Decision, nothing, refuse } from './decision.ts';
import type { Applied, Records } from './records.ts';

/* The usual shapes of a write, each a thin layer over `Records.apply`. */

export function notFound(kind: string, id: string): SignalboxError {
  return new SignalboxError('not_found', `there is no ${kind} with the id ${id}`);
}

interface Wanted<State> {
  /** What the caller knows it as, if not by its kind and id. */
  noun?: string;
  name?: string;
  /** False for a record that is there, but deleted or not what was asked for. */
  accepts?(state: State): boolean;
}

/** Reads a record for a caller, who gets `not_found` if there is none. */
export async function loadExisting<State>(
  records: Records<State>,
  id: string,
  { noun = records.kind.name, name = id, accepts }: Wanted<NoInfer<State>> = {},
): Promise<Stored<State>> {
  const stored = await records.load(id);
  if (stored && (accepts?.(stored.state) ?? true)) return stored;
  if (!stored) await records.confirmAbsent(id);
  throw notFound(noun, name);
}

export function written<State>({ stored, changed }: Applied<State>): Written<State> {
  if (!stored) throw new SignalboxError('internal', 'a write left no record');
  return { state: stored.state, revision: stored.revision, changed };
}

export function checkIfMatch(
  stored: Stored | undefined,
  cause: Cause | Caller,
): Decision<never> | null {
  const header = 'if_match' in cause ? cause.if_match : undefined;
  if (header === undefined) return null;
  const revision = stored?.revision ?? 0;
  const tags = header.split(',').map((tag) => tag.trim().replace(/^(?:W\/)?"(.*)"$/, '$1'));
  if (tags.includes(String(revision)) || (stored && tags.includes('*'))) return null;
  const subject = stored ? `${stored.kind} ${stored.id}` : 'the record';
  const summary = `${subject} is at version "${revision}", not the one named in If-Match`;
  const error = new SignalboxError('write_conflict', summary, { hint: 'Read it again first.' });
  return refuse(error, { type: 'write_conflict', outcome: 'failure', summary });
}

/** Changes a record, or makes it if there is none. Honours If-Match. */
export async function upsert<State>(
  records: Records<State>,
  id: string,
  cause: Cause | Caller,
  decide: Decider<State, State | undefined>,
): Promise<Written<State>> {
  return written(
    await records.apply(
      id,
      cause,
      (stored, now) => checkIfMatch(stored, cause) ?? decide(stored?.state, now),
    ),
  );
}

/** Changes a record for a caller, who gets `not_found` if there is none. Honours If-Match. */
export async function update<State>(
  records: Records<State>,
  id: string,
  cause: Cause | Caller,
  decide: Decider<State>,
): Promise<Written<State>> {
  return written(
    await records.apply(id, cause, (stored, now) => {
      if (!stored) return refuse(notFound(records.kind.name, id));
      return checkIfMatch(stored, cause) ?? decide(stored.state, now);
    }),
  );
}

/** Changes a record in a reaction. One that is gone, by retention, is passed over. */
export async function advance<State>(
  records: Records<State>,
  id: string,
  cause: Cause,
  decide: Decider<State>,
): Promise<Stored<State> | undefined> {
  const applied = await records.apply(id, cause, (stored, now) =>
    stored ? decide(stored.state, now) : nothing(),
  );
  if (!applied.stored) await records.confirmAbsent(id);
  return applied.stored;
}

/** Makes a record whose id follows from its cause, unless it is there already. */
export async function ensure<State>(
  records: Records<State>,
  id: string,
  cause: Cause,
  make: (now: number) => Decision<State>,
): Promise<Written<State>> {
  return written(await records.apply(id, cause, (stored, now) => (stored ? nothing() : make(now))));
}

/**
 * Makes a record for a caller. With an Idempotency-Key, the same `request` gives the same record
 * again, and another request is refused.
 */
export async function create<State>(
  records: Records<State>,
  caller: Caller,
  request: unknown,
  make: (id: string, now: number) => Decision<State>,
): Promise<Written<State>> {
  const id = creationId(records.kind.name, caller);
  const hash = caller.idempotency_key === undefined ? undefined : hashJson(request);
  const decide = (stored: Stored<State> | undefined, now: number): Decision<State> => {
    if (!stored) return make(id, now);
    if (stored.request_hash === hash) return nothing();
    const message = 'this Idempotency-Key was used before with a different body';
    return refuse(new SignalboxError('idempotency.conflict', message, { details: { id } }));
  };
  return written(await records.apply(id, caller, decide, hash));
}

/**
 * Runs the checks that come before `create`, and throws what they throw, unless the request has
 * been accepted before: then it gives that record, whatever has changed in the world since.
 */
export async function checkOrReplay<State>(
  records: Records<State>,
  caller: Caller,
  request: unknown,
  check: () => Promise<unknown>,
  write: typeof create<State> = create,
): Promise<Written<State> | undefined> {
  try {
    await check();
    return undefined;
  } catch (error) {
    if (caller.idempotency_key === undefined || !(error instanceof SignalboxError)) throw error;
    return write(records, caller, request, () => refuse(error));
  }
}
