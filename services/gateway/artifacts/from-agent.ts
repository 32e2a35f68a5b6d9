import type { FastifyRequest } from 'fastify';
import { SignalboxError } from '../../../contracts/errors.ts';
import { hashParts } from '../../../contracts/ids.ts';
import type { Written } from '../../../contracts/operations/operation.ts';
import { AGENT } from '../../../contracts/schemas/agent.ts';
import {
  type AgentUpload,
  type Artifact,
  uploadText,
} from '../../../contracts/schemas/artifact.ts';
import { currentStep, TASK } from '../../../contracts/schemas/task.ts';
import { SIGNATURE_HEADER, Verifier } from '../../../contracts/signing.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import { placeOfTask } from './access.ts';
import { upload } from './upload.ts';

/** One reply for every cause, so that it does not tell which agents exist. */
async function checkSignature(
  runtime: Runtime,
  { headers }: FastifyRequest,
  agentId: string,
  claim: AgentUpload,
): Promise<void> {
  const agent = (await runtime.records(AGENT).load(agentId))?.state;
  const key = agent?.status === 'revoked' ? undefined : agent?.public_key;
  const signature = String(headers[SIGNATURE_HEADER.toLowerCase()]);
  if (key && new Verifier(key).accepts('artifact', agentId, uploadText(claim), signature)) return;
  throw new SignalboxError('auth.required', `${SIGNATURE_HEADER} is not that of an enrolled agent`);
}

/** The signature covers the hash, so it is checked before any of the body is read. */
export async function uploadFromAgent(
  runtime: Runtime,
  request: FastifyRequest,
  agentId: string,
  claim: AgentUpload,
): Promise<Written<Artifact>> {
  await checkSignature(runtime, request, agentId, claim);
  const { caller } = request;
  caller.actor = `agent:${agentId}`;
  caller.principal = caller.actor;

  const tasks = runtime.records(TASK);
  const stored = await tasks.load(claim.task_id);
  const task = stored?.state;
  const step = task && currentStep(task);
  const worker = step?.status === 'running' ? step.checkpoint?.worker : undefined;
  if (!task || !step || worker?.kind !== 'agent' || worker.id !== agentId) {
    // The agent takes a refusal as final.
    await tasks.confirmLast(claim.task_id, stored?.sequence ?? 0);
    const message = `the agent ${agentId} is not running a step of the task ${claim.task_id}`;
    throw new SignalboxError('auth.forbidden', message);
  }
  // So a request that is sent again, by the agent or by anyone who saw it, adds nothing.
  caller.idempotency_key = hashParts(step.step_id, uploadText(claim));
  return upload(runtime, request.raw, { ...claim, place: placeOfTask(task), agentId }, caller);
}
