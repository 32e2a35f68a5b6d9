import { LRUCache } from 'lru-cache';
import type { Stored } from '../../../contracts/schemas/commit.ts';
import type { Task } from '../../../contracts/schemas/task.ts';
import type { Engine } from '../engine.ts';
import { orderFor, type Posting } from './orders.ts';

/**
 * Posts the order that a commit calls for. The reaction guarantees that, but its delivery queues
 * behind the log's writes. So a lone executor posts as it commits, and its reaction finds the work
 * done. Among several, the reaction would often be another's, and each order would be sent twice.
 */
export class Postings {
  private readonly latest = new LRUCache<string, { sequence: number; posted: Promise<void> }>({
    max: 1024,
  });

  constructor(private readonly engine: Engine) {
    const { runtime, work } = engine;
    work.tasks.onCommit((stored) => {
      // A recall has to go first.
      if (stored.state.recalled || !runtime.presence.isOnlyReplica) return;
      const posting = orderFor(stored.state);
      if (posting) runtime.lifetime.track('post an order', this.post(stored, posting));
    });
  }

  /** Resolves once the bus has stored the order. After a failure, the next call sends it again. */
  post({ id, sequence }: Stored<Task>, { agentId, order }: Posting): Promise<void> {
    const known = this.latest.get(id);
    if (known?.sequence === sequence) return known.posted;
    const placed = order.type === 'run' ? { sequence, ...order } : order;
    const posted = this.engine.mailboxes.post(agentId, placed).catch((error: unknown) => {
      this.latest.delete(id);
      throw error;
    });
    this.latest.set(id, { sequence, posted });
    return posted;
  }
}
