import type { ConsumerMessages } from '@nats-io/jetstream';
import type { Session } from './link.ts';

/**
 * Holds a pull open until it breaks, the session ends or `signal` aborts. The client would mend a
 * broken one itself, but a try that fails, as during an election, costs it a whole pull's time.
 */
export async function holdOpen(
  messages: ConsumerMessages,
  session: Session,
  signal: AbortSignal,
): Promise<void> {
  const stop = (): void => messages.stop();
  const signals = [session.ended, signal];
  for (const each of signals) each.addEventListener('abort', stop);
  try {
    if (signals.some((each) => each.aborted)) return;
    for await (const { type } of messages.status()) {
      if (type === 'heartbeats_missed' || type === 'consumer_deleted') return;
    }
  } finally {
    for (const each of signals) each.removeEventListener('abort', stop);
    stop();
  }
}
