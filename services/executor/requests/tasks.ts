import { SignalboxError } from '../../../contracts/errors.ts';
import { type Caller, creationId } from '../../../contracts/operations/operation.ts';
import {
  CONTROL_TASK,
  CREATE_TASK,
  RESOLVE_TASK,
  RETRY_TASK,
} from '../../../contracts/operations/tasks.ts';
import type { Assignment } from '../../../contracts/schemas/assignment.ts';
import { TASK, type Task } from '../../../contracts/schemas/task.ts';
import { checkOrReplay, loadExisting, update } from '../../runtime/writes.ts';
import { storeOutput } from '../dispatch/outcomes.ts';
import type { Engine } from '../engine.ts';
import { cancel, operatorFact, pause, resolve, resume } from '../task/control.ts';
import { retryOf } from '../task/retry.ts';
import { checkSteps } from './check-steps.ts';
import { checkAssignment } from './for-assignment.ts';
import { askedBy, startTask, storeTask } from './start-task.ts';

const CONTROLS = { cancel, pause, resume };

export function answerTaskRequests(engine: Engine): void {
  const { operations } = engine.runtime;
  const { tasks } = engine.work;

  const loadOwn = async (id: string, caller: Caller): Promise<Task> => {
    const { state: task } = await loadExisting(tasks, id);
    if (caller.scopes.includes('admin') || task.context.principal === caller.principal) return task;
    throw new SignalboxError('auth.forbidden', 'only an admin can control another’s task');
  };

  operations.answer(CREATE_TASK, async (request, caller) => {
    const { steps, labels, priority, assignment_id, allow_external_publish, preview } = request;
    let assignment: Assignment | undefined;
    const replay = await checkOrReplay(tasks, caller, request, async () => {
      if (assignment_id) assignment = await checkAssignment(engine, assignment_id, steps, caller);
      await checkSteps(engine, { steps, field: 'steps' }, caller);
      // Not among the checks above, which also see a rollout's steps before they have hosts.
      for (const [index, step] of steps.entries()) {
        engine.tools.checkAddressed(step, `steps[${index}].agent`);
      }
      if (!preview) await engine.backlog.checkRoom(steps);
    });
    if (replay) return replay;
    const task_id = creationId(TASK.name, caller);
    const asked = askedBy(caller);
    const context = { ...asked.context, assignment_id, allow_external_publish, preview };
    if (assignment) {
      asked.trace_id = assignment.trace_id;
      // The caller can give up what the assignment allows, and cannot add to it.
      context.allow_external_publish =
        assignment.allow_external_publish && allow_external_publish !== false;
    }
    const order = { ...asked, context, task_id, origin: 'task', steps, labels, priority } as const;
    const what = steps.length === 1 ? steps[0]?.tool : `a task of ${steps.length} steps`;
    return startTask(
      engine,
      order,
      { caller, request },
      {
        type: 'operator.action.create_task',
        outcome: 'success',
        summary: `Submitted ${what}`,
        refs: { task_id, assignment_id },
      },
    );
  });

  operations.answer(CONTROL_TASK, async ({ task_id, control, ...given }, caller) => {
    const { trace_id } = await loadOwn(task_id, caller);
    // A reason is kept in the task as well as in the audit trail.
    const source = { what: 'the reason given for a task', traceId: trace_id, refs: { task_id } };
    const reason = await engine.secrets.scrub(given.reason, [], source);
    const asking = { by: caller.principal, isAdmin: caller.scopes.includes('admin'), reason };
    return update(tasks, task_id, caller, (task, now) => CONTROLS[control](task, asking, now));
  });

  operations.answer(RESOLVE_TASK, async ({ task_id, resolution }, caller) => {
    const source = { what: 'the resolution of a task', refs: { task_id } };
    const output = await storeOutput(engine, resolution.output, [], source);
    const reason = await engine.secrets.scrub(resolution.reason, [], source);
    const finding = { ...resolution, output, reason };
    return update(tasks, task_id, caller, (task, now) => resolve(task, finding, now));
  });

  operations.answer(RETRY_TASK, async ({ task_id, reason }, caller) => {
    const [old, controls] = await Promise.all([loadOwn(task_id, caller), engine.controls.fresh()]);
    const task = retryOf(old, caller, controls.autonomy_level, Date.now());
    const { assignment_id } = task.context;
    const toRun = task.steps.filter(({ status }) => status !== 'succeeded');
    if (assignment_id) await checkAssignment(engine, assignment_id, toRun, caller);
    const fact = operatorFact(task, 'retry', `Retried the task ${task_id}`, reason);
    return storeTask(engine, task, { cause: caller }, fact);
  });
}
