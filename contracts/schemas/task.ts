import * as Type from 'typebox';
import { Choice, ErrorBody, Id, Labels, Nullable, Scope, Time, TraceId } from './basics.ts';
import { defineKind, type Kind } from './commit.ts';
import { AutonomyLevel } from './controls.ts';
import { Sensitivity } from './event.ts';
import { Step } from './step.ts';

export const TASK_STATUSES = [
  'pending',
  'running',
  'paused',
  'succeeded',
  'failed',
  'canceled',
] as const;
export const TaskStatus = Choice(TASK_STATUSES);
export type TaskStatus = Type.Static<typeof TaskStatus>;

export const TaskOrigin = Choice([
  'command',
  'task',
  'fast_path',
  'rule',
  'schedule',
  'model',
  'alarm',
  'scan',
  'rollout',
]);
export type TaskOrigin = Type.Static<typeof TaskOrigin>;

export const PauseReason = Choice(['operator', 'approval', 'unknown_outcome']);

/** Which host of which rollout a task is for. The gate checks it against the plan and the approval. */
const RolloutPart = Type.Object({
  rollout_id: Id,
  agent_id: Id,
  round: Type.Integer(),
  plan_ref: Type.String(),
  approval_id: Nullable(Id),
  autonomy_level: AutonomyLevel,
});

/** What the gate must know about where a task comes from. It never changes. */
export const TaskContext = Type.Object({
  principal: Type.String(),
  scopes: Type.Array(Scope),
  /** Of the event that started it. */
  sensitivity: Type.Optional(Sensitivity),
  /** How many hosts the whole piece of work reaches, if the task is only a part of it. */
  host_count: Type.Optional(Type.Integer()),
  rule_id: Type.Optional(Id),
  rollout: Type.Optional(RolloutPart),
  assignment_id: Type.Optional(Id),
  allow_external_publish: Type.Optional(Type.Boolean()),
  /** Dry runs only, whatever the autonomy level. */
  preview: Type.Optional(Type.Boolean()),
});
export type TaskContext = Type.Static<typeof TaskContext>;

export const Task = Type.Object({
  task_id: Id,
  trace_id: TraceId,
  origin: TaskOrigin,
  requested_by: Type.String(),
  context: TaskContext,
  autonomy_level_at_start: AutonomyLevel,
  trigger_event_id: Nullable(Id),
  retry_of: Nullable(Id),
  labels: Labels,
  priority: Type.Integer(),

  status: TaskStatus,
  /** The principal who paused it. A step that is running goes on; no other starts. */
  held_by: Nullable(Type.String()),
  pause_reason: Nullable(PauseReason),
  cancel_reason: Nullable(Type.String()),
  current_step_id: Nullable(Id),
  next_wake_time: Nullable(Time),
  error: Nullable(ErrorBody),
  steps: Type.Array(Step, { minItems: 1 }),
  /** An attempt that this commit took away from an agent, which must be told. */
  recalled: Nullable(Type.Object({ agent_id: Id, step_id: Id, attempt: Type.Integer() })),
  created_at: Time,
  updated_at: Time,
  ended_at: Nullable(Time),
});
export type Task = Type.Static<typeof Task>;

export const TASK: Kind<Task> = {
  ...defineKind('task', Task, (task) => task.next_wake_time),
  isShared: true,
};

export function hasEnded(task: Pick<Task, 'status'>): boolean {
  return task.status === 'succeeded' || task.status === 'failed' || task.status === 'canceled';
}

export function currentStep(task: Task): Step | undefined {
  return task.steps.find((step) => step.step_id === task.current_step_id);
}
