import type { Stored } from '../../../contracts/schemas/commit.ts';
import type { Step, Worker } from '../../../contracts/schemas/step.ts';
import { currentStep, type Task } from '../../../contracts/schemas/task.ts';
import { isHeld } from '../task/change.ts';
import { type Need, needOf } from './choose-agent.ts';
import { Lane } from './lane.ts';

/** A step that waits for a worker, or that a worker holds. */
export interface Entry extends Need {
  taskId: string;
  traceId: string;
  sequence: number;
  stepId: string;
  attempt: number;
  status: Step['status'];
  runsOn: string;
  priority: number;
  isCommand: boolean;
  mustStay: boolean;
  worker: Worker | undefined;
  changedAt: string;
  seenAt: number;
}

/** `server`, `sandbox`, `agent:<id>` for a named host, or `tool:<name>` for any host. */
export function laneOf(entry: Need & Pick<Entry, 'runsOn'>): string {
  if (entry.runsOn !== 'agent') return entry.runsOn;
  if (entry.agent) return `agent:${entry.agent}`;
  return entry.program === undefined ? `tool:${entry.tool}` : `tool:${entry.tool}:${entry.program}`;
}

/** What the steps of a lane wait for, in words. */
export function awaitedBy({ runsOn, agent, tool }: Need & Pick<Entry, 'runsOn'>): string {
  if (runsOn !== 'agent') return `a free ${runsOn} worker`;
  return agent ? `agent ${agent}` : `an agent with ${tool}`;
}

function entryOf({ state: task, sequence }: Stored<Task>): Entry | undefined {
  const step = currentStep(task);
  if (!step?.action || step.action.runs_on === 'timer') return undefined;
  if (!isHeld(step) && (step.status !== 'queued' || task.held_by)) return undefined;
  return {
    taskId: task.task_id,
    traceId: task.trace_id,
    sequence,
    stepId: step.step_id,
    attempt: step.attempt,
    status: step.status,
    ...needOf(step),
    runsOn: step.action.runs_on,
    priority: task.priority,
    isCommand: task.origin === 'command',
    mustStay: step.status === 'running' && step.action.repeat === 'never',
    worker: isHeld(step) ? step.checkpoint?.worker : undefined,
    changedAt: task.updated_at,
    seenAt: performance.now(),
  };
}

export function comesFirst(entries: (Entry | undefined)[]): Entry | undefined {
  const present = entries.filter((entry) => entry !== undefined);
  return present.sort((a, b) => b.priority - a.priority || a.sequence - b.sequence)[0];
}

/**
 * This replica's picture of the open work. It only suggests what to try: each change is still
 * decided on the task itself, so a board that is behind costs a wasted try and nothing more.
 */
export class Board {
  readonly lanes = new Map<string, Lane<Entry>>();
  private readonly entries = new Map<string, Entry>();
  private readonly held = new Set<Entry>();
  private readonly loads = new Map<string, number>();
  private readonly reserved = new Set<string>();

  update(stored: Stored<Task>): void {
    if ((this.entries.get(stored.id)?.sequence ?? 0) >= stored.sequence) return;
    this.remove(stored.id);
    const entry = entryOf(stored);
    if (!entry) return;
    this.entries.set(entry.taskId, entry);
    if (entry.worker) {
      this.held.add(entry);
      this.addLoad(entry.worker.id, 1);
    } else {
      this.enqueue(entry);
    }
  }

  remove(taskId: string): void {
    const entry = this.entries.get(taskId);
    if (!entry) return;
    this.entries.delete(taskId);
    this.held.delete(entry);
    if (entry.worker) this.addLoad(entry.worker.id, -1);
    else this.dequeue(entry);
  }

  all(): Entry[] {
    return [...this.entries.values()];
  }

  /** The steps that a worker has. They are few, however long the lanes are. */
  allHeld(): Entry[] {
    return [...this.held];
  }

  get waitingCount(): number {
    return this.entries.size - this.held.size;
  }

  loadOf(workerId: string): number {
    return this.loads.get(workerId) ?? 0;
  }

  /** Counts a step against a worker while its commit is on the way. Returns how to stop. */
  countAgainst(workerId: string): () => void {
    this.addLoad(workerId, 1);
    return () => this.addLoad(workerId, -1);
  }

  /** Keeps an entry out of its lane while `work` is trying to give it a worker. */
  async reserve<Result>(entry: Entry, work: () => Promise<Result>): Promise<Result> {
    this.reserved.add(entry.taskId);
    this.dequeue(entry);
    try {
      return await work();
    } finally {
      this.reserved.delete(entry.taskId);
      const latest = this.entries.get(entry.taskId);
      if (latest && !latest.worker) this.enqueue(latest);
    }
  }

  private enqueue(entry: Entry): void {
    if (this.reserved.has(entry.taskId)) return;
    const lane = this.lanes.get(laneOf(entry)) ?? new Lane<Entry>();
    lane.add(entry);
    this.lanes.set(laneOf(entry), lane);
  }

  private dequeue(entry: Entry): void {
    const lane = this.lanes.get(laneOf(entry));
    lane?.remove(entry);
    if (lane?.isEmpty) this.lanes.delete(laneOf(entry));
  }

  private addLoad(workerId: string, change: number): void {
    const load = this.loadOf(workerId) + change;
    if (load > 0) this.loads.set(workerId, load);
    else this.loads.delete(workerId);
  }
}
