import { SignalboxError } from '../../../contracts/errors.ts';
import type { StepRequest } from '../../../contracts/schemas/task-request.ts';
import type { ControlsView } from '../gate/controls-view.ts';
import { placeOf, type ToolRegistry } from '../tools/registry.ts';
import { awaitedBy, laneOf } from './board.ts';
import { needOfCall } from './choose-agent.ts';
import type { OpenWork } from './open-work.ts';

type Call = Pick<StepRequest, 'tool' | 'agent' | 'input'>;

/** A lane may always be this long, so that one absent host does not shut out work for the rest. */
const SHORT_LANE = 100;

/** Bounds the steps that wait for a worker, since each is in the memory of every executor. */
export class Backlog {
  private isBoardWhole = false;

  constructor(
    private readonly work: OpenWork,
    private readonly tools: ToolRegistry,
    private readonly controls: ControlsView,
    private readonly limit: number,
  ) {}

  /** Refuses a caller's new steps, if any of them would join a long lane of a full board. */
  async checkRoom(calls: Call[]): Promise<void> {
    if (this.limit === 0) return;
    // After a start the board takes a while to fill, and a full one would seem to have room.
    if (!this.isBoardWhole) await this.work.catchUp();
    this.isBoardWhole = true;
    if (this.work.board.waitingCount < this.limit) return;
    for (const call of calls) this.checkLane(call);
  }

  private checkLane({ tool, agent, input }: Call): void {
    const { limit, controls } = this;
    const { board } = this.work;
    const spec = this.tools.find(tool);
    const runsOn = spec ? placeOf(spec) : 'agent';
    const need = { runsOn, ...needOfCall(tool, agent ?? null, input) };
    const ahead = board.lanes.get(laneOf(need))?.size ?? 0;
    if (ahead < Math.min(SHORT_LANE, limit)) return;

    const awaited = controls.isPaused ? 'the pause to end' : awaitedBy(need);
    const moreWorkers = runsOn === 'agent' ? 'Start an agent' : `Raise --${runsOn}-concurrency`;
    const remedy = controls.isPaused ? 'Resume the system' : moreWorkers;
    throw new SignalboxError('overloaded', `${ahead} steps already wait for ${awaited}`, {
      hint: `${remedy}, cancel tasks, or raise --max-queued-steps from ${limit}.`,
      details: { waiting: board.waitingCount, limit },
    });
  }
}
