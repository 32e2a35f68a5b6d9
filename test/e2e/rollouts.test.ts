import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { ROLLOUT } from '../../contracts/schemas/rollout.ts';
import { commit } from '../../services/runtime/decision.ts';
import { advance } from '../../services/runtime/writes.ts';
import { eventually } from '../support/eventually.ts';
import { type Hosts, startHosts } from '../support/hosts.ts';
import { TEST_KEYS } from '../support/keys.ts';
import { signalbox } from '../support/process.ts';
import { approvedRollout, FIRST, rolloutAt, SECOND, submitRollout } from '../support/rollouts.ts';
import { startRuntime } from '../support/runtime.ts';
import { scratchFolder } from '../support/scratch.ts';
import { type System, startSystem } from '../support/system.ts';
import { startTarget } from '../support/target.ts';

let system: System;
let api: System['api'];
let twenty: Hosts;
const groups: Hosts[] = [];

async function hostsOf(group: string, count: number, bare?: string[]) {
  const hosts = await startHosts(system, group, count, bare);
  groups.push(hosts);
  return hosts;
}

const alarmOf = (id: string, status: string) =>
  eventually(async () => {
    const { items } = (await api.get('/alarms?type=rollout_halted')).body;
    return items.find((alarm) => alarm.refs.rollout_id === id && alarm.status === status) ?? null;
  });

before(async () => {
  system = await startSystem({ agent: false });
  api = system.api;
  twenty = await hostsOf('web', 20);
});

after(async () => {
  await Promise.all(groups.map((hosts) => hosts.stopAll()));
  await system.stop();
});

