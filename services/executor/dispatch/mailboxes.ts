import { Gatherer } from '../../../contracts/common/gatherer.ts';
import type { Link } from '../../../contracts/common/link.ts';
import { store } from '../../../contracts/common/stream-request.ts';
import { traceHeaders } from '../../../contracts/headers.ts';
import type { Order } from '../../../contracts/schemas/orders.ts';
import { Signer } from '../../../contracts/signing.ts';
import { subjects } from '../../../contracts/subjects.ts';

const BATCH = { maxItems: 256, maxBytes: 256 * 1024, spacingMs: 10 };

function roughSize(order: Order): number {
  return 400 + (order.type === 'run' ? JSON.stringify(order.input).length : 0);
}

/** Posts orders to agents. Under load many orders share one message, one signature and one fsync. */
export class Mailboxes {
  private readonly outboxes = new Map<string, Gatherer<Order>>();
  private readonly signer: Signer;

  constructor(
    private readonly link: Link,
    signingKey: string,
  ) {
    this.signer = Signer.fromSecret('orders', signingKey);
  }

  /** Resolves once the bus has stored the order. */
  post(agentId: string, order: Order): Promise<void> {
    const outbox =
      this.outboxes.get(agentId) ??
      new Gatherer({ ...BATCH, sizeOf: roughSize, send: (orders) => this.send(agentId, orders) });
    this.outboxes.set(agentId, outbox);
    return outbox.add(order);
  }

  private async send(agentId: string, orders: Order[]): Promise<void> {
    const message = this.signer.seal(
      subjects.agentCommands(agentId),
      { agent_id: agentId, orders },
      traceHeaders(orders.map((order) => order.trace_id)),
    );
    await this.link.use((session) => store(session, message));
  }
}
