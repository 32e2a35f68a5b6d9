import { AckPolicy, type JsMsg } from '@nats-io/jetstream';
import { holdOpen } from '../../contracts/common/hold-open.ts';
import type { Link } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { TrailingAck, tellBus } from '../../contracts/common/trailing-ack.ts';
import { persist } from '../../contracts/common/waiting.ts';
import { describeError, hasCode, SignalboxError } from '../../contracts/errors.ts';
import { TRACE_HEADER } from '../../contracts/messages.ts';
import { ACK_WAIT_MS, nanoseconds, type StreamName } from '../../contracts/topology.ts';
import { ensureConsumer } from './bus.ts';
import type { DeadLetters, Delivery } from './dead-letters.ts';
import type { Lifetime } from './lifetime.ts';

export interface ConsumerOptions {
  stream: StreamName;
  /** Replicas that use the same name share the messages. */
  name: string;
  filter: string;
  /** How many messages may be in hand at once, over all replicas. */
  concurrency?: number;
  /** For a work queue on a command's path. `TrailingAck` says why. */
  trailsAcks?: boolean;
  /** Hears of each delivery as it comes, before it is handled. */
  onDelivery?(message: JsMsg): void;
  /** Must be idempotent. The message is acknowledged when this resolves. */
  handle(message: Delivery): Promise<unknown>;
}

export interface ConsumerContext {
  link: Link;
  lifetime: Lifetime;
  deadLetters: DeadLetters;
  logger: Logger;
}

const DEFAULT_CONCURRENCY = 256;
const TRIES_BEFORE_DEAD_LETTER = 3;

/** A durable consumer. It is made again whenever it is lost, and reconnects for ever. */
export class Consumer {
  private readonly inHand = new Map<number, JsMsg>();
  private readonly trailing: TrailingAck | undefined;

  constructor(
    private readonly context: ConsumerContext,
    private readonly options: ConsumerOptions,
  ) {
    const { lifetime } = context;
    if (options.trailsAcks) this.trailing = new TrailingAck(lifetime.signal);
    lifetime.readyAfter(
      new Promise<void>((attached) =>
        lifetime.keepRunning(options.name, () => this.pull(attached)),
      ),
    );
    // The ack wait can then be short, so that a dead replica's messages soon move on.
    lifetime.every(ACK_WAIT_MS / 3, options.name, () => {
      for (const message of this.inHand.values()) tellBus(() => message.working());
    });
  }

  private async pull(attached: () => void): Promise<void> {
    const { link, lifetime } = this.context;
    const { stream, name, filter, concurrency = DEFAULT_CONCURRENCY } = this.options;
    await link.whenConnected(lifetime.signal);
    await link.use(async (session) => {
      const config = {
        durable_name: name,
        filter_subject: filter,
        ack_policy: AckPolicy.Explicit,
        ack_wait: nanoseconds(ACK_WAIT_MS),
        max_ack_pending: concurrency,
      };
      const info = await ensureConsumer(session, stream, config);
      const messages = await session.jetStream.consumers.getConsumerFromInfo(info).consume({
        max_messages: concurrency,
        expires: 10_000,
        idle_heartbeat: 2500,
        abort_on_missing_resource: true,
        callback: (message) => this.receive(message),
      });
      attached();
      await holdOpen(messages, session, lifetime.signal);
    });
  }

  private receive(message: JsMsg): void {
    this.options.onDelivery?.(message);
    const alreadyInHand = this.inHand.has(message.seq);
    // After a reconnect only the newest delivery can be acknowledged.
    this.inHand.set(message.seq, message);
    if (!alreadyInHand) this.context.lifetime.track(this.options.name, this.settle(message));
  }

  private async settle(message: JsMsg): Promise<void> {
    const { lifetime, deadLetters } = this.context;
    const { signal } = lifetime;
    try {
      await this.handleWithRetries(message).catch((error: unknown) => {
        if (signal.aborted) throw error;
        return persist(() => deadLetters.store(this.options, message, error), { signal });
      });
      const newest = this.inHand.get(message.seq) ?? message;
      if (this.trailing) this.trailing.ack(newest);
      else tellBus(() => newest.ack());
    } finally {
      this.inHand.delete(message.seq);
    }
  }

  /** Waits out an outage for as long as it lasts. Throws when the message itself is at fault. */
  private handleWithRetries(message: JsMsg): Promise<unknown> {
    let faults = 0;
    return persist(() => this.options.handle(message), {
      signal: this.context.lifetime.signal,
      onFailure: (error) => {
        if (error instanceof SignalboxError && error.retryable) return;
        const unreadable = hasCode(error, 'message.malformed', 'message.unknown_version');
        if (unreadable || ++faults >= TRIES_BEFORE_DEAD_LETTER) throw error;
        const trace_id = message.headers?.get(TRACE_HEADER);
        const fields = { operation: this.options.name, trace_id, reason: describeError(error) };
        this.context.logger.warn(fields, 'handling failed; trying again');
      },
    });
  }
}
