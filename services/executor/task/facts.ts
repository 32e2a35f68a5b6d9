import type { AuditOutcome, Fact } from '../../../contracts/schemas/audit.ts';
import { type Step, subsystemOf, type Worker } from '../../../contracts/schemas/step.ts';
import type { Task } from '../../../contracts/schemas/task.ts';

export function describeWorker(worker: Worker | undefined): string {
  return !worker || worker.kind === 'server' ? 'the server' : `agent ${worker.id}`;
}

function refsOf(task: Task, step: Step): NonNullable<Fact['refs']> {
  const refs: Fact['refs'] = { task_id: task.task_id, step_id: step.step_id };
  const agentId = step.agent_id ?? step.agent;
  if (step.attempt > 0) refs.tool_call_id = `${step.step_id}-${step.attempt}`;
  if (agentId) refs.agent_id = agentId;
  if (task.trigger_event_id) refs.event_id = task.trigger_event_id;
  if (step.approval) refs.approval_id = step.approval.approval_id;
  return refs;
}

export function stepFact(
  task: Task,
  step: Step,
  type: string,
  outcome: AuditOutcome,
  summary: string,
  extras: Partial<Fact> = {},
): Fact {
  return {
    type,
    outcome,
    summary,
    tool_name: step.tool,
    subsystem: subsystemOf(step),
    risk_level: step.action?.risk,
    autonomy_level: task.autonomy_level_at_start,
    ...extras,
    refs: Object.assign(refsOf(task, step), extras.refs),
  };
}

export function stepStartedFacts(task: Task, step: Step): Fact[] {
  if (step.started_at) return [];
  return ifStepsAreAudited(task, () =>
    stepFact(task, step, 'task.step_started', 'info', `Step ${step.name} started`),
  );
}

/** For a command or a fast path, `task.step_*` entries would only repeat the tool call's. */
export function ifStepsAreAudited(task: Task, fact: () => Fact): Fact[] {
  return task.origin === 'command' || task.origin === 'fast_path' ? [] : [fact()];
}
