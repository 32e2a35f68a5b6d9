import type { JsMsg } from '@nats-io/jetstream';
import type { Follower } from './follower.ts';
import type { Runtime } from './runtime.ts';

const LOOK_EVERY_MS = 100;
/** With more waiting for the reaction, the follower is quicker by itself. */
const MAX_BACKLOG = 256;

/**
 * A lone replica's reaction gets every commit, so a follower of the same kind need not read them
 * too. The proof is that the deliveries are numbered without a gap. Presence only says when to try,
 * so if it is wrong, the follower is late and misses nothing.
 */
export function relayTo(
  follower: Pick<Follower, 'relay' | 'resume'>,
  { link, lifetime, presence }: Runtime,
): (message: JsMsg) => void {
  let lastDelivery = 0;
  /** The newest commit in the present unbroken run of deliveries. */
  let newest: number | undefined;

  const breakRun = (): void => {
    newest = undefined;
    follower.resume();
  };
  link.onSession(breakRun);
  lifetime.every(LOOK_EVERY_MS, 'look for replicas', () => {
    if (!presence.isOnlyReplica) breakRun();
  });

  return (message) => {
    const { deliverySequence, redelivered, pending } = message.info;
    const hasGap = deliverySequence !== lastDelivery + 1;
    if (hasGap || pending > MAX_BACKLOG || !presence.isOnlyReplica) breakRun();
    lastDelivery = deliverySequence;
    if (redelivered) return;
    if (newest !== undefined) follower.relay(message, newest);
    newest = message.seq;
  };
}
