import type { Stored } from '../../contracts/schemas/commit.ts';
import { currentStep, TASK, type Task } from '../../contracts/schemas/task.ts';
import { Patience } from '../runtime/patience.ts';
import { withAdmission } from './admission.ts';
import type { TaskAlarms } from './alarms/task-alarms.ts';
import { syncApproval } from './approvals.ts';
import { TASK_REACTION } from './dispatch/open-work.ts';
import { orderFor, recallFor } from './dispatch/orders.ts';
import { Postings } from './dispatch/postings.ts';
import { reportsHandled } from './dispatch/reports.ts';
import type { Engine } from './engine.ts';
import { tellIfSettled } from './settled-tasks.ts';
import { openRequestOf } from './task/approval.ts';
import { isHeld } from './task/change.ts';
import { wake } from './task/wake.ts';

/** Each commit is held while its timer waits, so many are in hand. */
const CONCURRENCY = 4096;

/** A commit younger than this is taken at its word. An older one may be a replay of history. */
const RECENT_MS = 1000;

/** Causes whatever follows from a task's commit: its next step, an order, an approval, its timer. */
export function reactToTasks(engine: Engine, alarms: TaskAlarms): void {
  const { runtime, work, mailboxes } = engine;
  const { tasks } = work;
  const postings = new Postings(engine);
  const patience = new Patience(runtime, tasks.cache, CONCURRENCY / 2);

  const isOvertaken = async (stored: Stored<Task>): Promise<boolean> => {
    const isRecent = Math.abs(Date.now() - Date.parse(stored.at)) < RECENT_MS;
    if (!isRecent) return tasks.isOvertaken(stored);
    return tasks.cache.hasNewer(stored);
  };

  const options = { name: TASK_REACTION, concurrency: CONCURRENCY, onDelivery: work.onDelivery };
  runtime.react(TASK, options, async (stored, cause) => {
    const task = stored.state;
    const recall = recallFor(task);
    if (recall) await mailboxes.post(recall.agentId, recall.order);

    const posting = orderFor(task);
    if (posting && !(await isOvertaken(stored))) await postings.post(stored, posting);
    if (currentStep(task)?.status === 'pending' && !(await isOvertaken(stored))) {
      await withAdmission(engine, task, (admit) => work.advance(task.task_id, cause, admit));
    }
    if (openRequestOf(task) && !(await isOvertaken(stored))) await syncApproval(engine, task);
    await tellIfSettled(runtime, stored, cause);
    await Promise.all([runtime.timers.keep(tasks, stored, patience), alarms.see(stored, cause)]);
  });

  runtime.onWake(TASK, async (id, cause) => {
    const task = (await tasks.load(id))?.state;
    if (!task?.next_wake_time || Date.parse(task.next_wake_time) > Date.now()) return;
    const step = currentStep(task);
    if (step && isHeld(step) && step.checkpoint?.worker.kind === 'agent') {
      await reportsHandled(runtime);
    }
    await work.advance(id, cause, wake);
  });
}
