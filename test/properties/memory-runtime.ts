// A runtime whose log is in memory, for the rules that stand inside a reaction or an operation.
import { encodeMessage } from '../../contracts/messages.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import { subjects } from '../../contracts/subjects.ts';
import { asStored, checkFacts, START } from './history.ts';

export const ADMIN = {
  actor: 'admin',
  principal: 'admin',
  scopes: ['admin'],
  trace_id: 'trace',
  cause_id: 'cause',
};

/** A commit as the bus would deliver it. */
export function messageOf({ sequence, ...commit }) {
  return {
    subject: subjects.log(commit.kind, commit.id),
    seq: sequence,
    data: encodeMessage(commit),
  };
}

function memoryRecords(kind, log, clock) {
  const history = (id) =>
    log.filter((stored) => stored.kind === kind.name && (!id || stored.id === id));
  const last = (id) => history(id).at(-1);
  return {
    kind,
    history,
    peek: last,
    load: async (id) => last(id),
    confirmAbsent: async () => undefined,
    async apply(id, { actor, trace_id, cause_id }, decide, requestHash) {
      const before = last(id);
      const decision = decide(before, clock.now);
      checkFacts(decision.facts);
      if (decision.type === 'refusal') throw decision.error;
      if (decision.type === 'nothing') return { stored: before, changed: false };
      log.push({
        kind: kind.name,
        id,
        sequence: log.length + 1,
        revision: (before?.revision ?? 0) + 1,
        at: isoTime(clock.now),
        created_at: before?.created_at ?? isoTime(clock.now),
        first_sequence: before ? (before.first_sequence ?? before.sequence) : null,
        actor,
        trace_id,
        cause_id,
        request_hash: before ? before.request_hash : requestHash,
        state: asStored(kind, decision.state),
        facts: decision.facts,
      });
      return { stored: log.at(-1), changed: true };
    },
  };
}

/** Nothing in it happens by itself: the test delivers each commit, timer and request. */
export function memoryRuntime(log = [], clock = { now: START }) {
  const [reactions, timers, answers, jobs] = [new Map(), new Map(), new Map(), []];
  const stopping = new AbortController();
  const records = (kind) => memoryRecords(kind, log, clock);
  const view = (kind) => ({
    get: (id) => records(kind).peek(id)?.state,
    states: () =>
      new Map(
        records(kind)
          .history()
          .map(({ id, state }) => [id, state]),
      ).values(),
    fresh: async () => view(kind),
  });
  const runtime = {
    records,
    view,
    cause: () => ADMIN,
    link: { connected: true },
    facts: { record: async (_cause, ...facts) => checkFacts(facts) },
    react: (_kind, { name }, react) => reactions.set(name, react),
    onWake: (kind, wake) => timers.set(kind, wake),
    operations: { answer: (operation, answer) => answers.set(operation, answer) },
    lifetime: {
      signal: stopping.signal,
      every: (_everyMs, _name, job) => jobs.push(job),
      keepRunning: (_name, job) => jobs.push(job),
      readyAfter() {},
      track() {},
    },
  };
  return {
    runtime,
    log,
    clock,
    jobs,
    stop: () => stopping.abort(),
    deliver: (name, stored) => reactions.get(name)(stored, ADMIN),
    wake: (kind, id) => timers.get(kind)(id, ADMIN),
    ask: (operation, input, caller = ADMIN) => answers.get(operation)(input, caller),
  };
}
