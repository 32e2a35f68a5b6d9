import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { after, before, test } from 'node:test';
import { newPrivateKey, Signer } from '../../contracts/signing.ts';
import { apiClient } from '../support/api.ts';
import { delay, submit } from '../support/commands.ts';
import { enrollRequest } from '../support/enrollment.ts';
import { eventually } from '../support/eventually.ts';
import { freePort } from '../support/ports.ts';
import { signalbox } from '../support/process.ts';
import { type System, startSystem } from '../support/system.ts';

let system: System;
before(async () => {
  const env = {
    SIGNALBOX_FAILED_LOGIN_LIMIT: '2',
    SIGNALBOX_MAX_QUEUED_STEPS: '3',
    SIGNALBOX_MAX_REQUESTS: '2',
    SIGNALBOX_MAX_WAITING_REQUESTS: '3',
  };
  system = await startSystem({ agent: false, env });
});
after(() => system?.stop());

const mint = async (name) =>
  (await system.api.post('/tokens', { name, scopes: ['observer'] })).body.token;
const from = (address) => ({ token: 'wrong', headers: { 'x-forwarded-for': address } });

async function startGateway(context, ...args: string[]) {
  const port = await freePort();
  const gateway = signalbox(['serve', 'gateway', '--port', `${port}`, ...args], {
    env: system.env,
  });
  context.after(() => gateway.kill());
  await gateway.waitForOutput(/is ready/);
  return apiClient(`http://127.0.0.1:${port}`, system.token);
}

const STALLED_POST = 'POST /commands HTTP/1.1\r\nContent-Length: 10';

function pipeline(heads: string[], url = system.url) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  const rest = `\r\nHost: test\r\nAuthorization: Bearer ${system.token}\r\n\r\n`;
  socket.write(heads.map((head) => head + rest).join(''));
  // A gateway that is killed at a test's end resets its connections.
  return socket.on('error', () => {});
}

/**
 * Returns once the gateway has read the requests, as the answer to the one before them shows.
 * A probe sent sooner could take the place that they were meant to fill.
 */
async function occupy(heads: string[], url = system.url) {
  const socket = pipeline(['GET /health HTTP/1.1', ...heads], url);
  await once(socket, 'data');
  return socket;
}

test('failed logins are limited, wrong secrets too, and never lock out a valid token', async () => {
  const { api } = system;
  const request = enrollRequest('web', new Signer(newPrivateKey()), 'wrong');
  const enroll = () => api.post('/enroll', request, { token: null });
  assert.equal((await api.get('/whoami', from('192.0.2.1'))).status, 401);
  assert.equal((await enroll()).status, 401);
  for (const reply of [await api.get('/whoami', from('192.0.2.2')), await enroll()]) {
    assert.deepEqual([reply.status, reply.body.error.code], [429, 'rate_limited']);
    assert.ok(Number(reply.headers.get('retry-after')) >= 1);
  }
  assert.equal((await api.get('/whoami', { token: await mint('valid') })).status, 200);
});

test('each address behind a trusted proxy, and each token, has its own limit', async (context) => {
  const api = await startGateway(context, '--trust-proxy', '127.0.0.1', '--token-rate-limit', '1');
  const statuses = [];
  for (const address of ['192.0.2.1', '192.0.2.1', '192.0.2.9, 192.0.2.1', '192.0.2.2']) {
    statuses.push((await api.get('/whoami', from(address))).status);
  }
  assert.deepEqual(statuses, [401, 401, 429, 401]);

  const [busy, quiet] = [await mint('busy'), await mint('quiet')];
  const refused = await eventually(async () => {
    const reply = await api.get('/whoami', { token: busy });
    return reply.status === 429 && reply;
  });
  assert.equal(refused.headers.get('retry-after'), '1');
  assert.equal((await api.get('/whoami', { token: quiet })).status, 200);
  await eventually(async () => (await api.get('/whoami', { token: busy })).status === 200);
});

test('a full gateway sheds ordinary requests, and still serves admins and health', async () => {
  const stalled = [await occupy([STALLED_POST]), await occupy([STALLED_POST])];
  const { status, body, headers } = await system.api.get('/whoami');
  assert.deepEqual([status, body.error.code, headers.get('retry-after')], [503, 'overloaded', '1']);
  assert.equal((await system.api.post('/controls/resume')).status, 200);
  assert.equal((await system.api.get('/health')).status, 200);
  for (const socket of stalled) socket.destroy();
  await eventually(async () => (await system.api.get('/whoami')).status === 200);
});

