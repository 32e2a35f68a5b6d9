// Asks the API what became of the load.
import { setTimeout as delay } from 'node:timers/promises';
import type { Approval } from '../../contracts/schemas/approval.ts';
import type { MessageEvent } from '../../contracts/schemas/event.ts';
import type { Step } from '../../contracts/schemas/step.ts';
import type { Task } from '../../contracts/schemas/task.ts';
import { outstanding } from './checks/check.ts';
import type { History, RolloutSeen, StepSeen, TaskSeen } from './evidence.ts';
import type { Load } from './load/load.ts';
import { markOf } from './load/steps.ts';
import type { Recorder } from './stage/recorder.ts';

const LOOK_AGAIN_MS = 2000;
const MOST_PATIENCES = 10;

interface SlotEntry {
  refs: { schedule_id: string };
  details: { slot: string; from: string; until: string };
}

function stepSeen(step: Step): StepSeen {
  const mark = markOf(step);
  // A fetch on a host that reaches nobody succeeds all the same, with the status 0.
  const reachedNobody = (step.output as { status?: number } | null)?.status === 0;
  const claimsEffect = mark !== null && step.status === 'succeeded' && !reachedNobody;
  return { status: step.status, repeat: step.action?.repeat, mark, claimsEffect };
}

function taskSeen(task: Task): TaskSeen {
  return {
    id: task.task_id,
    origin: task.origin,
    status: task.status,
    errorCode: task.error?.code ?? null,
    eventId: task.origin === 'rollout' ? null : task.trigger_event_id,
    rolloutId: task.context.rollout?.rollout_id ?? null,
    steps: task.steps.map(stepSeen),
  };
}

async function readHistory(
  { client, work, timetables }: Load,
  recorder: Recorder,
): Promise<History> {
  return {
    work,
    timetables,
    rollouts: await client.list('/rollouts', (rollout: RolloutSeen & { rollout_id: string }) => ({
      id: rollout.rollout_id,
      status: rollout.status,
      counts: rollout.counts,
    })),
    approvals: await client.list('/approvals', ({ approval_id, status }: Approval) => ({
      id: approval_id,
      status,
    })),
    firedSlots: await client.list('/audit?type=schedule.fired', ({ refs, details }: SlotEntry) => ({
      scheduleId: refs.schedule_id,
      slot: details.slot,
    })),
    missedSlots: await client.list(
      '/audit?type=schedule.missed',
      ({ refs, details: { from, until } }: SlotEntry) => ({
        scheduleId: refs.schedule_id,
        from,
        until,
      }),
    ),
    events: await client.list('/events', ({ event_id, source }: MessageEvent) => ({
      id: event_id,
      connector: source.connector_id,
      messageId: source.message_id,
    })),
    tasks: await client.list('/tasks', taskSeen),
    deadLetters: await client.list('/dead-letters', (letter) => JSON.stringify(letter)),
    effects: [...recorder.effects()],
  };
}

/**
 * The history once nothing is outstanding, or once `patienceMs` have passed without progress.
 * Lists are not read at one moment, so it counts only when two readings in a row agree.
 */
export async function settledHistory(
  load: Load,
  recorder: Recorder,
  patienceMs: number,
): Promise<History> {
  let before = '';
  let changedAt = Date.now();
  // Work that goes round in circles would never stop changing.
  const giveUpAt = Date.now() + MOST_PATIENCES * patienceMs;
  for (;;) {
    const history = await readHistory(load, recorder);
    if (Date.now() > giveUpAt) return history;
    const reading = JSON.stringify(history);
    if (reading !== before) changedAt = Date.now();
    else if (outstanding(history).length === 0 || Date.now() - changedAt > patienceMs) {
      return history;
    }
    before = reading;
    await delay(LOOK_AGAIN_MS);
  }
}
