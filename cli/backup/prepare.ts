import { DeliverPolicy } from '@nats-io/jetstream';
import { hasCode } from '../../contracts/errors.ts';
import { KINDS } from '../../contracts/kinds.ts';
import { AGENT } from '../../contracts/schemas/agent.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import type { Cause, Kind, Stored } from '../../contracts/schemas/commit.ts';
import { CONTROLS, CONTROLS_ID, DEFAULT_CONTROLS } from '../../contracts/schemas/controls.ts';
import { SCHEDULE } from '../../contracts/schemas/schedule.ts';
import { hasEnded, TASK } from '../../contracts/schemas/task.ts';
import { subjects } from '../../contracts/subjects.ts';
import { pause as pauseAll } from '../../services/approvals/controls.ts';
import { pause as pauseTask } from '../../services/executor/task/control.ts';
import { ensureMailbox } from '../../services/fleet/mailbox.ts';
import { decodeCommit } from '../../services/runtime/commits.ts';
import type { Runtime } from '../../services/runtime/runtime.ts';
import { advance } from '../../services/runtime/writes.ts';
import { mayRepeatAnEffect } from './repeats.ts';

/** What an operator has to look at before resuming. */
export interface Findings {
  heldTasks: string[];
  otherOpenTasks: number;
  overdueSchedules: string[];
}

const ACTOR = 'restore';
const PAGE_SIZE = 256;

/** The last commit of each record of a kind. Nothing may be written to the kind meanwhile. */
async function* recordsOf<State>(
  { link }: Runtime,
  kind: Kind<State>,
): AsyncGenerator<Stored<State>> {
  const consumer = await link.session.jetStream.consumers.get('LOG', {
    filter_subjects: [subjects.log(kind.name, '*')],
    deliver_policy: DeliverPolicy.LastPerSubject,
  });
  for (let left = (await consumer.info()).num_pending; left > 0; ) {
    const before = left;
    for await (const message of await consumer.fetch({ max_messages: Math.min(left, PAGE_SIZE) })) {
      left--;
      try {
        yield decodeCommit(kind, message);
      } catch (error) {
        if (!hasCode(error, 'message.malformed', 'message.unknown_version')) throw error;
      }
    }
    if (left === before) throw new Error(`the bus stopped sending the records of ${kind.name}`);
  }
  await consumer.delete();
}

async function pauseSystem(runtime: Runtime, cause: Cause, reason: string): Promise<void> {
  await runtime.records(CONTROLS).apply(CONTROLS_ID, cause, (stored, now) => {
    // An earlier pause gives way, so that whoever resumes has read of the restore.
    const controls = { ...(stored?.state ?? DEFAULT_CONTROLS), paused: null };
    return pauseAll(controls, { by: ACTOR, at: isoTime(now), reason });
  });
}

/**
 * Makes restored streams safe to start on. Timers were copied before the log, so one that was set
 * in between is missing; each is set again from its record.
 */
export async function prepareRestored(runtime: Runtime, takenAt: string): Promise<Findings> {
  const cause = { ...runtime.cause(), actor: ACTOR };
  const reason = `restored from a backup of ${takenAt}; work may have run since`;
  await pauseSystem(runtime, cause, reason);

  const findings: Findings = { heldTasks: [], otherOpenTasks: 0, overdueSchedules: [] };
  const rearm = async <State>(kind: Kind<State>, see?: (state: State) => void): Promise<void> => {
    for await (const stored of recordsOf(runtime, kind)) {
      see?.(stored.state);
      if (kind.wakeAt?.(stored.state)) await runtime.timers.keep(runtime.records(kind), stored);
    }
  };
  await rearm(TASK, (task) => {
    if (hasEnded(task)) return;
    if (mayRepeatAnEffect(task)) findings.heldTasks.push(task.task_id);
    else findings.otherOpenTasks++;
  });
  await rearm(SCHEDULE, ({ schedule_id, next_run_at }) => {
    if (next_run_at && Date.parse(next_run_at) <= Date.now()) {
      findings.overdueSchedules.push(schedule_id);
    }
  });
  for (const kind of KINDS) {
    if (kind.wakeAt && ![TASK.name, SCHEDULE.name].includes(kind.name)) await rearm(kind);
  }

  for (const id of findings.heldTasks) {
    await advance(runtime.records(TASK), id, cause, (task, now) =>
      pauseTask(task, { by: ACTOR, isAdmin: true, reason }, now),
    );
  }
  for await (const { id, state } of recordsOf(runtime, AGENT)) {
    if (state.transport === 'bus' && state.status !== 'revoked') await ensureMailbox(runtime, id);
  }
  return findings;
}
