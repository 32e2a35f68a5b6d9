import { DeliverPolicy, type JsMsg } from '@nats-io/jetstream';
import { holdOpen } from '../../contracts/common/hold-open.ts';
import type { Link } from '../../contracts/common/link.ts';
import { isCluster, untilApplied } from './cluster-reads.ts';

export interface LogReading {
  filter: string;
  /** Begin after this sequence, or with the last message of each subject. */
  after: number | 'last_of_each';
  signal: AbortSignal;
  /** Another stream of the same account, to be read as the log is. */
  stream?: string;
  headersOnly?: boolean;
}

/**
 * Hands over the log's messages in order and without gaps, then each new one as it comes.
 * Returns or throws when the connection breaks, so callers keep their place and call again.
 */
export async function readLog(
  link: Link,
  { filter, after, signal, stream = 'LOG', headersOnly }: LogReading,
  onMessage: (message: JsMsg) => void | Promise<void>,
): Promise<void> {
  await link.whenConnected(signal);
  const { session } = link;
  let applied = stream === 'LOG' && isCluster(link) ? 0 : Number.POSITIVE_INFINITY;
  const start =
    after === 'last_of_each'
      ? { deliver_policy: DeliverPolicy.LastPerSubject }
      : { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: after + 1 };
  const messages = await link.use(async ({ jetStream }) => {
    const options = { filter_subjects: [filter], inactive_threshold: 30_000, ...start };
    const consumer = await jetStream.consumers.get(stream, {
      ...options,
      headers_only: headersOnly,
    });
    return consumer.consume({ max_messages: 256, expires: 10_000, idle_heartbeat: 2500 });
  });
  const held = holdOpen(messages, session, signal);
  try {
    for await (const message of messages) {
      if (message.seq > applied) {
        try {
          applied = await untilApplied(link, message.seq, signal);
        } catch {
          // It gives up only for a stop or a broken connection, and both end the reading.
          return;
        }
      }
      const handled = onMessage(message);
      if (handled) await handled;
    }
  } finally {
    messages.stop();
    await held;
  }
}
