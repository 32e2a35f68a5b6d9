import type { Stored } from '../../../contracts/schemas/commit.ts';
import type { AttemptRef } from '../../../contracts/schemas/orders.ts';
import type { Task } from '../../../contracts/schemas/task.ts';
import { RateLimit } from '../../runtime/rate-limit.ts';
import type { Records } from '../../runtime/records.ts';
import { Turns } from '../../runtime/turns.ts';

const MINUTE_MS = 60_000;
/** In a cluster a proof is a write to the log, so an agent must not cause them without end. */
export const UNFOUNDED_A_MINUTE = 200;

function hasAttempt(task: Stored<Task> | undefined, { step_id, attempt }: AttemptRef): boolean {
  return !!task?.state.steps.some((step) => step.step_id === step_id && step.attempt >= attempt);
}

/**
 * An agent reports once, so a report must not be passed over on the word of a leader that is behind.
 * Reports come on another connection than reads, and each can be on its own side of a partition.
 */
export class ReportedTasks {
  private readonly unfounded = new RateLimit(UNFOUNDED_A_MINUTE, MINUTE_MS, 'unfounded reports');
  private readonly turns = new Turns();

  constructor(private readonly tasks: Records<Task>) {}

  /** The task, no older than the attempt if that was ever made. Later loads give no less. */
  async find(agentId: string, report: AttemptRef): Promise<Stored<Task> | undefined> {
    const known = this.tasks.peek(report.task_id);
    if (hasAttempt(known, report)) return known;
    const loaded = await this.tasks.load(report.task_id);
    if (hasAttempt(loaded, report)) return loaded;
    await this.turns.take(agentId, async () => {
      if (!this.unfounded.hasLeft(agentId)) return;
      await this.tasks.confirmLast(report.task_id, loaded?.sequence ?? 0);
      this.unfounded.take(agentId);
    });
    return loaded;
  }
}
