import { hasEnded } from '../../../contracts/schemas/task.ts';
import type { History, RolloutSeen, TaskSeen } from '../evidence.ts';
import { indexBy } from './group.ts';

/** Any other step that was cut off must be run again. */
export function isUnknown({ status, errorCode, steps }: TaskSeen): boolean {
  const isNever = steps.some((step) => step.status === 'unknown' && step.repeat === 'never');
  return isNever && status === 'paused' && errorCode === 'tool.outcome_unknown';
}

/** A rollout stops short only for a denial, or for a host whose outcome a person must find out. */
function hasSettled({ status, counts }: RolloutSeen, isDenied: boolean): boolean {
  if (counts.running) return false;
  if (status === 'succeeded') return !counts.pending;
  if (isDenied) return status === 'failed';
  return (status === 'halted' || status === 'failed') && (counts.unknown ?? 0) > 0;
}

export function everythingEnds({ tasks, rollouts, work, approvals }: History): string[] {
  const problems: string[] = [];
  for (const task of tasks) {
    if (hasEnded(task) || isUnknown(task)) continue;
    const steps = task.steps.map(({ status }) => status).join(', ');
    problems.push(`task ${task.id} (${task.origin}) is still ${task.status}; its steps: ${steps}`);
  }
  const workWithId = indexBy(work, ({ ids }) => ids[0] ?? null);
  const approvalsWithId = indexBy(approvals, ({ id }) => id);
  for (const rollout of rollouts) {
    const [approval] = approvalsWithId(workWithId(rollout.id)[0]?.approvalId ?? '');
    if (hasSettled(rollout, approval?.status === 'denied')) continue;
    problems.push(`rollout ${rollout.id} is ${rollout.status}: ${JSON.stringify(rollout.counts)}`);
  }
  return problems;
}
