import * as Type from 'typebox';
import { DEFAULT_PAGE_SIZE } from '../../../contracts/limits.ts';
import {
  COMPLETE_COMMAND,
  CREATE_COMMAND,
  CREATE_COMMANDS,
  LEASE_COMMAND,
} from '../../../contracts/operations/commands.ts';
import { creationId } from '../../../contracts/operations/operation.ts';
import { Id } from '../../../contracts/schemas/basics.ts';
import {
  AS_COMMAND,
  Command,
  CommandBatch,
  CommandRequest,
  CommandState,
} from '../../../contracts/schemas/command.ts';
import { TASK, type Task } from '../../../contracts/schemas/task.ts';
import { loadExisting } from '../../runtime/writes.ts';
import { sendCommands } from '../command-list.ts';
import { commandOf, commandState } from '../command-view.ts';
import { created, IdParams, listStored, PAGING, publicPrefix, WaitQuery } from '../conventions.ts';
import { withOutputs } from '../outputs.ts';
import { defineRoute } from '../route.ts';

export const commandRoutes = [
  defineRoute({
    method: 'POST',
    url: '/commands',
    summary: 'Submit a command',
    access: ['tool_runner'],
    body: CommandRequest,
    query: WaitQuery,
    responses: { 201: Type.Object({ commandId: Id, ...Type.Partial(CommandState).properties }) },
    async handle({ body, query, caller, reply }, gateway) {
      const commandId = creationId(TASK.name, caller);
      const written = await gateway.waiters.hold(commandId, query.wait, reply, () =>
        gateway.runtime.operations.call(CREATE_COMMAND, body, caller),
      );
      const task = created(reply, { state: undefined, ...written });
      if (query.wait === undefined || !task) return { commandId };
      // The command is stored, so a result that cannot be read just now must not fail the reply.
      const state = await withOutputs(gateway, task).then(commandState, () => undefined);
      return { commandId, ...state };
    },
  }),

  defineRoute({
    method: 'POST',
    url: '/commands/batch',
    summary: 'Submit up to 1,000 commands; none is stored if one is wrong',
    access: ['tool_runner'],
    body: CommandBatch,
    responses: { 201: Type.Object({ commandIds: Type.Array(Id) }) },
    async handle({ body, caller, reply }, { runtime }) {
      const batch = created(reply, await runtime.operations.call(CREATE_COMMANDS, body, caller));
      return { commandIds: batch.task_ids };
    },
  }),

  defineRoute({
    method: 'GET',
    url: '/commands',
    summary: 'List commands, newest first',
    access: ['observer'],
    query: Type.Object(PAGING),
    responses: { 200: Type.Array(Command) },
    async handle({ query, request, reply }, gateway) {
      const where = { origin: 'command' };
      const { items, next } = await listStored<Task>(gateway, 'tasks', query, { where });
      const limit = query.limit ?? DEFAULT_PAGE_SIZE;
      if (next)
        reply.header(
          'Link',
          `<${publicPrefix(request)}/commands?limit=${limit}&after=${next}>; rel="next"`,
        );
      return sendCommands(gateway, reply, items);
    },
  }),

  defineRoute({
    method: 'GET',
    url: '/commands/next',
    summary: 'Lease the next command, for agents that can only poll',
    access: ['agent'],
    query: Type.Object({ agentId: Id }),
    responses: { 200: Command, 204: Type.Null() },
    async handle({ query, caller, reply }, { runtime }) {
      const task = await runtime.operations.call(
        LEASE_COMMAND,
        { agent_id: query.agentId },
        caller,
      );
      reply.header('Cache-Control', 'no-store');
      return task ? commandOf(task) : reply.code(204).send();
    },
  }),

  defineRoute({
    method: 'GET',
    url: '/commands/:id',
    summary: 'Read a command',
    access: ['observer', 'tool_runner'],
    params: IdParams,
    query: WaitQuery,
    responses: { 200: CommandState },
    async handle({ params: { id }, query, reply }, gateway) {
      const { state } = await gateway.waiters.hold(id, query.wait, reply, () =>
        loadExisting(gateway.runtime.records(TASK), id, AS_COMMAND),
      );
      return commandState(await withOutputs(gateway, state));
    },
  }),

  defineRoute({
    method: 'PUT',
    url: '/commands/:id/result',
    summary: 'Hand in the result of a leased command',
    access: ['agent'],
    params: IdParams,
    body: Type.Object({ result: Type.Unknown(), agentId: Id }),
    responses: { 200: Type.Object({ success: Type.Boolean() }) },
    async handle({ params, body, caller }, { runtime }) {
      const input = { task_id: params.id, agent_id: body.agentId, result: body.result };
      await runtime.operations.call(COMPLETE_COMMAND, input, caller);
      return { success: true };
    },
  }),
];
