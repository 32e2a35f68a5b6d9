import { JetStreamApiCodes, type JsMsg } from '@nats-io/jetstream';
import { hasCode } from '../../../contracts/errors.ts';
import type { Cause, Stored } from '../../../contracts/schemas/commit.ts';
import { TASK, type Task } from '../../../contracts/schemas/task.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { isApiError } from '../../runtime/bus.ts';
import type { Decider } from '../../runtime/decision.ts';
import { Follower } from '../../runtime/follower.ts';
import type { Records } from '../../runtime/records.ts';
import { relayTo } from '../../runtime/relay.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import { advance } from '../../runtime/writes.ts';
import { outgrow } from '../task/outgrow.ts';
import { Board } from './board.ts';

/** The reaction that, among other things, sets each task's timer. */
export const TASK_REACTION = 'tasks';

const LOADS_AT_ONCE = 64;

/** Keeps the board in step with the log. */
export class OpenWork {
  readonly board = new Board();
  readonly tasks: Records<Task>;
  /** For the reaction to tasks, which can spare the board reading each commit a second time. */
  readonly onDelivery: (message: JsMsg) => void;
  private readonly follower: Follower;
  private readonly listeners: ((task: Task) => void)[] = [];

  constructor(private readonly runtime: Runtime) {
    this.tasks = runtime.records(TASK);
    this.tasks.onCommit((stored) => this.see(stored));
    this.follower = new Follower(runtime, {
      filter: subjects.log(TASK.name, '*'),
      begin: () => this.recover(),
      onMessage: (message) => this.see(this.tasks.decode(message)),
    });
    this.onDelivery = relayTo(this.follower, runtime);
  }

  onChange(listener: (task: Task) => void): void {
    this.listeners.push(listener);
  }

  catchUp(): Promise<void> {
    return this.follower.catchUp();
  }

  /** Changes a task, and has the board show the outcome at once. */
  async advance(id: string, cause: Cause, decide: Decider<Task>): Promise<Task | undefined> {
    let stepId: string | null = null;
    const stored = await advance(this.tasks, id, cause, (task, now) => {
      stepId = task.current_step_id;
      return decide(task, now);
    }).catch((error: unknown) => {
      if (!hasCode(error, 'request.too_large')) throw error;
      return advance(this.tasks, id, cause, (task, now) =>
        outgrow(task, stepId, error.message, now),
      );
    });
    if (stored) this.see(stored);
    else this.board.remove(id);
    return stored?.state;
  }

  private see(stored: Stored<Task>): void {
    const known = this.tasks.peek(stored.id);
    const newest = known && known.sequence > stored.sequence ? known : stored;
    this.board.update(newest);
    for (const listener of this.listeners) listener(newest.state);
  }

  /**
   * Finds the open work without reading all history or trusting the read store. Every waiting
   * step has a deadline. So either its timer is set, or the reaction that sets it has not been
   * acknowledged, and following the log from that point on brings its commit.
   */
  private async recover(): Promise<number> {
    const handledThrough = await this.runtime.link.use(async ({ manager }) => {
      try {
        const info = await manager.consumers.info('LOG', `executor-${TASK_REACTION}`);
        return info.ack_floor.stream_seq;
      } catch (error) {
        if (isApiError(error, JetStreamApiCodes.ConsumerNotFound)) return 0;
        throw error;
      }
    });
    const ids = [...(await this.runtime.timers.idsWithTimers(TASK.name))];
    while (ids.length > 0) {
      await Promise.all(ids.splice(0, LOADS_AT_ONCE).map((id) => this.loadOntoBoard(id)));
    }
    return handledThrough;
  }

  private async loadOntoBoard(id: string): Promise<void> {
    try {
      const stored = await this.tasks.load(id);
      if (stored) this.see(stored);
    } catch (error) {
      if (!hasCode(error, 'message.malformed', 'message.unknown_version')) throw error;
    }
  }
}
