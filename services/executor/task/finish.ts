import { backoffMs } from '../../../contracts/common/waiting.ts';
import { errorBody } from '../../../contracts/errors.ts';
import { sha256 } from '../../../contracts/ids.ts';
import type { Fact } from '../../../contracts/schemas/audit.ts';
import { type ErrorBody, isoTime } from '../../../contracts/schemas/basics.ts';
import type { Step } from '../../../contracts/schemas/step.ts';
import type { Task } from '../../../contracts/schemas/task.ts';
import { commit, type Decision } from '../../runtime/decision.ts';
import { changeStep, recalling } from './change.ts';
import { ifStepsAreAudited, stepFact } from './facts.ts';
import { pinFollowers } from './same-host.ts';

/* The ways in which an attempt ends. `why` holds the facts that led to it. */

export type Output = Pick<Step, 'output' | 'output_ref'>;

export function succeed(
  task: Task,
  step: Step,
  output: Output,
  now: number,
  ...why: Fact[]
): Decision<Task> {
  // A filled-in input can be large, and can be made again from the outputs.
  const action =
    step.action?.input === undefined ? step.action : { ...step.action, input: undefined };
  const ended_at = isoTime(now);
  const change = { status: 'succeeded', action, error: null, ended_at, ...output } as const;
  const completed = ifStepsAreAudited(task, () =>
    stepFact(task, step, 'task.step_completed', 'success', `Step ${step.name} completed`),
  );
  return commit(changeStep(pinFollowers(task, step), step, change, now), ...why, ...completed);
}

export function fail(
  task: Task,
  step: Step,
  error: ErrorBody,
  now: number,
  ...why: Fact[]
): Decision<Task> {
  const change = { status: 'failed', error, ended_at: isoTime(now) } as const;
  const summary = `Step ${step.name} failed: ${error.message}`;
  const failed = (): Fact =>
    stepFact(task, step, 'task.step_failed', 'failure', summary, { details: { code: error.code } });
  const facts = why.length > 0 ? [...why, ...ifStepsAreAudited(task, failed)] : [failed()];
  return commit(changeStep(task, step, change, now), ...facts);
}

/** The jitter follows from the step, which spreads steps out and keeps the decider pure. */
export function retryDelayMs(step: Step, failures: number): number {
  const { strategy, base_delay_ms, max_delay_ms } = step.retry;
  if (strategy === 'fixed') return Math.min(base_delay_ms, max_delay_ms);
  const jitter = Number.parseInt(sha256(`${step.step_id}${failures}`).slice(0, 4), 16) / 0xffff;
  return backoffMs(failures, { baseMs: base_delay_ms, maxMs: max_delay_ms }, jitter);
}

/** Tries again later if the error and the step's policy both allow it, and fails otherwise. */
export function failOrRetry(
  task: Task,
  step: Step,
  error: ErrorBody,
  now: number,
  ...why: Fact[]
): Decision<Task> {
  const failures = step.failures + 1;
  const { strategy, max_attempts } = step.retry;
  if (!error.retryable || strategy === 'none' || failures >= max_attempts) {
    return fail(task, step, error, now, ...why);
  }
  const delayMs = retryDelayMs(step, failures);
  const change = { status: 'retrying', error, failures, wakeAt: now + delayMs } as const;
  const summary = `Try ${failures + 1} of ${max_attempts} follows in ${delayMs} ms`;
  const scheduled = stepFact(task, step, 'task.retry_scheduled', 'info', summary);
  return commit(changeStep(task, step, change, now), ...why, scheduled);
}

/** Nobody started the step in time. It has certainly had no effect. */
export function expire(task: Task, step: Step, now: number): Decision<Task> {
  const who = step.agent ? `agent ${step.agent} did not start` : 'no worker started';
  const error = errorBody('step.not_started', `${who} ${step.tool} by ${step.start_by}`);
  return recalling(step, fail(task, step, error, now));
}

/** An effect may or may not have happened. The task pauses until a person, or a result, says. */
export function leaveUnknown(
  task: Task,
  step: Step,
  { message: reason, details }: Pick<ErrorBody, 'message' | 'details'>,
  now: number,
): Decision<Task> {
  const error = errorBody('tool.outcome_unknown', reason, {
    details,
    hint: `Check whether it happened, then POST /tasks/${task.task_id}/resolve.`,
  });
  const summary = `The outcome of ${step.tool} is unknown: ${reason}`;
  return commit(
    changeStep(task, step, { status: 'unknown', error }, now),
    stepFact(task, step, 'tool_call.unknown', 'failure', summary),
  );
}
