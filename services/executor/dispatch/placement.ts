import { AGENT, type Agent } from '../../../contracts/schemas/agent.ts';
import type { Worker } from '../../../contracts/schemas/step.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import type { View } from '../../runtime/view.ts';
import type { ControlsView } from '../gate/controls-view.ts';
import { assign } from '../task/assign.ts';
import { comesFirst, type Entry, laneOf } from './board.ts';
import { asWorker, chooseAgent, type Need, type Workload } from './choose-agent.ts';
import type { Lane } from './lane.ts';
import type { OpenWork } from './open-work.ts';

const MAX_ASSIGNING = 128;
const RETRY_EVERY_MS = 1000;

/** Gives queued steps to agents, whenever a step, an agent or room on one appears. */
export class Placement {
  private readonly agents: View<Agent>;
  private readonly turns = new Map<string, number>();
  private readonly workload: Workload;
  private turn = 0;
  private assigning = 0;
  private isScheduled = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly work: OpenWork,
    private readonly controls: ControlsView,
  ) {
    this.agents = runtime.view(AGENT);
    this.workload = {
      loadOf: (id) => work.board.loadOf(id),
      lastChosen: (id) => this.turns.get(id) ?? 0,
    };
    this.agents.onChange(() => this.schedule());
    controls.onChange(() => this.schedule());
    work.onChange(() => this.schedule());
    runtime.lifetime.every(RETRY_EVERY_MS, 'place', () => this.schedule());
  }

  /** An agent for a new step, unless others are waiting ahead of it. Saves the step a commit. */
  offer(need: Need): { worker: Worker; release(): void } | undefined {
    if (this.work.board.lanes.has(laneOf({ runsOn: 'agent', ...need }))) return undefined;
    const worker = this.findWorker(need);
    return worker && { worker, release: this.take(worker) };
  }

  private findWorker(need: Need): Worker | undefined {
    if (this.controls.isPaused) return undefined;
    if (need.agent) return asWorker(this.agents.get(need.agent));
    return chooseAgent(this.agents.states(), need, this.workload);
  }

  private take(worker: Worker): () => void {
    this.turns.set(worker.id, ++this.turn);
    return this.work.board.countAgainst(worker.id);
  }

  private schedule(): void {
    if (this.isScheduled || this.work.board.lanes.size === 0) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      if (this.runtime.link.connected && !this.runtime.lifetime.signal.aborted) this.place();
    });
  }

  private place(): void {
    const lanes = new Map<string, Lane<Entry>>();
    // A named host's lane competes with no other, so only the shared lanes need comparing.
    for (const [name, lane] of this.work.board.lanes) {
      if (name.startsWith('tool:')) lanes.set(name, lane);
      if (!name.startsWith('agent:')) continue;
      let entry = lane.first();
      while (entry && this.tryToPlace(entry)) entry = lane.first();
    }
    for (;;) {
      const entry = comesFirst([...lanes.values()].map((lane) => lane.first()));
      if (!entry) return;
      if (!this.tryToPlace(entry)) lanes.delete(laneOf(entry));
    }
  }

  private tryToPlace(entry: Entry): boolean {
    const worker = this.assigning < MAX_ASSIGNING ? this.findWorker(entry) : undefined;
    if (!worker) return false;
    this.runtime.lifetime.track('assign', this.assign(entry, worker));
    return true;
  }

  private async assign(entry: Entry, worker: Worker): Promise<void> {
    const release = this.take(worker);
    this.assigning++;
    try {
      await this.work.board.reserve(entry, () =>
        this.work.advance(entry.taskId, this.runtime.cause(entry.traceId), (task, now) =>
          assign(task, entry.stepId, worker, now),
        ),
      );
    } finally {
      this.assigning--;
      release();
    }
    this.schedule();
  }
}
