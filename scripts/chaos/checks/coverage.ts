import { type Evidence, type History, WORK_KINDS } from '../evidence.ts';
import { isUnknown } from './endings.ts';
import { indexBy } from './group.ts';

const FEW_FAULTS = 3;

export type Tally = Record<string, number>;

export function tally(values: string[]): Tally {
  const counts: Tally = {};
  for (const value of values.toSorted()) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

/** How each kind of work came out, by the API's word. */
export function outcomesOf(history: History): Record<string, Tally> {
  const { work, tasks, rollouts, approvals, events, timetables } = history;
  const tasksOf = indexBy(tasks, ({ id, eventId }) => eventId ?? id);
  const outcomesFor = (id: string): string[] =>
    tasksOf(id).map((task) => (isUnknown(task) ? 'unknown' : task.status));
  const outcomes: Record<string, Tally> = {};
  for (const kind of WORK_KINDS) {
    const ids = work.filter((each) => each.kind === kind).map((each) => each.ids[0] ?? '');
    outcomes[kind] = tally(ids.flatMap(outcomesFor));
  }
  const slots = events.filter(({ connector }) => timetables.some(({ id }) => id === connector));
  return {
    ...outcomes,
    rollout: tally(rollouts.map(({ status }) => status)),
    slot: tally(slots.flatMap(({ id }) => outcomesFor(id))),
    decision: tally(approvals.map(({ status }) => status)),
  };
}

export function effectsByKind({ effects }: History): Tally {
  return tally(
    effects.map(({ repeat, host }) =>
      repeat === 'never' ? `never on ${host ? 'a host' : 'the server'}` : repeat,
    ),
  );
}

/** One fault may well meet nothing, such as lost acknowledgements for a service that is idle. */
function idleFaults({ faults }: Evidence): string[] {
  const missed = tally(faults.filter(({ hasMissed }) => hasMissed).map(({ kind }) => kind));
  return Object.entries(tally(faults.map(({ kind }) => kind)))
    .filter(([kind, count]) => count >= FEW_FAULTS && missed[kind] === count)
    .map(([kind, count]) => `none of the ${count} faults of the kind ${kind} met any traffic`);
}

/** The other checks would all pass if nothing had been done. */
export function runWasReal(evidence: Evidence): string[] {
  const { decision = {}, ...outcomes } = outcomesOf(evidence);
  const effects = effectsByKind(evidence);
  return [
    ...evidence.surprises,
    ...idleFaults(evidence),
    ...Object.entries(outcomes)
      .filter(([, counts]) => !counts.succeeded)
      .map(([kind]) => `no ${kind} succeeded`),
    ...['approved', 'denied']
      .filter((status) => !decision[status])
      .map((status) => `nothing was ${status}`),
    ...['safe', 'keyed', 'never on a host', 'never on the server']
      .filter((kind) => !effects[kind])
      .map((kind) => `the recorder saw no effect that is ${kind}`),
  ];
}
