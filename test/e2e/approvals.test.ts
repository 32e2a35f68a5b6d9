import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { REQUEST_APPROVAL, WITHDRAW_APPROVAL } from '../../contracts/operations/approvals.ts';
import { apiClient } from '../support/api.ts';
import { approvalRequest } from '../support/approvals.ts';
import { eventually } from '../support/eventually.ts';
import { TEST_KEYS } from '../support/keys.ts';
import type { TestNats } from '../support/nats.ts';
import { freePort } from '../support/ports.ts';
import { signalbox } from '../support/process.ts';
import { startRuntime } from '../support/runtime.ts';
import { startSystem } from '../support/system.ts';

/** A system, and a way to ask it for approvals as the executor does. */
async function start(env) {
  const system = await startSystem({ agent: false, env });
  const runtime = await startRuntime({ url: system.natsUrl, keys: TEST_KEYS } as TestNats);
  const call = async (operation, input) =>
    ((await runtime.operations.call(operation, input, runtime.caller())) as { state }).state;
  return {
    ...system,
    runtime,
    call,
    ask: (changes = {}) => call(REQUEST_APPROVAL, approvalRequest(changes)),
    stop: () => runtime.lifetime.stop().then(system.stop),
  };
}

describe('two replicas, with the two-person rule', () => {
  let system: Awaited<ReturnType<typeof start>>;
  let api: ReturnType<typeof apiClient>;
  let other: ReturnType<typeof apiClient>;
  let replicas: ReturnType<typeof signalbox>[] = [];
  const mint = async (name, token?) =>
    (await api.post('/tokens', { name, scopes: ['admin'] }, { token })).body;

  before(async () => {
    system = await start({ SIGNALBOX_TWO_PERSON_RULE: 'true' });
    api = system.api;
    const port = await freePort();
    replicas = [['approvals'], ['gateway', '--port', String(port)]].map((args) =>
      signalbox(['serve', ...args], { env: system.env }),
    );
    await Promise.all(replicas.map((each) => each.waitForOutput(/is ready/)));
    other = apiClient(`http://127.0.0.1:${port}`, system.token);
  });
  after(() => Promise.all([system?.stop(), ...replicas.map((each) => each.kill())]));

  test('of a concurrent approve and deny exactly one wins', async () => {
    const race = async () => {
      const { approval_id, trace_id, refs } = await system.ask({ requester_principal: 'rule:a' });
      const path = `/approvals/${approval_id}`;
      const verbs = ['approve', 'deny', 'approve', 'deny'];
      const replies = await Promise.all(
        verbs.map((verb, index) => (index % 3 ? api : other).post(`${path}/${verb}`)),
      );
      assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 409, 409, 409]);
      const winner = replies.find(({ status }) => status === 200)?.body;
      assert.deepEqual((await other.get(path)).body, winner);
      const [entry, ...more] = await system.auditOf(trace_id, `gate.${winner.status}`);
      assert.deepEqual(more, []);
      assert.deepEqual(
        [entry.refs.approval_id, entry.refs.task_id, entry.refs.step_id, entry.actor],
        [approval_id, refs.task_id, refs.step_id, 'admin'],
      );
      assert.deepEqual([entry.risk_level, entry.autonomy_level], ['medium', 'A2']);
    };
    await Promise.all(Array.from({ length: 20 }, race));
  });

  test('asking twice finds the first, and lists filter it', async () => {
    const request = approvalRequest();
    const first = await system.ask(request);
    assert.deepEqual(await system.ask(request), first);
    const list = async (query) => (await api.get(`/approvals?${query}`)).body.items;
    await eventually(async () => assert.deepEqual(await list('status=pending'), [first]));
    assert.deepEqual(await list(`task_id=${first.refs.task_id}`), [first]);
    assert.deepEqual(await list(`trace_id=${first.trace_id}&status=denied`), []);
    assert.equal((await api.get('/state')).body.pending_approvals, 1);
    assert.equal((await api.get('/approvals?status=open')).status, 400);
    assert.equal((await api.post('/approvals/missing/approve')).status, 404);
  });

  test('a withdrawal that overtakes its request leaves nothing pending', async () => {
    const request = approvalRequest();
    await system.call(WITHDRAW_APPROVAL, { request, reason: 'the task was canceled' });
    const { status, ask_again, decision } = await system.ask(request);
    assert.deepEqual([status, ask_again], ['expired', false]);
    assert.equal(decision.reason, 'the task was canceled');
  });

  test('a requester cannot approve, not even with a token they made, but can deny', async () => {
    const [requester, colleague] = [await mint('day shift'), await mint('night shift')];
    const second = await mint('someone else', requester.token);
    const third = await mint('and another', second.token);
    const ask = () => system.ask({ requester_principal: requester.token_id });
    const decide = ({ approval_id }, verb, { token }) =>
      api.post(`/approvals/${approval_id}/${verb}`, { reason: 'checked' }, { token });

    const approval = await ask();
    for (const own of [requester, second, third]) {
      const { status, body } = await decide(approval, 'approve', own);
      assert.deepEqual([status, body.error.code], [403, 'approval.own_request']);
    }
    await system.auditOf(approval.trace_id, 'policy_denied');
    const { decision } = (await decide(approval, 'approve', colleague)).body;
    assert.deepEqual([decision.by, decision.reason], ['night shift', 'checked']);
    assert.equal((await decide(await ask(), 'deny', requester)).body.status, 'denied');
    assert.equal((await decide(await system.ask(), 'approve', system)).status, 403);
  });

  test('a token works, and stops working, at once on the other gateway', async () => {
    for (let round = 0; round < 10; round++) {
      const { token, token_id } = await mint('brief');
      assert.equal((await other.get('/whoami', { token })).status, 200);
      await api.delete(`/tokens/${token_id}`);
      assert.equal((await other.get('/whoami', { token })).status, 401);
    }
  });

  test('controls keep their history, honour If-Match and are audited', async () => {
    const first = await api.get('/controls');
    assert.deepEqual([first.body.autonomy_level, first.body.paused], ['A2', false]);
    const headers = { 'if-match': String(first.headers.get('etag')), 'x-correlation-id': 'knobs' };
    const set = (level) => api.post('/controls/autonomy', { level, reason: 'drill' }, { headers });
    assert.equal((await set('A5')).status, 400);
    assert.equal((await set('A1')).status, 200);
    assert.equal((await set('A4')).status, 412);
    const traced = { headers: { 'x-correlation-id': 'knobs' } };
    await api.post('/controls/pause', { reason: 'incident' }, traced);

    const state = (await other.get('/state')).body;
    assert.deepEqual([state.autonomy_level, state.paused, state.agents_online], ['A1', true, 0]);
    assert.deepEqual([state.pause.by, state.pause.reason], ['admin', 'incident']);
    assert.deepEqual(state.tasks, { pending: 0, running: 0, paused: 0 });
    assert.deepEqual(
      state.autonomy_history.map(({ level, reason }) => [level, reason]),
      [['A1', 'drill']],
    );
    assert.equal((await api.post('/controls/resume', undefined, traced)).body.paused, false);
    const types = (await system.auditOf('knobs', 'operator.action.resume')).map(({ type }) => type);
    for (const type of ['operator.action.autonomy', 'write_conflict', 'operator.action.pause']) {
      assert.ok(types.includes(type), type);
    }
  });
});

test('an approval expires across kill -9 of everything', async (context) => {
  const system = await start({
    SIGNALBOX_APPROVAL_TTL_SECONDS: '2.5',
    SIGNALBOX_APPROVAL_ON_EXPIRY: 'ask-again',
  });
  context.after(system.stop);
  const withTimer = await system.ask();
  const hasExpired = async () =>
    (await system.api.get(`/approvals/${withTimer.approval_id}`)).body.status === 'expired';
  await eventually(
    async () => (await system.runtime.timers.idsWithTimers('approval')).size > 0 || hasExpired(),
  );
  const beforeItsTimer = await system.ask({ round: 3 });
  await system.restartAll();

  for (const { approval_id, trace_id, round } of [withTimer, beforeItsTimer]) {
    const entries = await eventually(() => system.auditOf(trace_id, 'gate.expired'));
    assert.equal(entries.length, 1);
    const { body } = await system.api.get(`/approvals/${approval_id}`);
    assert.deepEqual([body.status, body.ask_again], ['expired', round < 3]);
    assert.equal((await system.api.post(`/approvals/${approval_id}/approve`)).status, 409);
  }
});
