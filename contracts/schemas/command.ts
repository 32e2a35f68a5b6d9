import * as Type from 'typebox';
import { Choice, Closed, ErrorBody, Id, JsonObject, Nullable, TraceId } from './basics.ts';
import { defineKind } from './commit.ts';
import { Priority } from './task-request.ts';

/** A command is a task with one step, which runs the tool of its type. */
export const COMMAND_TOOLS = { DELAY: 'delay', HTTP_GET_JSON: 'http.get_json' } as const;

const CommandType = Choice(['DELAY', 'HTTP_GET_JSON']);
const CommandStatus = Choice(['PENDING', 'RUNNING', 'COMPLETED', 'FAILED']);

export const CommandRequest = Closed({
  type: CommandType,
  payload: JsonObject,
  agentId: Type.Optional(Nullable(Id)),
  priority: Type.Optional(Priority),
});
export type CommandRequest = Type.Static<typeof CommandRequest>;

export const CommandState = Type.Object({
  status: CommandStatus,
  result: Type.Unknown(),
  agentId: Nullable(Id),
  traceId: TraceId,
  error: Type.Optional(ErrorBody),
});
export type CommandState = Type.Static<typeof CommandState>;

export const Command = Type.Object({
  id: Id,
  type: Type.String(),
  payload: Type.Unknown(),
  ...CommandState.properties,
  createdAt: Type.Integer(),
  updatedAt: Type.Integer(),
  assignedAt: Nullable(Type.Integer()),
});
export type Command = Type.Static<typeof Command>;

const MAX_BATCH_COMMANDS = 1000;

export const CommandBatch = Closed({
  commands: Type.Array(CommandRequest, { minItems: 1, maxItems: MAX_BATCH_COMMANDS }),
});

/** Ties a batch's Idempotency-Key to its body. */
export const BATCH = defineKind('batch', Type.Object({ task_ids: Type.Array(Id) }));

/** How the /commands routes name a task, and which tasks they know. */
export const AS_COMMAND = {
  noun: 'command',
  accepts: ({ origin }: { origin: string }): boolean => origin === 'command',
};
