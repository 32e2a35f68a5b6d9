import { isRecord } from '../../../contracts/json.ts';
import type { Agent } from '../../../contracts/schemas/agent.ts';
import { inputOf, type Step, type Worker } from '../../../contracts/schemas/step.ts';

/**
 * An agent is given this many times its concurrency of unaddressed work: enough that it never
 * idles between round trips, and little enough that an agent which joins later gets a share.
 */
const WINDOW_FACTOR = 3;

/** What a step asks of a worker. */
export interface Need {
  tool: string;
  /** The agent that was asked for. */
  agent: string | null;
  /** For `exec`: the program that the host must list. */
  program?: string;
}

export function needOfCall(tool: string, agent: string | null, input: unknown): Need {
  const program = tool === 'exec' && isRecord(input) ? String(input.name) : undefined;
  return { tool, agent, program };
}

export function needOf(step: Step, input: unknown = inputOf(step)): Need {
  return needOfCall(step.tool, step.agent, input);
}

export interface Workload {
  loadOf(agentId: string): number;
  /** Rises each time that any agent is chosen; 0 for one that never was. */
  lastChosen(agentId: string): number;
}

export function asWorker(agent: Agent | undefined): Worker | undefined {
  if (agent?.status !== 'online' || agent.transport !== 'bus' || !agent.profile) return undefined;
  return { kind: 'agent', id: agent.agent_id, journal_id: agent.profile.journal_id };
}

/** The least loaded live agent that has the tool and room. Equals take turns. */
export function chooseAgent(
  agents: Iterable<Agent>,
  { tool, program }: Need,
  workload: Workload,
): Worker | undefined {
  let best: { agent: Agent; share: number; turn: number } | undefined;
  for (const agent of agents) {
    const { profile } = agent;
    if (agent.status !== 'online' || !profile?.tools.includes(tool)) continue;
    if (program !== undefined && profile.programs?.includes(program) === false) continue;
    const share = workload.loadOf(agent.agent_id) / profile.concurrency;
    const turn = workload.lastChosen(agent.agent_id);
    if (share >= WINDOW_FACTOR) continue;
    if (!best || share < best.share || (share === best.share && turn < best.turn)) {
      best = { agent, share, turn };
    }
  }
  return asWorker(best?.agent);
}
