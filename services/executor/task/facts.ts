import type { AuditOutcome, Fact } from '../../../contracts/schemas/audit.ts';
import { type Step, subsystemOf, type Worker } from '../../../contracts/schemas/step.ts';
import type { Task } from '../../../contracts/schemas/task.ts';

export function describeWorker(worker: Worker | undefined): string {
  return !worker || worker.kind === 'server' ? 'the server' : `agent ${worker.id}`;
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
    refs: {
      task_id: task.task_id,
      step_id: step.step_id,
      tool_call_id: step.attempt > 0 ? `${step.step_id}-${step.attempt}` : undefined,
      agent_id: step.agent_id ?? step.agent ?? undefined,
      event_id: task.trigger_event_id ?? undefined,
      approval_id: step.approval?.approval_id,
      ...extras.refs,
    },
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
