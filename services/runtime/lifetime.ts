import { setMaxListeners } from 'node:events';
import type { Logger } from '../../contracts/common/logging.ts';
import { atMost, backoffMs, pause } from '../../contracts/common/waiting.ts';
import { describeError, hasCode } from '../../contracts/errors.ts';

const DRAIN_MS = 8000;
const HEALTHY_RUN_MS = 10_000;

/** The background work of a service, and its orderly end. */
export class Lifetime {
  private readonly stopping = new AbortController();
  private readonly inProgress = new Set<Promise<unknown>>();
  private readonly cleanups: (() => unknown)[] = [];
  private readonly starting: Promise<unknown>[] = [];

  constructor(private readonly logger: Logger) {
    setMaxListeners(0, this.stopping.signal);
  }

  /** Aborts when the service should take no more work. */
  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  /** Lets `work` go on in the background. A failure is logged, and stopping waits for it. */
  track(operation: string, work: Promise<unknown>): void {
    const tracked: Promise<unknown> = work.then(
      () => this.inProgress.delete(tracked),
      (error: unknown) => {
        this.inProgress.delete(tracked);
        this.logFailure(operation, error);
      },
    );
    this.inProgress.add(tracked);
  }

  /** Runs `work` again, with backoff, whenever it ends or fails, until `signal` aborts. */
  keepRunning(operation: string, work: () => Promise<void>, signal = this.signal): void {
    const loop = async (): Promise<void> => {
      for (let failures = 1; !signal.aborted; failures++) {
        const began = Date.now();
        await work().catch((error: unknown) => this.logFailure(operation, error));
        if (Date.now() - began > HEALTHY_RUN_MS) failures = 1;
        await pause(backoffMs(failures), signal);
      }
    };
    this.track(operation, loop());
  }

  every(milliseconds: number, operation: string, work: () => unknown): void {
    this.keepRunning(operation, async () => {
      while (!this.signal.aborted) {
        await work();
        await pause(milliseconds, this.signal);
      }
    });
  }

  /** The service is not ready until this has happened. */
  readyAfter(condition: Promise<unknown>): void {
    this.starting.push(condition);
  }

  async ready(): Promise<void> {
    await Promise.all(this.starting);
  }

  /** Cleanups run after the work has drained, last added first. */
  onStop(cleanup: () => unknown): void {
    this.cleanups.unshift(cleanup);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await atMost(DRAIN_MS, this.drain());
    for (const cleanup of this.cleanups.splice(0)) await cleanup();
  }

  private async drain(): Promise<void> {
    while (this.inProgress.size > 0) await Promise.all(this.inProgress);
  }

  private logFailure(operation: string, error: unknown): void {
    if (this.signal.aborted) return;
    // The link reports an outage once. Everything that waits on it need not repeat that.
    const level = hasCode(error, 'bus.unavailable', 'store.unavailable') ? 'debug' : 'warn';
    this.logger[level]({ operation, reason: describeError(error) }, 'background work failed');
  }
}
