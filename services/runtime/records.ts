import type { Link } from '../../contracts/common/link.ts';
import { backoffMs, pause } from '../../contracts/common/waiting.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { encodeMessage } from '../../contracts/messages.ts';
import type { Fact } from '../../contracts/schemas/audit.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import type { Cause, Commit, Kind, Stored } from '../../contracts/schemas/commit.ts';
import { subjects } from '../../contracts/subjects.ts';
import { findProblem } from '../../contracts/validate.ts';
import { confirmLast, isLast, outOfDate, readLastSince } from './cluster-reads.ts';
import { decodeCommit, shareCommit } from './commits.ts';
import type { Decision } from './decision.ts';
import type { Facts } from './facts.ts';
import { append, type BusMessage } from './log.ts';
import { RecordCache } from './record-cache.ts';
import type { Scrubber } from './scrubbing/scrubber.ts';
import { Turns } from './turns.ts';

export interface Applied<State> {
  /** The record as it is now; undefined if there is none. */
  stored: Stored<State> | undefined;
  changed: boolean;
}

type Decide<State> = (stored: Stored<State> | undefined, now: number) => Decision<State>;

type CommitListener<State> = (stored: Stored<State>, before: State | undefined) => void;

const MAX_CONFLICTS = 50;
const CONFLICT_BACKOFF = { baseMs: 1, maxMs: 100 };

/** A record that has a trace of its own keeps all of its history on that trace. */
function traceOf(state: unknown, cause: Cause): string {
  return (state as { trace_id?: string } | undefined)?.trace_id ?? cause.trace_id;
}

/** As JSON will have it, so that the commit can be shared with readers as it stands. */
function withoutEmptyRefs(fact: Fact): Fact {
  if (!fact.refs || !Object.values(fact.refs).includes(undefined)) return fact;
  const refs: Fact['refs'] = {};
  for (const [name, id] of Object.entries(fact.refs)) if (id !== undefined) refs[name] = id;
  return { ...fact, refs };
}

/** The records of one kind, and the one way to change them: load, decide, append. */
export class Records<State> {
  readonly cache = new RecordCache<State>();
  private readonly turns = new Turns();
  private readonly listeners: CommitListener<State>[] = [];

  constructor(
    readonly kind: Kind<State>,
    private readonly link: Link,
    private readonly facts: Facts,
    private readonly scrubber: Scrubber,
  ) {}

  /** Reads from the log itself, and never gives less than this process has seen. */
  load(id: string): Promise<Stored<State> | undefined> {
    return this.loadSince(id, 0);
  }

  /** The same, for one who knows of a commit at `sequence`. */
  async loadSince(id: string, sequence: number): Promise<Stored<State> | undefined> {
    const seen = Math.max(sequence, this.cache.get(id)?.sequence ?? 0);
    const message = await readLastSince(this.link, subjects.log(this.kind.name, id), seen);
    if (message) return this.decode(message);
    this.cache.forget(id);
    return undefined;
  }

  /** For whoever is about to give up on a record that was not found. */
  confirmAbsent(id: string): Promise<void> {
    return this.confirmLast(id, 0);
  }

  /** Throws `bus.unavailable` unless the record's last commit is the one at `sequence`. */
  confirmLast(id: string, sequence: number): Promise<void> {
    return confirmLast(this.link, subjects.log(this.kind.name, id), sequence);
  }

  /** The newest commit that this process has seen. Another replica may have a newer one. */
  peek(id: string): Stored<State> | undefined {
    return this.cache.get(id);
  }

  /** Whether the record has a later commit than this one, or is gone. */
  async isOvertaken(stored: Stored<State>): Promise<boolean> {
    if (this.cache.hasNewer(stored)) return true;
    return (await this.loadSince(stored.id, stored.sequence))?.sequence !== stored.sequence;
  }

  decode(message: BusMessage): Stored<State> {
    const { subject } = message;
    const known = this.cache.get(subject.slice(subject.lastIndexOf('.') + 1));
    if (known?.sequence === message.seq) return known;
    return this.cache.remember(decodeCommit(this.kind, message), message.data.length);
  }

