import type { Kind, Stored } from '../../contracts/schemas/commit.ts';
import { subjects } from '../../contracts/subjects.ts';
import { decodeCommit } from './commits.ts';
import { Follower } from './follower.ts';

/** Every record of a kind that has few, such as agents or rules, held in memory. */
export class View<State> {
  private readonly records = new Map<string, Stored<State>>();
  private readonly listeners: ((stored: Stored<State>) => void)[] = [];
  private readonly follower: Follower;

  constructor(context: ConstructorParameters<typeof Follower>[0], kind: Kind<State>) {
    this.follower = new Follower(context, {
      filter: subjects.log(kind.name, '*'),
      begin: async () => 'last_of_each',
      onMessage: (message) => {
        const stored = decodeCommit(kind, message);
        this.records.set(stored.id, stored);
        for (const listener of this.listeners) listener(stored);
      },
    });
  }

  /** The view trails the log by moments. After this it holds every commit made before the call. */
  async fresh(): Promise<this> {
    await this.follower.catchUp();
    return this;
  }

  get(id: string): State | undefined {
    return this.records.get(id)?.state;
  }

  *states(): Iterable<State> {
    for (const stored of this.records.values()) yield stored.state;
  }

  /** Every record's last commit, in no particular order. */
  all(): Stored<State>[] {
    return [...this.records.values()];
  }

  /** Drops a record that retention removes, unless it has had a commit since. */
  forget(id: string, sequence: number): void {
    if ((this.records.get(id)?.sequence ?? 0) <= sequence) this.records.delete(id);
  }

  onChange(listener: (stored: Stored<State>) => void): void {
    this.listeners.push(listener);
  }
}
