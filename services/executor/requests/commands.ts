import { deriveId } from '../../../contracts/ids.ts';
import { CREATE_COMMAND, CREATE_COMMANDS } from '../../../contracts/operations/commands.ts';
import { type Caller, creationId, type Written } from '../../../contracts/operations/operation.ts';
import { BATCH, COMMAND_TOOLS, type CommandRequest } from '../../../contracts/schemas/command.ts';
import { TASK, type Task } from '../../../contracts/schemas/task.ts';
import type { StepRequest } from '../../../contracts/schemas/task-request.ts';
import { validate } from '../../../contracts/validate.ts';
import { commit } from '../../runtime/decision.ts';
import { checkOrReplay, create } from '../../runtime/writes.ts';
import { checkAgent } from '../dispatch/check-agent.ts';
import type { Engine } from '../engine.ts';
import { askedBy, type Creation, startTask } from './start-task.ts';

const BATCH_SLICE = 100;

function stepOf({ type, payload, agentId }: CommandRequest): StepRequest {
  return { tool: COMMAND_TOOLS[type], input: payload, agent: agentId ?? undefined };
}

/** `prefixOf` gives what stands before the name of a command's field in an error. */
async function checkCommands(
  engine: Engine,
  requests: CommandRequest[],
  prefixOf: (index: number) => string,
): Promise<void> {
  const steps = requests.map(stepOf);
  for (const [index, step] of steps.entries()) {
    const prefix = prefixOf(index);
    validate(engine.tools.find(step.tool)?.input ?? {}, step.input, `${prefix}payload`);
    await checkAgent(engine, step, true, `${prefix}agentId`);
  }
  // Last, so that nobody is told to try a faulty request again.
  await engine.backlog.checkRoom(steps);
}

function startCommand(
  engine: Engine,
  { task_id, request, caller }: { task_id: string; request: CommandRequest; caller: Caller },
  creation: Creation,
): Promise<Written<Task>> {
  const step = stepOf(request);
  const order = { task_id, priority: request.priority, steps: [step], ...askedBy(caller) };
  return startTask(engine, { origin: 'command', ...order }, creation, {
    type: 'operator.action.create_command',
    outcome: 'success',
    summary: `Submitted ${request.type}`,
    tool_name: step.tool,
    refs: { task_id, agent_id: step.agent },
  });
}

export function answerCommandRequests(engine: Engine): void {
  const { operations } = engine.runtime;
  const batches = engine.runtime.records(BATCH);

  operations.answer(CREATE_COMMAND, async (request, caller) => {
    const replay = await checkOrReplay(engine.work.tasks, caller, request, () =>
      checkCommands(engine, [request], () => ''),
    );
    if (replay) return replay;
    const task_id = creationId(TASK.name, caller);
    const written = await startCommand(engine, { task_id, request, caller }, { caller, request });
    const { state, revision, changed } = written;
    return changed && state.status === 'pending' ? { revision, changed } : written;
  });

  // All are checked before any is stored. If storing is cut off, the same key completes it.
  operations.answer(CREATE_COMMANDS, async ({ commands }, caller) => {
    await checkOrReplay(batches, caller, commands, () =>
      checkCommands(engine, commands, (index) => `commands[${index}].`),
    );
    const batchId = creationId(BATCH.name, caller);
    const planned = commands.map((request, index) => ({
      task_id: deriveId(batchId, index),
      request,
      caller,
    }));
    const task_ids = planned.map(({ task_id }) => task_id);
    const batch = await create(batches, caller, commands, () => commit({ task_ids }));
    while (planned.length > 0) {
      const slice = planned.splice(0, BATCH_SLICE);
      await Promise.all(slice.map((each) => startCommand(engine, each, { cause: caller })));
    }
    return batch;
  });
}
