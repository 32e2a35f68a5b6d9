import { SignalboxError } from '../../../contracts/errors.ts';
import { hashJson, isRecord } from '../../../contracts/json.ts';
import { COMPLETE_COMMAND, LEASE_COMMAND } from '../../../contracts/operations/commands.ts';
import { REGISTER_POLLER } from '../../../contracts/operations/fleet.ts';
import { AGENT } from '../../../contracts/schemas/agent.ts';
import { AS_COMMAND, COMMAND_TOOLS } from '../../../contracts/schemas/command.ts';
import type { Worker } from '../../../contracts/schemas/step.ts';
import { currentStep, hasEnded, type Task } from '../../../contracts/schemas/task.ts';
import { validate } from '../../../contracts/validate.ts';
import { type Decision, nothing, refuse } from '../../runtime/decision.ts';
import { loadExisting, update } from '../../runtime/writes.ts';
import type { Engine } from '../engine.ts';
import { claim } from '../task/assign.ts';
import { type CheckedOutcome, onResult } from '../task/report.ts';
import { comesFirst, type Entry } from './board.ts';
import { checkOutcome } from './outcomes.ts';

function poller(agentId: string): Worker {
  return { kind: 'poller', id: agentId, journal_id: agentId };
}

/** A DELAY's lease is longer by the delay, or a long one could never be finished. */
function leaseMsFor(task: Task, baseMs: number): number {
  const step = currentStep(task);
  const isDelay = step?.tool === COMMAND_TOOLS.DELAY && isRecord(step.input);
  return baseMs + (isDelay ? Number((step.input as { ms: number }).ms) : 0);
}

export function complete(
  task: Task,
  worker: Worker,
  outcome: CheckedOutcome,
  now: number,
): Decision<Task> {
  const [step] = task.steps;
  const holder = step?.checkpoint?.worker;
  if (!step?.checkpoint || holder?.kind !== 'poller' || holder.id !== worker.id) {
    const message = `command ${task.task_id} is not leased to agentId ${worker.id}`;
    return refuse(new SignalboxError('command.not_leased', message));
  }
  if (hasEnded(task)) {
    const { status, output, output_ref } = step;
    if (hashJson({ status, output, output_ref }) === hashJson(outcome)) return nothing();
    const message = `command ${task.task_id} has already ended, with another result`;
    return refuse(new SignalboxError('task.ended', message));
  }
  const duration_ms = Math.max(0, now - Date.parse(step.checkpoint.at));
  const result = { step_id: step.step_id, attempt: step.attempt, run: 1, duration_ms, outcome };
  return onResult(task, worker, result, now);
}

/** Serves agents that can only poll over HTTP. */
export function answerPollers(engine: Engine, leaseSeconds: number): void {
  const { runtime, work, tools } = engine;
  const agents = runtime.view(AGENT);

  const nextFor = (agentId: string): Entry | undefined => {
    const names = [
      `agent:${agentId}`,
      ...Object.values(COMMAND_TOOLS).map((tool) => `tool:${tool}`),
    ];
    return comesFirst(
      names.map((name) => work.board.lanes.get(name)?.first((entry) => entry.isCommand)),
    );
  };

  runtime.operations.answer(LEASE_COMMAND, async ({ agent_id }, caller) => {
    const known = agents.get(agent_id);
    if (known?.transport !== 'http' || known.status !== 'online') {
      await runtime.operations.call(REGISTER_POLLER, { agent_id }, caller);
    }
    const [{ paused }] = await Promise.all([engine.controls.fresh(), work.catchUp()]);
    if (paused) return null;
    const worker = poller(agent_id);
    for (let entry = nextFor(agent_id); entry; entry = nextFor(agent_id)) {
      const { taskId, stepId } = entry;
      let isOurs = false;
      const leased = await work.board.reserve(entry, () =>
        work.advance(taskId, caller, (task, now) => {
          const leaseMs = leaseMsFor(task, leaseSeconds * 1000);
          const decision = claim(task, stepId, { worker, run: 1, leaseMs }, now);
          isOurs = decision.type === 'commit' && decision.state.status === 'running';
          return decision;
        }),
      );
      if (leased && isOurs) return leased;
    }
    return null;
  });

  runtime.operations.answer(COMPLETE_COMMAND, async ({ task_id, agent_id, result }, caller) => {
    const task = (await loadExisting(work.tasks, task_id, AS_COMMAND)).state;
    const tool = tools.find(task.steps[0]?.tool ?? '');
    const isHolder = task.steps[0]?.checkpoint?.worker.id === agent_id;
    // A poller hears of a wrong result, and keeps its lease to send a better one.
    if (tool && isHolder) validate(tool.output, result, 'result');
    const source = { what: 'a result of a polling agent' };
    const reported = { status: 'succeeded', output: result } as const;
    const outcome = await checkOutcome(engine, reported, tool, [], source);
    return update(work.tasks, task_id, caller, (current, now) =>
      complete(current, poller(agent_id), outcome, now),
    );
  });
}
