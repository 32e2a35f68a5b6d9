import { pause } from './waiting.ts';

export interface GathererOptions<Item, Result> {
  send(items: Item[]): Promise<Result>;
  maxItems?: number;
  /** With `sizeOf`, bounds a batch. An item that is larger goes alone. */
  maxBytes?: number;
  sizeOf?(item: Item): number;
  /** Waits this long for company before each send. For items that nobody is waiting on. */
  lingerMs?: number;
  /** After a large batch, the next begins no sooner than this: a busy sender then sends less often. */
  spacingMs?: number;
  /** How many items make a batch large. */
  largeFrom?: number;
}

interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

const LARGE_BATCH = 4;

/**
 * Group commit: sends at once when idle, and gathers while a send is in flight. A lone item pays
 * no delay, and under load many items share one fsync.
 */
export class Gatherer<Item, Result = void> {
  private readonly queue: Waiting<Item, Result>[] = [];
  private nextSendAt = 0;
  private sending: Promise<void> | undefined;

  constructor(private readonly options: GathererOptions<Item, Result>) {}

  get size(): number {
    return this.queue.length;
  }

  /** Settles as the send that carried the item did. That send began after this call. */
  add(item: Item): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ item, resolve, reject });
      this.sending ??= this.sendAll();
    });
  }

  async idle(): Promise<void> {
    await this.sending;
  }

  private async sendAll(): Promise<void> {
    // Lets the caller's other items of this same tick join the first batch.
    await undefined;
    const { lingerMs = 0, spacingMs = 0, maxItems = Number.POSITIVE_INFINITY } = this.options;
    const { largeFrom = LARGE_BATCH } = this.options;
    while (this.queue.length > 0) {
      const waitMs = Math.max(lingerMs, Math.ceil(this.nextSendAt - performance.now()));
      if (waitMs > 0 && this.queue.length < maxItems) await pause(waitMs);
      const batch = this.queue.splice(0, this.batchLength(maxItems));
      // What was left behind had no room in the batch, so waiting would gather nothing more.
      const isSpaced = batch.length >= largeFrom && this.queue.length === 0;
      this.nextSendAt = isSpaced ? performance.now() + spacingMs : 0;
      try {
        const result = await this.options.send(batch.map((waiting) => waiting.item));
        for (const waiting of batch) waiting.resolve(result);
      } catch (error) {
        for (const waiting of batch) waiting.reject(error);
      }
    }
    this.sending = undefined;
  }

  private batchLength(maxItems: number): number {
    const { maxBytes = Number.POSITIVE_INFINITY, sizeOf } = this.options;
    let length = 0;
    let bytes = 0;
    for (const { item } of this.queue) {
      bytes += sizeOf?.(item) ?? 0;
      if (length === maxItems || (length > 0 && bytes > maxBytes)) break;
      length++;
    }
    return length;
  }
}