describe('rollouts', { concurrency: true }, () => {
  test('a failed canary among 20 touches no second host, and a retry runs each of the rest once', async () => {
    const target = await startTarget();
    const health = { tool: 'http.request', input: { method: 'POST', url: `${target.url}/up` } };
    const repair = twenty.breakDown('web-1', 'second');
    const steps = [FIRST, SECOND, health];
    const rollout = await submitRollout(api, { selector: twenty.selector, steps, max_failures: 5 });
    const { status, approval_id, trace_id } = rollout.created;
    assert.equal(status, 'pending');
    assert.match((await api.get(`/approvals/${approval_id}`)).body.what, /exec.*second.*web-20/s);
    await rollout.decide('approve');

    const halted = await rollout.reaches('halted', { failed: 1, pending: 19 });
    assert.match(halted.error.message, /canary failed; web-1/);
    await alarmOf(rollout.id, 'open');
    assert.deepEqual(twenty.runs(), [1, ...Array(19).fill(0)]);
    const [canary, second] = await rollout.hosts();
    assert.deepEqual([canary.wave, canary.error.code, second.task_id], [1, 'tool.failed', null]);

    repair();
    await rollout.control('retry');
    await rollout.reaches('succeeded', { succeeded: 20 });
    assert.deepEqual(twenty.runs(), Array(20).fill(1));
    assert.deepEqual(twenty.runs('second'), [2, ...Array(19).fill(1)]);
    assert.equal(target.count('/up'), 20);
    const waves = (await rollout.hosts()).map(({ wave }) => wave);
    assert.equal(waves.join(''), '23333344444555556666');
    await alarmOf(rollout.id, 'resolved');
    await system.auditOf(trace_id, 'rollout.succeeded');
    assert.equal((await api.get(`/approvals?trace_id=${trace_id}`)).body.items.length, 1);
    await eventually(async () => {
      const listed = (await api.get(`/rollouts?status=succeeded&trace_id=${trace_id}`)).body.items;
      assert.equal(listed[0].counts.total, 20);
    });
    const page = (await api.get(`/rollouts/${rollout.id}/hosts?limit=15`)).body;
    assert.equal((await rollout.hosts(`?after=${page.next}`))[0].agent_id, 'web-16');
    await target.stop();
  });

  test('halts once failures pass the budget, and its approval covers no retry of a task', async () => {
    const hosts = await hostsOf('budget', 4);
    hosts.breakDown('budget-2');
    hosts.breakDown('budget-3');
    const { token } = (await api.post('/tokens', { name: 'ci', scopes: ['tool_runner'] })).body;
    const request = { selector: hosts.selector, batch_size: 1, max_failures: '25%' };
    const rollout = await approvedRollout(api, request, token);
    await rollout.reaches('halted', { succeeded: 1, failed: 2, pending: 1 });

    const [{ task_id }] = await rollout.hosts('?state=failed');
    const again = (await api.post(`/tasks/${task_id}/retry`, {}, { token })).body;
    assert.equal(again.pause_reason, 'approval');
    assert.equal((await rollout.control('retry', token)).status, 403);

    await rollout.control('resume');
    const ended = await rollout.reaches('failed', { succeeded: 2, failed: 2 });
    assert.equal(ended.error.code, 'rollout.incomplete');
    assert.deepEqual(hosts.runs(), [1, 1, 1, 1]);
  });

  test('an offline host holds up nobody, and runs when it is back unless that is paused', async () => {
    const hosts = await hostsOf('away', 3);
    await hosts.stop('away-1');
    const rollout = await approvedRollout(api, { selector: hosts.selector, batch_size: 1 });
    await rollout.reaches('running', { succeeded: 2, pending: 1 });
    await rollout.control('pause');
    await hosts.start('away-1');
    await api.post('/commands?wait=10', { type: 'DELAY', payload: { ms: 700 }, agentId: 'away-1' });
    assert.deepEqual(hosts.runs(), [0, 1, 1]);
    await rollout.control('resume');
    await rollout.reaches('succeeded');
    assert.deepEqual(hosts.runs(), [1, 1, 1]);
  });

  test('a host that is not back by the deadline is missed, and a retry runs only that one', async () => {
    const hosts = await hostsOf('late', 1);
    await hosts.stop('late-1');
    const steps = [{ tool: 'delay', input: { ms: 0 } }];
    const rollout = await submitRollout(api, {
      selector: hosts.selector,
      steps,
      deadline_seconds: 3,
    });
    await rollout.reaches('failed', { missed: 1 });
    assert.equal((await rollout.hosts())[0].error.code, 'step.not_started');
    await hosts.start('late-1');
    // A retry has the same short deadline, which a slow machine can miss.
    await eventually(async () => {
      const { status } = await rollout.read();
      if (status === 'failed') await rollout.control('retry');
      return status === 'succeeded';
    });
  });

  test('takes back the task of a host that goes offline before it is touched', async () => {
    const hosts = await hostsOf('gone', 2);
    const target = await startTarget();
    const release = target.hold('/check');
    const check = { tool: 'http.request', input: { method: 'GET', url: `${target.url}/check` } };
    const rollout = await approvedRollout(api, { selector: hosts.selector, steps: [check, FIRST] });
    await target.received('/check');
    await hosts.stop('gone-1');
    await target.received('/check', 2);
    release();
    await rollout.reaches('running', { succeeded: 1, pending: 1 });
    assert.deepEqual(hosts.runs(), [0, 1]);
    await target.stop();
  });

  test('cancel lets a step that cannot be repeated end, and starts no other', async () => {
    const hosts = await hostsOf('stop', 2);
    const release = hosts.hold('stop-1');
    const rollout = await approvedRollout(api, {
      selector: hosts.selector,
      steps: [FIRST, SECOND],
    });
    await eventually(() => hosts.runs()[0] === 1);
    assert.equal((await rollout.control('cancel')).body.status, 'canceled');
    release();
    await rollout.reaches('canceled', { canceled: 2 });
    const { steps } = (await api.get(`/tasks/${(await rollout.hosts())[0].task_id}`)).body;
    assert.deepEqual(
      steps.map(({ status }) => status),
      ['succeeded', 'canceled'],
    );
    assert.equal((await rollout.control('resume')).body.error.code, 'rollout.wrong_state');
  });

  test('an unknown outcome halts, and is never run again', async () => {
    const hosts = await hostsOf('lost', 2);
    const release = hosts.hold('lost-0');
    const flags = ['--label', 'group=lost', '--config', hosts.configOf('lost-0')];
    const agent = await system.startAgent('lost-0', flags);
    hosts.ids.unshift('lost-0');
    const rollout = await approvedRollout(api, { selector: hosts.selector });
    await eventually(() => hosts.runs()[0] === 1);
    await agent.restart();
    release();
    await rollout.reaches('halted', { unknown: 1, pending: 2 });
    assert.match((await rollout.control('retry')).body.error.message, /outcome is unknown/);

    await api.post(`/tasks/${(await rollout.hosts())[0].task_id}/resolve`, {
      outcome: 'succeeded',
    });
    await rollout.reaches('halted', { succeeded: 1 });
    await rollout.control('resume');
    await rollout.reaches('succeeded');
    assert.deepEqual(hosts.runs(), [1, 1, 1]);
  });

  test('reports a host that lacks a tool, and begins nothing there', async () => {
    const hosts = await hostsOf('mixed', 2, ['mixed-1']);
    const steps = [{ tool: 'delay', input: { ms: 0 } }, FIRST];
    const rollout = await approvedRollout(api, { selector: hosts.selector, steps });
    await rollout.reaches('failed', { skipped: 1, succeeded: 1 });
    assert.equal((await rollout.hosts())[0].error.code, 'agent.lacks_tool');
    await rollout.control('retry');
    await rollout.reaches('halted', { failed: 1 });
    const task = (await api.get(`/tasks/${(await rollout.hosts())[0].task_id}`)).body;
    assert.deepEqual([task.error.code, task.steps[0].attempt], ['agent.lacks_tool', 0]);
  });

  test('runs nothing when denied, and withdraws its approval when canceled or overdue', async () => {
    const { selector } = twenty;
    const denied = await submitRollout(api, { selector });
    await denied.decide('deny');
    assert.equal((await denied.reaches('failed', { canceled: 20 })).error.code, 'gate.denied');
    assert.equal((await denied.control('retry')).status, 409);

    const canceled = await submitRollout(api, { selector });
    await canceled.control('cancel');
    assert.equal((await canceled.decide('approve')).status, 409);

    const overdue = await submitRollout(api, { selector, deadline_seconds: 1 });
    const { error, approval_id } = await overdue.reaches('failed', { missed: 20 });
    assert.equal(error.code, 'gate.expired');
    await eventually(
      async () => (await api.get(`/approvals/${approval_id}`)).body.status === 'expired',
    );
  });

  test('refuses bad requests by name, and honours an Idempotency-Key', async () => {
    const good = { selector: twenty.selector, steps: [FIRST] };
    for (const [changes, complaint] of [
      [{ selector: { group: 'none' } }, /selector group=none matches no host/],
      [{ selector: {} }, /selector must be 1 to 32 labels/],
      [{ steps: [{ tool: 'nope' }] }, /steps\[0\]\.tool nope/],
      [{ steps: [{ ...FIRST, agent: 'web-1' }] }, /steps\[0\]\.agent/],
      [{ steps: [{ tool: 'delay', input: { ms: 'x' } }] }, /steps\[0\]\.input\.ms/],
      [{ batch_size: '0%' }, /batch_size must be/],
      [{ batch_size: 0 }, /batch_size must be/],
      [{ max_failures: '101%' }, /max_failures must be/],
    ] as const) {
      const { status, body } = await api.post('/rollouts', { ...good, ...changes });
      assert.equal(status, 400);
      assert.match(body.error.message, complaint);
    }
    const options = { headers: { 'idempotency-key': 'once' } };
    const first = await api.post('/rollouts', good, options);
    const second = await api.post('/rollouts', good, options);
    assert.deepEqual([second.status, second.body.rollout_id], [200, first.body.rollout_id]);
    assert.equal((await api.post('/rollouts', { ...good, canary: 2 }, options)).status, 409);
  });

  test('a preview runs nothing and needs no approval', async () => {
    const hosts = await hostsOf('dry', 2);
    const rollout = await submitRollout(api, { selector: hosts.selector, preview: true });
    assert.equal((await rollout.reaches('succeeded')).approval_id, null);
    assert.deepEqual(hosts.runs(), [0, 0]);
  });

  test('signalbox apply saves a patch window, and then finds nothing to change', async () => {
    const rollout = { selector: twenty.selector, steps: [FIRST], batch_size: '10%' };
    const schedule = { schedule_id: 'patch', name: 'Patch', at: '2099-01-01T00:00:00Z', rollout };
    const file = join(scratchFolder('apply'), 'automation.json');
    writeFileSync(file, JSON.stringify({ schedules: [schedule] }));
    const env = { SIGNALBOX_URL: system.url, SIGNALBOX_TOKEN: system.token };
    for (const _time of [1, 2]) {
      const apply = signalbox(['apply', '--file', file], { env });
      assert.equal((await apply.exited()).code, 0, apply.stderr);
    }
    const saved = (await api.get('/schedules/patch')).body;
    assert.deepEqual([saved.rollout, saved.version], [rollout, 1]);
  });

  test('a schedule starts one, and skips its slots while that is open', async () => {
    const hosts = await hostsOf('night', 2);
    const request = { selector: hosts.selector, steps: [FIRST] };
    const schedule = {
      schedule_id: 'window',
      name: 'window',
      every_seconds: 1,
      skip_if_running: true,
    };
    const bad = await api.post('/schedules', {
      ...schedule,
      rollout: { ...request, steps: [{ tool: 'nope' }] },
    });
    assert.match(bad.body.error.message, /rollout\.steps\[0\]\.tool/);
    await api.post('/schedules', { ...schedule, rollout: request });
    await eventually(
      async () => (await api.get('/audit?type=schedule.skipped')).body.items.length > 0,
    );
    const { last_rollout_id } = (await api.patch('/schedules/window', { enabled: false })).body;
    const rollout = rolloutAt(api, last_rollout_id);
    assert.equal((await rollout.reaches('pending')).requested_by, 'schedule:window');
    await eventually(async () => (await rollout.decide('approve')).status === 200);
    await rollout.reaches('succeeded');
    assert.deepEqual(hosts.runs(), [1, 1]);
  });
});

