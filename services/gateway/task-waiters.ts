import type { Msg } from '@nats-io/transport-node';
import type { FastifyReply } from 'fastify';
import { inBatches } from '../../contracts/common/in-batches.ts';
import { atMost, persist } from '../../contracts/common/waiting.ts';
import { describeError } from '../../contracts/errors.ts';
import { hasEnded, TASK, type Task } from '../../contracts/schemas/task.ts';
import { subjects } from '../../contracts/subjects.ts';
import { decodeRepeat } from '../runtime/commits.ts';
import type { Runtime } from '../runtime/runtime.ts';

interface Version {
  state?: Task;
  revision: number;
}

interface Waiter {
  see(version: Version): void;
  release(): void;
}

const REPEAT_PREFIX = subjects.committedTask('');
const LOADS_AT_ONCE = 64;
const LAST_LOOK_MS = 1000;

function isAtRest(task: Task | undefined): boolean {
  return task !== undefined && (hasEnded(task) || task.status === 'paused');
}

/**
 * Serves `?wait` from the bus's repeats of each commit, so that nothing polls. A consumer's
 * deliveries would queue behind the log's writes. A repeat can be lost, however, so the task is
 * also read after a reconnect, and when the time is up.
 */
export class TaskWaiters {
  private readonly waiters = new Map<string, Set<Waiter>>();

  constructor(private readonly runtime: Runtime) {
    const { link, lifetime } = runtime;
    const { signal } = lifetime;
    link.subscribe(subjects.committedTask('*'), { signal }, (message) => this.hear(message));
    link.onSession(({ ended }) => {
      const lookUp = (id: string): Promise<void> => persist(() => this.load(id), { signal: ended });
      const ids = [...this.waiters.keys()];
      inBatches(ids, LOADS_AT_ONCE, lookUp).catch(() => undefined);
    });
    signal.addEventListener('abort', () => {
      for (const waiters of this.waiters.values()) for (const waiter of waiters) waiter.release();
    });
  }

  /**
   * Runs `obtain`, which writes or reads the task, and then holds on until the task has ended or
   * is paused, or the time is up. Once `obtain` has succeeded, no outage makes this fail.
   */
  async hold<Obtained extends Version>(
    id: string,
    asked: number | undefined,
    reply: FastifyReply,
    obtain: () => Promise<Obtained>,
  ): Promise<Obtained> {
    const { pacing } = reply.request;
    const seconds = asked ?? pacing?.seconds;
    if (seconds === undefined) return obtain();

    let latest: Version = { revision: 0 };
    let release = (): void => undefined;
    let isObtained = false;
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const see = (version: Version): void => {
      if (version.state && version.revision > latest.revision) latest = version;
      if (isObtained && isAtRest(latest.state)) release();
    };
    // Listening starts first, since a quick task can end before `obtain` returns.
    const waiter = { see, release };
    const waiters = this.waiters.get(id) ?? new Set();
    this.waiters.set(id, waiters.add(waiter));
    const timer = setTimeout(release, seconds * 1000);
    reply.raw.once('close', release);
    try {
      const obtained = await obtain();
      isObtained = true;
      pacing?.stored();
      see(obtained);
      await released;
      if (asked !== undefined && !isAtRest(latest.state) && !reply.raw.closed) {
        await atMost(LAST_LOOK_MS, this.load(id).catch(Boolean));
      }
      if (!latest.state) return obtained;
      // Fields after a spread give each object a shape of its own on Node 20, which is slow.
      return Object.assign({}, obtained, { state: latest.state, revision: latest.revision });
    } finally {
      clearTimeout(timer);
      waiters.delete(waiter);
      if (waiters.size === 0) this.waiters.delete(id);
    }
  }

  private hear(message: Msg): void {
    const id = message.subject.slice(REPEAT_PREFIX.length);
    if (!this.waiters.has(id)) return;
    const subject = subjects.log(TASK.name, id);
    try {
      this.tell(id, decodeRepeat(TASK, subject, message.data));
    } catch (error) {
      this.runtime.logger.warn({ subject, reason: describeError(error) }, 'passed over a commit');
    }
  }

  private async load(id: string): Promise<void> {
    const stored = this.waiters.has(id) && (await this.runtime.records(TASK).load(id));
    if (stored) this.tell(id, stored);
  }

  private tell(id: string, version: Version): void {
    for (const waiter of this.waiters.get(id) ?? []) waiter.see(version);
  }
}
