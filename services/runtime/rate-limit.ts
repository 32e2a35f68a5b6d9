import { LRUCache } from 'lru-cache';
import { SignalboxError } from '../../contracts/errors.ts';

const MAX_KEYS = 20_000;

interface Bucket {
  left: number;
  at: number;
}

/** A token bucket for each key. It holds one period's allowance, and refills evenly. */
export class RateLimit {
  /** Not `max`, which allocates all of its room at the start. */
  private readonly buckets = new LRUCache<string, Bucket>({
    maxSize: MAX_KEYS,
    sizeCalculation: () => 1,
  });

  /** An allowance of 0 turns it off. `what` completes "more than 5 …". */
  constructor(
    private readonly allowance: number,
    private readonly periodMs: number,
    private readonly what: string,
  ) {}

  /** Counts one use, or gives the refusal. A refused use does not count. */
  take(key: string, now: number = performance.now()): SignalboxError | undefined {
    const { allowance, periodMs } = this;
    if (allowance === 0) return undefined;
    const left = this.leftFor(key, now);
    if (left >= 1) {
      this.buckets.set(key, { left: left - 1, at: now });
      return undefined;
    }
    const waitMs = Math.round(((1 - left) * periodMs) / allowance);
    const retry_after_seconds = Math.max(1, Math.ceil(waitMs / 1000));
    return new SignalboxError('rate_limited', `more than ${allowance} ${this.what}`, {
      details: { retry_after_seconds },
    });
  }

  hasLeft(key: string): boolean {
    return this.allowance === 0 || this.leftFor(key, performance.now()) >= 1;
  }

  private leftFor(key: string, now: number): number {
    const { allowance, periodMs } = this;
    const bucket = this.buckets.get(key) ?? { left: allowance, at: now };
    return Math.min(allowance, bucket.left + ((now - bucket.at) * allowance) / periodMs);
  }
}