describe('rollouts, when the whole system is affected', () => {
  test('a pause takes back tasks that were made but have not started', async () => {
    twenty.forgetRuns();
    await api.post('/controls/pause');
    const rollout = await approvedRollout(api, {
      selector: twenty.selector,
      canary: 0,
      batch_size: 3,
    });
    await eventually(async () => (await rollout.hosts())[2].task_id);
    await rollout.control('pause');
    await api.post('/controls/resume');
    await rollout.reaches('paused', { pending: 20 });
    assert.deepEqual(twenty.runs(), Array(20).fill(0));
    await rollout.control('resume');
    await rollout.reaches('succeeded');
    assert.deepEqual(twenty.runs(), Array(20).fill(1));
  });

  test('a pause holds though the fleet service has not taken the tasks back', async (t) => {
    const hosts = await hostsOf('orphan', 1);
    const runtime = await startRuntime({ url: system.natsUrl, keys: TEST_KEYS });
    t.after(() => runtime.lifetime.stop());
    await api.post('/controls/pause');
    const rollout = await approvedRollout(api, { selector: hosts.selector });
    await eventually(async () => (await rollout.hosts())[0].task_id);
    // Without `turned`, no reaction stops the tasks.
    await advance(runtime.records(ROLLOUT), rollout.id, runtime.cause(), (state) =>
      commit({ ...state, status: 'paused', turned: false }),
    );
    await api.post('/controls/resume');
    await rollout.reaches('paused', { pending: 1 });
    assert.deepEqual(hosts.runs(), [0]);
  });

  test('keeps the autonomy level of its start', async () => {
    const hosts = await hostsOf('level', 2);
    const release = hosts.hold('level-1');
    await api.post('/controls/autonomy', { level: 'A4' });
    const rollout = await submitRollout(api, { selector: hosts.selector });
    await api.post('/controls/autonomy', { level: 'A2' });
    release();
    assert.equal((await rollout.reaches('succeeded')).approval_id, null);
  });

  test('20 hosts each run once, though the server and the bus are killed midway', async () => {
    twenty.forgetRuns();
    const release = twenty.hold('web-7');
    const rollout = await approvedRollout(api, { selector: twenty.selector, batch_size: 4 });
    await eventually(() => twenty.runs()[6] === 1);
    await system.killAll();
    release();
    await system.reviveAll();
    await eventually(() => twenty.runs().filter(Boolean).length >= 11);
    await system.restartAll();
    await rollout.reaches('succeeded', { succeeded: 20 });
    assert.deepEqual(twenty.runs(), Array(20).fill(1));
  });
});