  /** Hears of the commits that this very process makes. A crash can skip it. */
  onCommit(listener: CommitListener<State>): void {
    this.listeners.push(listener);
  }

  /** Decides on the record and appends the result. A refusal is thrown. */
  apply(
    id: string,
    cause: Cause,
    decide: Decide<State>,
    requestHash?: string,
  ): Promise<Applied<State>> {
    // Taking turns only saves conflicts within this process. Safety is the compare-and-set's job.
    return this.turns.take(id, async () => {
      // The first try works from a guess: the cache, or else that the record is new.
      let stored = this.cache.get(id);
      let overtaken = 0;
      for (let tries = 0; tries < MAX_CONFLICTS; tries++) {
        const now = Date.now();
        const decision = decide(stored, now);
        if (decision.type === 'commit') {
          const next = this.nextCommit(id, stored, decision, cause, now, requestHash);
          next.facts = await this.scrubber.scrubFacts(next.facts, next.trace_id);
          const appended = await this.append(next, stored?.sequence ?? 0);
          if (appended) {
            for (const listener of this.listeners) listener(appended, stored?.state);
            return { stored: appended, changed: true };
          }
        } else if (tries > 0 && (decision.type === 'nothing' || (await this.isLast(id, stored)))) {
          // No append checks this decision, so it needs a state just loaded. A refusal needs proof too.
          const trace_id = traceOf(stored?.state, cause);
          await this.facts.record({ ...cause, trace_id }, ...decision.facts);
          if (decision.type === 'refusal') throw decision.error;
          return { stored, changed: false };
        }
        if (tries > 1) await pause(backoffMs(tries, CONFLICT_BACKOFF));
        const tried = stored?.sequence;
        stored = await this.load(id);
        if (stored?.sequence !== tried) overtaken++;
      }
      // Each writer that won would have left a commit to read.
      if (overtaken < MAX_CONFLICTS / 2) throw outOfDate();
      throw new SignalboxError('overloaded', `too many writers at once on ${this.kind.name} ${id}`);
    });
  }

  private isLast(id: string, stored: Stored<State> | undefined): Promise<boolean> {
    return isLast(this.link, subjects.log(this.kind.name, id), stored?.sequence ?? 0);
  }

  private nextCommit(
    id: string,
    previous: Stored<State> | undefined,
    { state, facts }: Pick<Commit<State>, 'state' | 'facts'>,
    cause: Cause,
    now: number,
    requestHash: string | undefined,
  ): Commit<State> {
    const at = isoTime(now);
    return {
      kind: this.kind.name,
      id,
      revision: (previous?.revision ?? 0) + 1,
      at,
      created_at: previous?.created_at ?? at,
      first_sequence: previous ? (previous.first_sequence ?? previous.sequence) : null,
      request_hash: previous ? previous.request_hash : requestHash,
      actor: cause.actor,
      trace_id: traceOf(state, cause),
      cause_id: cause.cause_id,
      state,
      facts: facts.map(withoutEmptyRefs),
    };
  }

  private async append(next: Commit<State>, expected: number): Promise<Stored<State> | undefined> {
    const subject = subjects.log(next.kind, next.id);
    const data = encodeMessage(next);
    this.checkReadable(next.state);
    if (this.kind.isShared) shareCommit(subject, data, next);
    const mustLeaveRoom = expected === 0 || Boolean(this.kind.wakeAt?.(next.state));
    const write = { subject, data, traceId: next.trace_id, expected, mustLeaveRoom };
    const sequence = await append(this.link, write);
    if (sequence === undefined) return undefined;
    return this.cache.remember(Object.assign(next, { sequence }), data.length);
  }

  /** A state that fails its schema would leave a record that nobody can read or change again. */
  private checkReadable(state: State): void {
    if (!findProblem(this.kind.state, state)) return;
    // Readers see it as JSON, in which a field that is undefined is absent.
    const problem = findProblem(this.kind.state, JSON.parse(JSON.stringify(state)), 'state');
    if (problem) throw new Error(`a ${this.kind.name} was not stored: ${problem.message}`);
  }
}
