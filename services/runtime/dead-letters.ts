import { headers, type MsgHdrs } from '@nats-io/transport-node';
import type { Link } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { describeError, errorBody, SignalboxError } from '../../contracts/errors.ts';
import { newTraceId, TRACE_ID_PATTERN } from '../../contracts/ids.ts';
import { decodeMessage, encodeMessage, TRACE_HEADER } from '../../contracts/messages.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import type { Cause } from '../../contracts/schemas/commit.ts';
import { DeadLetter } from '../../contracts/schemas/service-messages.ts';
import { subjects } from '../../contracts/subjects.ts';
import type { Facts } from './facts.ts';
import type { BusMessage } from './log.ts';
import { deadLettersStored } from './metrics.ts';
import { notFound } from './writes.ts';

export interface Delivery extends BusMessage {
  headers?: MsgHdrs;
}

type Handler = (message: Delivery) => Promise<unknown>;

const MAX_HEADER_LENGTH = 1000;

function traceOf(message: Delivery): string {
  const first = message.headers?.get(TRACE_HEADER).split(',')[0] ?? '';
  return new RegExp(TRACE_ID_PATTERN).test(first) ? first : newTraceId();
}

function headersOf(message: Delivery): Record<string, string> {
  const names = message.headers?.keys().filter((name) => name.startsWith('Signalbox-')) ?? [];
  const value = (name: string): string => message.headers?.get(name) ?? '';
  return Object.fromEntries(
    names.slice(0, 10).map((name) => [name, value(name).slice(0, MAX_HEADER_LENGTH)]),
  );
}

async function readLetter(link: Link, id: number): Promise<BusMessage> {
  const message = await link.use(({ manager }) => manager.streams.getMessage('DEAD', { seq: id }));
  if (!message) throw notFound('dead letter', String(id));
  return message;
}

export async function loadDeadLetter(link: Link, id: number): Promise<DeadLetter> {
  return decodeMessage(DeadLetter, (await readLetter(link, id)).data);
}

export async function discardDeadLetter(
  { link, facts }: { link: Link; facts: Facts },
  id: number,
  cause: Cause,
): Promise<void> {
  // Not decoded, so that a letter which cannot be read can be discarded too.
  const message = await readLetter(link, id);
  await link.use(({ manager }) => manager.streams.deleteMessage('DEAD', id, false));
  await facts.record(cause, {
    type: 'operator.action.discard_dead_letter',
    outcome: 'success',
    summary: `Discarded dead letter ${id}`,
    details: { dead_letter_id: id, subject: message.subject },
  });
}

/** Keeps the messages that a service could not handle, so that they block nothing. */
export class DeadLetters {
  private readonly handlers = new Map<string, Handler>();

  constructor(
    private readonly service: string,
    private readonly link: Link,
    private readonly facts: Facts,
    private readonly logger: Logger,
  ) {}

  /** Says how the letters of a consumer are replayed. */
  register(consumer: string, handle: Handler): void {
    this.handlers.set(consumer, handle);
  }

  async store(
    source: { stream: string; name: string },
    message: Delivery,
    cause: unknown,
  ): Promise<void> {
    const error =
      cause instanceof SignalboxError
        ? cause.toBody()
        : errorBody('internal', describeError(cause));
    const { seq, duplicate } = await this.link.use(({ connection, jetStream }) => {
      const room = Math.floor((connection.info?.max_payload ?? 0) / 2);
      const letter: DeadLetter = {
        service: this.service,
        consumer: source.name,
        stream: source.stream,
        sequence: message.seq,
        subject: message.subject,
        failed_at: isoTime(Date.now()),
        error,
        headers: headersOf(message),
        body_base64: Buffer.from(message.data.subarray(0, room)).toString('base64'),
        truncated: message.data.length > room,
      };
      const msgID = `${source.name}.${message.seq}`;
      return jetStream.publish(subjects.dead(this.service), encodeMessage(letter), { msgID });
    });
    if (duplicate) return;
    deadLettersStored.inc({ service: this.service });
    const trace_id = traceOf(message);
    const summary = `${source.name} could not handle ${message.subject}: ${error.message}`;
    this.logger.error({ operation: source.name, trace_id, err: cause }, summary);
    const details = { dead_letter_id: seq, service: this.service, code: error.code };
    await this.facts.record(
      { actor: `service:${this.service}`, trace_id },
      { type: 'dead_letter.stored', outcome: 'failure', summary, details },
    );
  }

  /** Hands a letter straight to its handler: publishing it again would rewrite the log. */
  async replay(id: number, cause: Cause): Promise<void> {
    const letter = await loadDeadLetter(this.link, id);
    const refusal = (reason: string): SignalboxError =>
      new SignalboxError('dead_letter.not_replayed', `dead letter ${id} stays: ${reason}`);
    const handle = this.handlers.get(letter.consumer);
    if (!handle) throw refusal(`${letter.consumer} cannot replay messages`);
    if (letter.truncated) throw refusal('its body was too large to keep');

    const restored = headers();
    for (const [name, value] of Object.entries(letter.headers)) restored.set(name, value);
    const data = Buffer.from(letter.body_base64, 'base64');
    await handle({ subject: letter.subject, seq: letter.sequence, data, headers: restored }).catch(
      (error: unknown) => {
        throw error instanceof SignalboxError && error.retryable
          ? error
          : refusal(describeError(error));
      },
    );
    await this.link.use(({ manager }) => manager.streams.deleteMessage('DEAD', id, false));
    const summary = `Replayed dead letter ${id} to ${letter.consumer}`;
    await this.facts.record(cause, {
      type: 'operator.action.replay_dead_letter',
      outcome: 'success',
      summary,
    });
  }
}
