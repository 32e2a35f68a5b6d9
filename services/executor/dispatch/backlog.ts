import { SignalboxError } from '../../../contracts/errors.ts';
import type { StepRequest } from '../../../contracts/schemas/task-request.ts';
import { placeOf, type ToolRegistry } from '../tools/registry.ts';
import { awaitedBy, type Board, laneOf } from './board.ts';
import { needOfCall } from './choose-agent.ts';

/** A lane may always be this long, so that one absent host does not shut out work for the rest. */
const SHORT_LANE = 100;

/** Bounds the steps that wait for a worker, since each is in the memory of every executor. */
export class Backlog {
  constructor(
    private readonly board: Board,
    private readonly tools: ToolRegistry,
    private readonly limit: number,
  ) {}

  /** Refuses a caller's new task, if its first step would join a long lane of a full board. */
  checkRoom({ tool, agent, input }: Pick<StepRequest, 'tool' | 'agent' | 'input'>): void {
    const { board, limit } = this;
    if (limit === 0 || board.waitingCount < limit) return;
    const spec = this.tools.find(tool);
    const runsOn = spec ? placeOf(spec) : 'agent';
    const need = { runsOn, ...needOfCall(tool, agent ?? null, input) };
    const ahead = board.lanes.get(laneOf(need))?.size ?? 0;
    if (ahead < Math.min(SHORT_LANE, limit)) return;
    const message = `${ahead} steps already wait for ${awaitedBy(need)}`;
    throw new SignalboxError('overloaded', message, {
      hint: `Start an agent, cancel tasks, or raise --max-queued-steps from ${limit}.`,
      details: { waiting: board.waitingCount, limit },
    });
  }
}
