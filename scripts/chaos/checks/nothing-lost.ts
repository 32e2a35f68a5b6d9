import type { History, Work } from '../evidence.ts';
import { distinct, indexBy } from './group.ts';

function* lostWork({ work, tasks, events, rollouts }: History): Iterable<string> {
  const tasksWithId = indexBy(tasks, ({ id }) => id);
  const tasksOfEvent = indexBy(tasks, ({ eventId }) => eventId);
  const tasksOfRollout = indexBy(tasks, ({ rolloutId }) => rolloutId);
  const eventsWithId = indexBy(events, ({ id }) => id);
  const rolloutsWithId = indexBy(rollouts, ({ id }) => id);

  function problemOf({ kind, toldSucceeded, hosts }: Work, id: string): string | undefined {
    if (kind === 'webhook') {
      if (eventsWithId(id).length === 0) return 'there is no such event';
      const { length } = tasksOfEvent(id);
      return length === 1 ? undefined : `it led to ${length} tasks`;
    }
    if (kind === 'rollout') {
      const [rollout] = rolloutsWithId(id);
      if (!rollout) return 'there is no such rollout';
      const done = tasksOfRollout(id).filter(({ status }) => status === 'succeeded').length;
      const counted = rollout.counts.succeeded ?? 0;
      const reached = counted + (rollout.counts.unknown ?? 0);
      if (rollout.status === 'succeeded' && reached !== hosts) {
        return `it succeeded on ${reached} of ${hosts} hosts`;
      }
      return counted > done ? `it counts ${counted} hosts as done, and ${done} are` : undefined;
    }
    const [task] = tasksWithId(id);
    if (!task) return 'there is no such task';
    const isUndone = toldSucceeded && task.status !== 'succeeded';
    return isUndone ? `its client was told of a success, and it is ${task.status}` : undefined;
  }

  for (const each of work) {
    for (const id of distinct(each.ids)) {
      const problem = problemOf(each, id);
      if (problem) yield `${each.name} was accepted as ${id}, but ${problem}`;
    }
  }
}

/** Every step of the load can succeed, so only a denial excuses a failure. */
function* givenUp({ work, tasks, approvals }: History): Iterable<string> {
  const denied = new Set(approvals.filter(({ status }) => status === 'denied').map(({ id }) => id));
  const excused = new Set(
    work.flatMap((each) => (denied.has(each.approvalId ?? '') ? each.ids : [])),
  );
  for (const { id, status, errorCode, origin } of tasks) {
    // A rollout takes back a task that has not touched its host, and makes another later.
    const isGivenUp = status === 'failed' || (status === 'canceled' && origin !== 'rollout');
    if (isGivenUp && !excused.has(id)) yield `task ${id} is ${status} (${errorCode})`;
  }
}

function* missingEffects({ tasks, effects }: History): Iterable<string> {
  const landed = new Set(effects.map(({ mark }) => mark));
  for (const { id, status, steps } of tasks) {
    if (status === 'succeeded' && steps.some((step) => step.status !== 'succeeded')) {
      yield `task ${id} succeeded without all of its steps`;
    }
    for (const { mark, claimsEffect } of steps) {
      if (claimsEffect && !landed.has(mark ?? '')) {
        yield `task ${id} says that ${mark} happened, but the recorder never saw it`;
      }
    }
  }
}

export function nothingLost(history: History): string[] {
  return [
    ...lostWork(history),
    ...givenUp(history),
    ...missingEffects(history),
    ...history.deadLetters.map((letter) => `a message became a dead letter: ${letter}`),
  ];
}
