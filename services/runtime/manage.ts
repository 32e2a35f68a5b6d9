import type { Static, TObject } from 'typebox';
import { SignalboxError } from '../../contracts/errors.ts';
import { hashJson } from '../../contracts/json.ts';
import type { Management } from '../../contracts/operations/managed.ts';
import type { Caller, Written } from '../../contracts/operations/operation.ts';
import type { Fact } from '../../contracts/schemas/audit.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import type { Stored } from '../../contracts/schemas/commit.ts';
import type { Managed } from '../../contracts/schemas/managed.ts';
import { invalidField, validate } from '../../contracts/validate.ts';
import { commit, type Decision, nothing, refuse } from './decision.ts';
import type { Records } from './records.ts';
import type { Runtime } from './runtime.ts';
import { checkIfMatch, checkOrReplay, create, loadExisting, notFound, written } from './writes.ts';

export interface Saving<State> {
  id: string;
  /** The fields that every such record has, ready to be spread into it. */
  common: Managed;
  previous: State | undefined;
  caller: Caller;
  now: number;
}

/** What differs between the kinds. */
export interface Keeper<Request, State> {
  /** Groups of fields of which a record has one. A patch that gives one drops the others. */
  alternatives?: string[][];
  /** Throws for a request that its schema allows but that cannot work. */
  check(request: Request, caller: Caller, previous?: State): void | Promise<void>;
  /** Pure. Gives the record for a request that has passed `check`. */
  save(request: Request, saving: Saving<State>): State;
  /** Pure. Ends whatever a record does by itself, or throws if it cannot be deleted. */
  retire?(state: State): State;
}

type Fields = Record<string, unknown>;

function stamp(caller: Caller, now: number, before?: Managed): Omit<Managed, 'name' | 'enabled'> {
  return {
    deleted: false,
    // It goes on counting after a deletion, so that an old ETag never fits a new record.
    version: (before?.version ?? 0) + 1,
    created_at: before && !before.deleted ? before.created_at : isoTime(now),
    updated_at: isoTime(now),
    updated_by: caller.actor,
  };
}

/** Creates, edits and deletes the records of a kind that admins write. */
export class Manager<Request extends TObject, State extends Managed> {
  private readonly records: Records<State>;

  constructor(
    private readonly runtime: Runtime,
    private readonly management: Management<Request, State>,
    private readonly keeper: Keeper<Static<Request>, State>,
  ) {
    this.records = runtime.records(management.kind);
  }

  answerRequests(): void {
    const { operations } = this.runtime;
    const { management, keeper } = this;
    operations.answer(management.check, async (request, caller) => {
      await keeper.check(request, caller);
      return {};
    });
    operations.answer(management.create, (request, caller) => this.create(request, caller));
    operations.answer(management.update, ({ id, patch }, caller) => this.edit(id, patch, caller));
    operations.answer(management.delete, ({ id }, caller) => this.delete(id, caller));
  }

  /** The record for a request, with nothing checked or stored. */
  build(request: Static<Request>, id: string, caller: Caller, now: number, before?: State): State {
    const { name, enabled = true } = request as Fields & Pick<Managed, 'name' | 'enabled'>;
    const common = { name, enabled, ...stamp(caller, now, before) };
    const previous = before?.deleted ? undefined : before;
    return this.keeper.save(request, { id, common, previous, caller, now });
  }

  private async create(request: Static<Request>, caller: Caller): Promise<Written<State>> {
    const chosen = (request as Fields)[this.management.idField];
    const write: typeof create<State> =
      typeof chosen === 'string' ? (_records, ...rest) => this.createAs(chosen, ...rest) : create;
    const check = async (): Promise<void> => this.keeper.check(request, caller);
    const replay = await checkOrReplay(this.records, caller, request, check, write);
    if (replay) return replay;
    return write(this.records, caller, request, (id, now, tombstone?: State) => {
      const state = this.build(request, id, caller, now, tombstone);
      return commit(state, this.fact('created', id, state));
    });
  }

  /** Like `create`, under an id that the caller chose. That of a deleted record is free again. */
  private async createAs(
    id: string,
    caller: Caller,
    request: unknown,
    make: (id: string, now: number, tombstone?: State) => Decision<State>,
  ): Promise<Written<State>> {
    const { noun } = this.management;
    const hash = caller.idempotency_key && hashJson([caller.idempotency_key, request]);
    const decide = (stored: Stored<State> | undefined, now: number): Decision<State> => {
      if (!stored || stored.state.deleted) return make(id, now, stored?.state);
      if (hash && stored.request_hash === hash) return nothing();
      return refuse(new SignalboxError('id_taken', `there is already a ${noun} with the id ${id}`));
    };
    return written(await this.records.apply(id, caller, decide, hash));
  }

  private async edit(id: string, patch: Fields, caller: Caller): Promise<Written<State>> {
    const { noun, idField } = this.management;
    if ((patch[idField] ?? id) !== id) throw invalidField(idField, 'cannot be changed');
    for (;;) {
      const wanted = { noun, accepts: (state: State) => !state.deleted };
      const checked = (await loadExisting(this.records, id, wanted)).state;
      const request = this.patched(checked, patch);
      await this.keeper.check(request, caller, checked);
      const result = await this.change(id, caller, (previous, now) => {
        // Somebody else's edit came in during the check, so the whole must be checked again.
        if (previous.version !== checked.version) return nothing();
        const state = this.build(request, id, caller, now, previous);
        return commit(state, this.fact('updated', id, state, { fields: Object.keys(patch) }));
      });
      if (result.changed) return result;
    }
  }

  private delete(id: string, caller: Caller): Promise<Written<State>> {
    return this.change(id, caller, (previous, now) => {
      const retired = this.keeper.retire?.(previous) ?? previous;
      const state = { ...retired, ...stamp(caller, now, previous), enabled: false, deleted: true };
      return commit(state, this.fact('deleted', id, state));
    });
  }

  private async change(
    id: string,
    caller: Caller,
    decide: (state: State, now: number) => Decision<State>,
  ): Promise<Written<State>> {
    // Deciders may throw, which must not happen on a stale copy.
    await this.records.load(id);
    const applied = await this.records.apply(id, caller, (stored, now) => {
      if (!stored || stored.state.deleted) return refuse(notFound(this.management.noun, id));
      const conflict = checkIfMatch({ ...stored, revision: stored.state.version }, caller);
      return conflict ?? decide(stored.state, now);
    });
    return written(applied);
  }

  private patched(state: State, patch: Fields): Static<Request> {
    const { input } = this.management.create;
    const replaced = (this.keeper.alternatives ?? [])
      .filter((group) => group.some((name) => (patch[name] ?? null) !== null))
      .flat();
    const kept = Object.entries(state).filter(
      ([name]) => Object.hasOwn(input.properties, name) && !replaced.includes(name),
    );
    const fields = Object.entries({ ...Object.fromEntries(kept), ...patch });
    const given = fields.filter(([, value]) => value !== null && value !== undefined);
    return validate(input, Object.fromEntries(given));
  }

  private fact(action: string, id: string, state: State, details?: Fields): Fact {
    const { kind, noun, idField } = this.management;
    return {
      type: `operator.action.${kind.name}_${action}`,
      outcome: 'success',
      summary: `${state.updated_by} ${action} the ${noun} ${state.name}`,
      refs: { [idField]: id },
      details: { ...details, enabled: state.enabled },
    };
  }
}
