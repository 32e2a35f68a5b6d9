import { setTimeout as delay } from 'node:timers/promises';
import { Turns } from '../../../services/runtime/turns.ts';
import { BUS_NODES } from '../stage/names.ts';
import type { Stage } from '../stage/stage.ts';
import { type Fault, LONGEST_FAULT_MS } from './plan.ts';

const LOOK_EVERY_MS = 250;

export interface Inflicted extends Fault {
  began: string;
  ended: string;
  /** It was a fault of the network, and nothing came its way. */
  hasMissed: boolean;
}

/** Gives the function that ends the fault. That returns false if the fault met no traffic. */
async function begin(
  stage: Stage,
  { kind, amount }: Fault,
  target: string,
): Promise<() => unknown> {
  const { processes, network } = stage;
  switch (kind) {
    case 'kill':
    case 'restart-database':
      return processes.kill(target);
    case 'freeze':
      return processes.freeze(target);
    case 'cut':
      return network.impair(target, { isCut: true });
    case 'black-hole':
      return network.impair(target, { isSilent: true });
    case 'delay':
      return network.impair(target, { delayMs: amount });
    case 'lose-publish-acks':
      return network.impair(target, { loses: { what: 'publish', percent: amount } });
    case 'lose-consumer-acks':
      return network.impair(target, { loses: { what: 'consumer', percent: amount } });
    case 'skew-clock':
      stage.skewClock(target, amount);
      return () => stage.skewClock(target, 0);
  }
}

/**
 * Faults overlap freely, but a target has one at a time, and so has the bus as a whole. A skewed
 * clock is apart, so that an agent can be killed or cut off while it has one.
 */
function laneOf({ kind, targets: [target = ''] }: Fault): string {
  if (kind === 'skew-clock') return `clock of ${target}`;
  return BUS_NODES.includes(target) ? 'bus' : target;
}

/** Acknowledgements are sparse, so a spell that has dropped none goes on for as long as any may. */
async function last({ network }: Stage, { kind, targets, lastsMs }: Fault): Promise<void> {
  const latest = performance.now() + LONGEST_FAULT_MS;
  await delay(lastsMs);
  const isIdle = (): boolean =>
    kind.startsWith('lose-') && targets.some((target) => network.isYetToLose(target));
  while (isIdle() && performance.now() < latest) await delay(LOOK_EVERY_MS);
}

/** Resolves when the last fault has ended. */
export function inflict(stage: Stage, plan: Fault[]): Promise<Inflicted[]> {
  const turns = new Turns();
  const carryOut = async (fault: Fault): Promise<Inflicted> => {
    const began = new Date().toISOString();
    const endings = await Promise.all(fault.targets.map((target) => begin(stage, fault, target)));
    await last(stage, fault);
    const hasMissed = endings.map((end) => end()).every((hasMet) => hasMet === false);
    return { ...fault, began, ended: new Date().toISOString(), hasMissed };
  };
  return Promise.all(
    plan.map(async (fault) => {
      await delay(fault.atMs);
      return turns.take(laneOf(fault), () => carryOut(fault));
    }),
  );
}
