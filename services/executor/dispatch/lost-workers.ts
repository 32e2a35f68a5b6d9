import { AGENT, type Agent } from '../../../contracts/schemas/agent.ts';
import type { Engine } from '../engine.ts';
import { type Loss, loseHost, loseWorker, SYSTEM_PAUSED } from '../task/interrupt.ts';
import type { Entry } from './board.ts';
import { reportsHandled } from './reports.ts';

type Finding = Pick<Loss, 'reason' | 'isForGood'>;

const SWEEP_EVERY_MS = 500;
const MAX_PER_SWEEP = 1000;
/** A replica's first claim can overtake its first announcement. */
const NEWS_DELAY_MS = 1000;

function isOnServer({ worker }: Entry): boolean {
  return worker?.kind === 'server';
}

function agentLoss(entry: Entry, agent: Agent | undefined): Finding | undefined {
  if (!agent) return undefined;
  const name = `agent ${agent.agent_id}`;
  if (agent.status === 'revoked') return { reason: `${name} was revoked`, isForGood: true };
  if (agent.former_journal_ids.includes(entry.worker?.journal_id ?? '')) {
    return { reason: `${name} lost its journal`, isForGood: true };
  }
  if (agent.status === 'online' || entry.mustStay) return undefined;
  return { reason: `${name} went offline`, isForGood: false };
}

/**
 * Takes steps back from agents and executors that are gone, and those not yet started when the
 * system is paused. Fails those that wait for a revoked host. A poller's lease ends by its timer.
 */
export function watchForLostWorkers({ runtime, work, controls }: Engine): void {
  const agents = runtime.view(AGENT);

  const findLoss = (entry: Entry): Finding | undefined => {
    const { worker } = entry;
    if (entry.status === 'dispatched' && controls.isPaused) {
      return { reason: SYSTEM_PAUSED, isForGood: false };
    }
    if (worker?.kind === 'agent') return agentLoss(entry, agents.get(worker.id));
    const isSettled = performance.now() - entry.seenAt > NEWS_DELAY_MS;
    if (worker?.kind !== 'server' || !isSettled || !runtime.presence.isGone(worker.id)) {
      return undefined;
    }
    return { reason: 'the executor that ran it stopped', isForGood: true };
  };

  const takeBack = async (entry: Entry): Promise<void> => {
    const finding = findLoss(entry);
    if (!finding) return;
    const loss = { ...finding, stepId: entry.stepId, attempt: entry.attempt };
    await work.advance(entry.taskId, runtime.cause(entry.traceId), (task, now) =>
      loseWorker(task, loss, now),
    );
  };

  const isStranded = (entry: Entry | undefined): boolean =>
    !!entry?.agent && agents.get(entry.agent)?.status === 'revoked';

  const giveUp = async (entry: Entry): Promise<void> => {
    const { taskId, traceId, agent } = entry;
    if (!agent || !isStranded(entry)) return;
    await work.advance(taskId, runtime.cause(traceId), (task, now) => loseHost(task, agent, now));
  };

  const findLost = (isWanted: (entry: Entry) => boolean): Entry[] =>
    work.board
      .allHeld()
      .filter((entry) => isWanted(entry) && findLoss(entry))
      .slice(0, MAX_PER_SWEEP);

  // All steps in a lane wait for the same host, so its first speaks for the rest.
  const findStranded = (): Entry[] =>
    [...work.board.lanes.values()]
      .filter((lane) => isStranded(lane.first()))
      .flatMap((lane) => [...lane])
      .slice(0, MAX_PER_SWEEP);

  // Apart, since no report speaks for these steps, and waiting for reports can take long.
  runtime.lifetime.every(SWEEP_EVERY_MS, 'find lost executors', () =>
    Promise.all(findLost(isOnServer).map(takeBack)),
  );

  runtime.lifetime.every(SWEEP_EVERY_MS, 'find lost workers', async () => {
    const lost = findLost((entry) => !isOnServer(entry));
    const stranded = findStranded();
    if (lost.length + stranded.length === 0) return;
    await reportsHandled(runtime);
    await Promise.all([agents.fresh(), controls.fresh()]);
    await Promise.all([...lost.map(takeBack), ...stranded.map(giveUp)]);
  });
}
