import type { JsMsg } from '@nats-io/jetstream';
import type { Follower } from './follower.ts';
import type { Runtime } from './runtime.ts';

const LOOK_EVERY_MS = 100;
/** With more waiting for the reaction, the follower is quicker by itself. */
const MAX_BACKLOG = 256;

/** Deliveries that were numbered without a gap. */
interface Run {
  newest: number;
  /** The follower has read all that went to others before the run began. */
  isJoined: boolean;
}

/**
 * A lone replica's reaction gets every commit, so a follower of the same kind need not read them
 * too. The proof is that the deliveries are numbered without a gap. Presence only says when to try,
 * so if it is wrong, the follower is late and misses nothing.
 */
export function relayTo(
  follower: Pick<Follower, 'relay' | 'resume' | 'catchUp'>,
  { link, lifetime, presence }: Runtime,
): (message: JsMsg) => void {
  let lastDelivery = 0;
  let run: Run | undefined;

  const breakRun = (): void => {
    run = undefined;
    follower.resume();
  };
  link.onSession(breakRun);
  lifetime.every(LOOK_EVERY_MS, 'look for replicas', () => {
    if (!presence.isOnlyReplica) breakRun();
  });

  const beginRun = (newest: number): Run => {
    const begun = { newest, isJoined: false };
    const join = (): void => {
      begun.isJoined = true;
    };
    follower.catchUp().then(join, breakRun);
    return begun;
  };

  return (message) => {
    const { deliverySequence, pending } = message.info;
    const hasGap = deliverySequence !== lastDelivery + 1;
    lastDelivery = deliverySequence;
    if (hasGap || pending > MAX_BACKLOG || !presence.isOnlyReplica) return breakRun();
    run ??= beginRun(message.seq);
    if (run.isJoined) follower.relay(message, run.newest);
    run.newest = Math.max(run.newest, message.seq);
  };
}
