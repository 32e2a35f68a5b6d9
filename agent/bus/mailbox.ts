import { JetStreamApiCodes, JetStreamApiError, type JsMsg } from '@nats-io/jetstream';
import { holdOpen } from '../../contracts/common/hold-open.ts';
import type { Link, Session } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { SeenMessages } from '../../contracts/common/seen-messages.ts';
import { TrailingAck } from '../../contracts/common/trailing-ack.ts';
import { backoffMs, pause } from '../../contracts/common/waiting.ts';
import { describeError, SignalboxError } from '../../contracts/errors.ts';
import type { Order } from '../../contracts/schemas/orders.ts';
import { mailboxName, STREAMS } from '../../contracts/topology.ts';
import type { Credentials } from '../enrollment.ts';
import { openMessage, type Screened } from './screening.ts';

export interface MailboxOptions {
  agentId: string;
  link: Link;
  logger: Logger;
  signal: AbortSignal;
  credentials: Credentials;
  screen(orders: Order[]): Screened;
  /** Whether these orders can be taken now. If not, the bus keeps them. */
  canTake(orders: Order[]): boolean;
  /** Resolves once the orders are on disk. */
  receive(orders: Order[]): Promise<void>;
  onMissing(missing: boolean): void;
}

const PUT_BACK_MS = 2000;
const NOT_FOUND_CODES: number[] = [
  JetStreamApiCodes.ConsumerNotFound,
  JetStreamApiCodes.StreamNotFound,
];

/** Pulls this agent's orders until `signal` aborts. Only the server may create the consumer. */
export class Mailbox {
  private readonly seen = new SeenMessages();
  private readonly acks: TrailingAck;

  constructor(private readonly options: MailboxOptions) {
    this.acks = new TrailingAck(options.signal);
    options.link.onSession((session) => void this.pullThroughout(session));
  }

  private async pullThroughout(session: Session): Promise<void> {
    const { signal, logger, onMissing } = this.options;
    let failures = 0;
    while (!signal.aborted && !session.connection.isClosed()) {
      try {
        await this.pull(session);
        failures = 1;
      } catch (error) {
        failures++;
        if (error instanceof JetStreamApiError && NOT_FOUND_CODES.includes(error.code)) {
          onMissing(true);
        } else if (failures === 2) {
          logger.warn({ reason: describeError(error) }, 'cannot read the mailbox; trying again');
        }
      }
      await pause(backoffMs(failures), signal);
    }
  }

  /** Throws if it cannot begin. Returns when the pull has broken, or at a stop. */
  private async pull(session: Session): Promise<void> {
    const { agentId, signal, onMissing } = this.options;
    const stream = STREAMS.MAILBOX.config.name;
    const consumer = await session.jetStream.consumers.get(stream, mailboxName(agentId));
    onMissing(false);
    const messages = await consumer.consume({
      callback: (message) => this.handle(message),
      abort_on_missing_resource: true,
      idle_heartbeat: 5000,
    });
    await holdOpen(messages, session, signal);
  }

  private handle(message: JsMsg): void {
    // Settling fails once the connection is gone. The message then comes again, which is harmless.
    this.settle(message).catch((error: unknown) => {
      this.options.logger.debug({ reason: describeError(error) }, 'a message was not acknowledged');
    });
  }

  private async settle(message: JsMsg): Promise<void> {
    const { agentId, credentials, signal, screen, canTake, receive } = this.options;
    let genuine: Order[];
    try {
      genuine = openMessage(message, agentId, credentials.serverKey);
      this.seen.admit(message);
    } catch (error) {
      return this.refuse(message, error);
    }
    const { orders, refusal } = screen(genuine);
    if (signal.aborted || !canTake(orders)) return message.nak(PUT_BACK_MS);
    await receive(orders);
    if (refusal) this.refuse(message, refusal);
    else this.acks.ack(message);
  }

  /** The bus passes the reason on to the server, which audits it. */
  private refuse(message: JsMsg, error: unknown): void {
    const code = error instanceof SignalboxError ? error.code : 'message.malformed';
    const reason = `${code}: ${describeError(error)}`;
    this.options.logger.warn({ reason, sequence: message.seq }, 'refused a mailbox message');
    message.term(reason);
  }
}
