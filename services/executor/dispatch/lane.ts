export interface Queued {
  taskId: string;
  priority: number;
}

/** Steps that wait for the same kind of worker: higher priority first, then first come. */
export class Lane<Entry extends Queued> {
  private readonly byPriority = new Map<number, Map<string, Entry>>();

  get isEmpty(): boolean {
    return this.byPriority.size === 0;
  }

  get size(): number {
    return [...this.byPriority.values()].reduce((sum, peers) => sum + peers.size, 0);
  }

  *[Symbol.iterator](): Iterator<Entry> {
    for (const peers of this.byPriority.values()) yield* peers.values();
  }

  add(entry: Entry): void {
    const peers = this.byPriority.get(entry.priority) ?? new Map<string, Entry>();
    this.byPriority.set(entry.priority, peers.set(entry.taskId, entry));
  }

  remove(entry: Queued): void {
    const peers = this.byPriority.get(entry.priority);
    peers?.delete(entry.taskId);
    if (peers?.size === 0) this.byPriority.delete(entry.priority);
  }

  first(accept: (entry: Entry) => boolean = () => true): Entry | undefined {
    for (const priority of [...this.byPriority.keys()].sort((left, right) => right - left)) {
      for (const entry of this.byPriority.get(priority)?.values() ?? []) {
        if (accept(entry)) return entry;
      }
    }
    return undefined;
  }
}
