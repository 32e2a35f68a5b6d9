// What a client does for each kind of work, and what it writes down.
import { createHmac } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { hasEnded, type Task } from '../../../contracts/schemas/task.ts';
import type { Vote, Work, WorkKind } from '../evidence.ts';
import type { Random } from '../random.ts';
import { AGENTS } from '../stage/names.ts';
import type { Recorder } from '../stage/recorder.ts';
import { HOST_LABELS, WEBHOOK_SECRET } from '../stage/stage.ts';
import type { Client } from './client.ts';
import type { Steps } from './steps.ts';

export interface Desk {
  client: Client;
  steps: Steps;
  recorder: Recorder;
  /** This piece of work's own, so that its choices do not depend on timing. */
  random: Random;
}

const TWICE_CHANCE = 0.1;
const LOOK_AGAIN_MS = 500;
const PROGRAM_SECONDS = [0.1, 0.5, 2];

/** With both, two people answer at the same moment, and one must lose. */
const BALLOTS: Vote['wanted'][][] = [
  ...Array(5).fill(['approved']),
  ...Array(2).fill(['denied']),
  ['approved', 'denied'],
];

/** Now and then an impatient client sends the same request to both gateways at once. */
async function submit(work: Work, { random }: Desk, send: () => Promise<string>): Promise<string> {
  const copies = random.fraction() < TWICE_CHANCE ? 2 : 1;
  await Promise.all(Array.from({ length: copies }, async () => work.ids.push(await send())));
  return work.ids[0] as string;
}

function submitTask(work: Work, desk: Desk, steps: object[]): Promise<string> {
  const send = (): Promise<Task> => desk.client.create('/tasks', work.name, { steps });
  return submit(work, desk, async () => (await send()).task_id);
}

async function lookFor<Found>(
  client: Client,
  what: string,
  look: () => Promise<Found | null>,
): Promise<Found> {
  const began = Date.now();
  while (!client.isOutOfPatience(began)) {
    const found = await look();
    if (found !== null) return found;
    await delay(LOOK_AGAIN_MS);
  }
  throw new Error(`${what} never appeared`);
}

async function decide(work: Work, desk: Desk, findId: () => Promise<string | null>): Promise<void> {
  const { client, recorder, random } = desk;
  const id = await lookFor(client, 'the id of its approval', findId);
  work.approvalId = id;
  await lookFor(client, 'its approval', async () => {
    const { status } = await client.send('GET', `/approvals/${id}`, { expected: [404] });
    return status === 200 || null;
  });
  // A person takes a moment, in which a gate that does not hold would show.
  await delay(random.between(0, 500));
  recorder.effects();
  const cast = async (wanted: Vote['wanted']): Promise<void> => {
    const vote: Vote = { wanted, sentAt: performance.now() };
    work.votes.push(vote);
    const path = `/approvals/${id}/${wanted === 'approved' ? 'approve' : 'deny'}`;
    const { status, body } = await client.send('POST', path, { body: {}, expected: [409] });
    vote.told = status === 409 ? body.error.details.status : body.status;
  };
  await Promise.all(random.pick(BALLOTS).map(cast));
}

async function command(work: Work, desk: Desk): Promise<void> {
  const { client, steps, random } = desk;
  const request = {
    ...random.pick([
      { type: 'DELAY', payload: { ms: random.between(0, 300) } },
      { type: 'HTTP_GET_JSON', payload: { url: steps.safeUrl(`${work.name}.a`) } },
    ]),
    agentId: random.pick([null, null, random.pick(AGENTS)]),
  };
  const path = random.pick(['/commands', '/commands?wait=2']);
  await submit(work, desk, async () => {
    const reply = await client.create<Record<string, string>>(path, work.name, request);
    work.toldSucceeded ||= reply.status === 'COMPLETED';
    return String(reply.commandId);
  });
}

async function task(work: Work, desk: Desk): Promise<void> {
  const { steps, random } = desk;
  const other = random.pick([
    steps.onServer('keyed', `${work.name}.b`),
    steps.safeOnHost(`${work.name}.b`),
    steps.wait(1),
  ]);
  const both = [steps.onServer('never', `${work.name}.a`), other];
  await submitTask(work, desk, random.pick([both, both.toReversed()]));
}

async function approval(work: Work, desk: Desk): Promise<void> {
  const { client, steps, random } = desk;
  const id = await submitTask(work, desk, [
    steps.neverOnHost(`${work.name}.a`, random.pick(PROGRAM_SECONDS), random.pick(AGENTS)),
    steps.onServer('keyed', `${work.name}.b`),
  ]);
  await decide(work, desk, async () => {
    const seen = await client.get<Task>(`/tasks/${id}?wait=5`);
    const approvalId = seen.steps[0]?.approval?.approval_id ?? null;
    if (!approvalId && hasEnded(seen)) throw new Error(`it ${seen.status} without asking`);
    return approvalId;
  });
}

async function webhook(work: Work, desk: Desk): Promise<void> {
  const body = JSON.stringify({ name: work.name });
  const signature = createHmac('sha256', WEBHOOK_SECRET).update(body).digest('hex');
  const headers = {
    'x-hub-signature-256': `sha256=${signature}`,
    'x-github-event': 'push',
    'x-github-delivery': work.name,
  };
  await submit(work, desk, async () => {
    const reply = await desk.client.send('POST', '/webhooks/github', { body, headers });
    return reply.body.event_id;
  });
}

async function rollout(work: Work, desk: Desk): Promise<void> {
  const { client, steps, random } = desk;
  const request = {
    selector: HOST_LABELS,
    steps: [
      steps.neverOnHost(`${work.name}.a@`, random.pick(PROGRAM_SECONDS)),
      steps.onServer('keyed', `${work.name}.b@`),
    ],
    batch_size: 2,
    max_failures: '100%',
  };
  work.hosts = AGENTS.length;
  const id = await submit(work, desk, async () => {
    const reply = await client.create<{ rollout_id: string }>('/rollouts', work.name, request);
    return reply.rollout_id;
  });
  await decide(work, desk, async () => {
    return (await client.get<{ approval_id: string | null }>(`/rollouts/${id}`)).approval_id;
  });
}

export const DO_WORK: Record<WorkKind, (work: Work, desk: Desk) => Promise<void>> = {
  command,
  task,
  approval,
  webhook,
  rollout,
};
