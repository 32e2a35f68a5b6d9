import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { atMost } from '../../contracts/common/waiting.ts';
import { describeError, SignalboxError } from '../../contracts/errors.ts';
import type { Lifetime } from './lifetime.ts';
import { type BusMessage, readLast } from './log.ts';
import { type LogReading, readLog } from './read-log.ts';

export interface FollowerOptions {
  filter: string;
  /** Finds where to begin. It is tried again until it succeeds. */
  begin(): Promise<LogReading['after']>;
  onMessage(message: BusMessage): void;
}

const CATCH_UP_LIMIT_MS = 5000;
const RELAY_PATIENCE_MS = 100;

/** Keeps something in this process's memory up to date with a part of the log. */
export class Follower {
  /** Resolves once it knows where to begin: no later message will be missed. */
  readonly begun: Promise<void>;
  private position: LogReading['after'] | undefined;
  private onProgress: (() => void) | undefined;
  private reading = new AbortController();
  private resumed: (() => void) | undefined;
  private readonly checks = new Gatherer<undefined>({ send: () => this.reachEnd() });

  constructor(
    private readonly context: { link: Link; lifetime: Lifetime; logger: Logger },
    private readonly options: FollowerOptions,
  ) {
    const { link, lifetime } = context;
    this.begun = new Promise((begun) => {
      lifetime.keepRunning(`follow ${options.filter}`, async () => {
        await link.whenConnected(lifetime.signal);
        this.position ??= await options.begin();
        this.onProgress?.();
        begun();
        await this.read();
      });
    });
    lifetime.readyAfter(this.begun);
    // Not `AbortSignal.any`, which leaves a little on the lifetime's signal after every rest.
    lifetime.signal.addEventListener('abort', () => {
      this.reading.abort();
      this.resumed?.();
    });
  }

  /** Resolves once it has seen all that was committed before this call. Callers share one read. */
  catchUp(): Promise<void> {
    return this.checks.add(undefined);
  }

  /**
   * Takes a message from another reader, who knows that none lies between `previous` and it. If
   * that leaves nothing out, the follower stops reading by itself until `resume`.
   */
  relay(message: BusMessage, previous: number): void {
    if (!this.hasReached(previous)) return;
    this.receive(message);
    const isAwaited = this.onProgress !== undefined;
    if (!isAwaited && !this.reading.signal.aborted) this.reading.abort();
  }

  resume(): void {
    if (this.reading.signal.aborted) this.reading = new AbortController();
    this.resumed?.();
  }

  /** Returns when the connection breaks, or at a stop. A rest is neither. */
  private async read(): Promise<void> {
    const { link, lifetime } = this.context;
    while (this.position !== undefined && !lifetime.signal.aborted) {
      const resting = this.reading.signal;
      if (resting.aborted) {
        await new Promise<void>((resolve) => {
          this.resumed = resolve;
        });
        continue;
      }
      const reading = { filter: this.options.filter, after: this.position, signal: resting };
      await readLog(link, reading, (message) => this.receive(message));
      if (!resting.aborted) return;
    }
  }

  private hasReached(sequence: number): boolean {
    return typeof this.position === 'number' && this.position >= sequence;
  }

  private receive(message: BusMessage): void {
    if (this.hasReached(message.seq)) return;
    try {
      this.options.onMessage(message);
    } catch (error) {
      // The projector dead-letters what cannot be read. Here it must only not block the rest.
      const fields = { subject: message.subject, reason: describeError(error) };
      this.context.logger.warn(fields, 'passed over a message in the log');
    }
    this.position = message.seq;
    this.onProgress?.();
  }

  private async reachEnd(): Promise<void> {
    const end = (await readLast(this.context.link, this.options.filter))?.seq ?? 0;
    const hasReached = (): boolean => end === 0 || this.hasReached(end);
    if (hasReached()) return;
    const reached = new Promise<void>((resolve) => {
      this.onProgress = () => (hasReached() ? resolve() : undefined);
    });
    const impatience = setTimeout(() => this.resume(), RELAY_PATIENCE_MS);
    await atMost(CATCH_UP_LIMIT_MS, reached);
    clearTimeout(impatience);
    this.onProgress = undefined;
    if (!hasReached()) throw new SignalboxError('bus.unavailable', 'still reading the log');
  }
}
