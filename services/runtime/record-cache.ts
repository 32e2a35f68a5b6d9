import { LRUCache } from 'lru-cache';
import type { Stored } from '../../contracts/schemas/commit.ts';

const MAX_BYTES = 16_000_000;
/** Bounds the count. The cache's own `max` would allocate all of its room at the start. */
const LEAST_BYTES_EACH = Math.floor(MAX_BYTES / 4096);

interface Watch {
  sequence: number;
  end(): void;
}

/** The newest commit that this process has seen of each record. Another may have seen a newer. */
export class RecordCache<State> {
  private readonly newest = new LRUCache<string, Stored<State>>({ maxSize: MAX_BYTES });
  private readonly watches = new Map<string, Watch>();

  get(id: string): Stored<State> | undefined {
    return this.newest.get(id);
  }

  hasNewer({ id, sequence }: Stored<State>): boolean {
    return (this.newest.get(id)?.sequence ?? 0) > sequence;
  }

  remember(stored: Stored<State>, bytes: number): Stored<State> {
    const { id, sequence } = stored;
    const size = Math.max(bytes, LEAST_BYTES_EACH);
    if (sequence > (this.newest.peek(id)?.sequence ?? 0)) this.newest.set(id, stored, { size });
    const watch = this.watches.get(id);
    if (watch && sequence > watch.sequence) watch.end();
    return stored;
  }

  forget(id: string): void {
    this.newest.delete(id);
  }

  /** Resolves when a later commit of the record is seen, or else after `milliseconds`. */
  untilNewer(stored: Stored<State>, milliseconds: number): Promise<void> {
    const { id, sequence } = stored;
    return new Promise((resolve) => {
      if (this.hasNewer(stored)) return resolve();
      const end = (): void => {
        clearTimeout(timer);
        if (this.watches.get(id)?.end === end) this.watches.delete(id);
        resolve();
      };
      const timer = setTimeout(end, milliseconds);
      this.watches.set(id, { sequence, end });
    });
  }

  endWaits(): void {
    for (const watch of this.watches.values()) watch.end();
  }
}
