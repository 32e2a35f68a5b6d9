import type { Stored } from '../../contracts/schemas/commit.ts';
import type { Lifetime } from './lifetime.ts';
import type { Presence } from './presence.ts';
import { RateLimit } from './rate-limit.ts';
import type { RecordCache } from './record-cache.ts';

const PROMPT_A_SECOND = 20;
const LONGEST_WAIT_MS = 10_000;

/**
 * Holds timers back for longer while many are wanted. A busy system takes more than the grace over
 * each record. Were each then given a timer, those writes would keep it that slow.
 */
export class Patience<State> {
  private readonly prompt = new RateLimit(PROMPT_A_SECOND, 1000, 'timers a second');
  private waiting = 0;

  /** `room` is how many of the reaction's messages may wait here, over all replicas. */
  constructor(
    private readonly context: { lifetime: Lifetime; presence: Presence },
    private readonly cache: RecordCache<State>,
    private readonly room: number,
  ) {
    context.lifetime.signal.addEventListener('abort', () => cache.endWaits());
  }

  /** Resolves when the commit is overtaken, or its timer is to be written: within `slackMs`. */
  async wait(stored: Stored<State>, slackMs: number): Promise<void> {
    const { lifetime, presence } = this.context;
    if (this.cache.hasNewer(stored) || lifetime.signal.aborted) return;
    if (this.prompt.hasLeft(stored.kind)) return void this.prompt.take(stored.kind);
    if (this.waiting >= this.room / presence.replicaCount) return;
    this.waiting++;
    await this.cache.untilNewer(stored, Math.min(slackMs, LONGEST_WAIT_MS));
    this.waiting--;
  }
}