test('a flood of new work is shed, reads go on, and every refusal is in the trail', async (context) => {
  const api = await startGateway(context, '--max-requests', '260');
  const stall = () => pipeline([STALLED_POST], api.url);
  const stalled = Array.from({ length: 130 }, stall);
  context.after(() => stalled.map((socket) => socket.destroy()));
  await eventually(async () => {
    stalled.push(stall());
    return (await api.post('/tasks', {})).status === 503;
  });

  // Pipelined, so that however slow the machine is, most come within one second.
  let replies = '';
  const head = 'POST /events HTTP/1.1\r\nContent-Length: 0\r\nX-Correlation-ID: flood';
  stalled.push(pipeline(Array(300).fill(head), api.url).on('data', (bytes) => (replies += bytes)));
  const count = (pattern: RegExp) => replies.match(pattern)?.length;
  await eventually(() => count(/"code":"overloaded"/g) === 300);
  assert.deepEqual([count(/retry-after: 1/gi), count(/x-correlation-id: flood/gi)], [300, 300]);
  assert.equal((await api.get('/whoami')).status, 200);

  await eventually(async () => {
    const { items } = (await system.api.get('/audit?type=access&q=/events+503&limit=1000')).body;
    const traces = items.flatMap(({ trace_id, details }) => details.trace_ids ?? trace_id);
    assert.deepEqual(traces, Array(300).fill('flood'));
    assert.ok(items.length < 300);
  });
});

test('held replies are counted apart, and lost pipelined ones give their places back', async () => {
  const { api } = system;
  const { commandId } = (await api.post('/commands', { type: 'DELAY', payload: { ms: 1 } })).body;
  const path = `/commands/${commandId}`;
  const socket = await occupy(Array(4).fill(`GET ${path}?wait=60 HTTP/1.1`));
  assert.equal((await api.get(`${path}?wait=0.01`)).status, 503);
  assert.equal((await api.get(path)).status, 200);
  socket.destroy();
  await eventually(async () => {
    const replies = await Promise.all([1, 2, 3].map(() => api.get(`${path}?wait=0.3`)));
    return replies.every(({ status }) => status === 200);
  });
});

test('a full queue refuses more of its own work, and neither a repeat nor other work', async () => {
  const { api } = system;
  const keyed = () => api.post('/commands', delay(2), { headers: { 'idempotency-key': 'queued' } });
  const { commandId } = (await keyed()).body;
  const { headers, body } = await eventually(async () => {
    const reply = await api.post('/commands', delay(1));
    return reply.status === 503 && reply;
  });
  assert.deepEqual([body.error.code, headers.get('retry-after')], ['overloaded', '1']);
  assert.equal(body.error.message, '3 steps already wait for an agent with delay');
  assert.match(body.error.hint, /--max-queued-steps/);
  const batch = await api.post('/commands/batch', { commands: [delay(1)] });
  const steps = [{ tool: 'noop' }, { tool: 'delay', input: { ms: 1 } }];
  const task = await api.post('/tasks', { steps });
  assert.deepEqual([batch.body.error, task.body.error], [body.error, body.error]);
  const work = await eventually(async () => (await api.get('/state')).body.work);
  assert.equal(work.agent.queued, 3);

  const faulty = await api.post('/commands/batch', { commands: [delay(1), delay(-1)] });
  assert.equal(faulty.body.error.details.field, 'commands[1].payload.ms');
  assert.equal(
    (await api.post('/tasks?wait=20', { steps, preview: true })).body.status,
    'succeeded',
  );
  assert.equal((await keyed()).body.commandId, commandId);
  const other = await api.post('/tasks?wait=20', { steps: [{ tool: 'noop' }] });
  assert.equal(other.body.status, 'succeeded');
  assert.equal((await api.post(`/tasks/${commandId}/cancel`)).status, 200);
  await submit(api, delay(1));
});

test('the state is served without the read store and the executor', async (context) => {
  const api = await startGateway(
    context,
    '--mongodb-url',
    `mongodb://127.0.0.1:${await freePort()}`,
  );
  const up = system.service('executor');
  // A stopped `up` answers nothing, while the nats-server that it started goes on.
  process.kill(up.pid, 'SIGSTOP');
  context.after(() => process.kill(up.pid, 'SIGCONT'));
  const { status, body } = await api.get('/state');
  assert.deepEqual([status, body.autonomy_level, body.paused], [200, 'A2', false]);
  assert.deepEqual([body.tasks, body.pending_approvals, body.work], [null, null, null]);
});
