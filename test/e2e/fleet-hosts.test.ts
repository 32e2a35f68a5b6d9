import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { Closed } from '../../contracts/schemas/basics.ts';
import { ShownAgent } from '../../contracts/schemas/shown-agent.ts';
import { findProblems } from '../../contracts/validate.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';

let system: System;
let api: System['api'];
before(async () => {
  system = await startSystem({
    mode: 'separate',
    agent: false,
    env: { SIGNALBOX_HEARTBEAT_SECONDS: '0.3' },
  });
  api = system.api;
});
after(() => system.stop());

const read = async (path) => (await api.get(path)).body;
const audited = async (id, type) => (await read(`/audit?agent_id=${id}&type=${type}`)).items;
const alarmsOf = async (id) =>
  (await read(`/alarms?key=agent_offline:${id}`)).items.map(({ status }) => status);
const applied = (id, version) =>
  eventually(async () =>
    assert.equal((await read(`/agents/${id}/config`)).applied_version, version),
  );

async function beats(id, count) {
  const seen = new Set();
  await eventually(async () => seen.add((await read(`/agents/${id}`)).last_seen_at).size > count);
}

describe('hosts', { concurrency: true }, () => {
  test('heartbeats are live, and write nothing to the log', async () => {
    await system.startAgent('web', ['--label', 'role=web', '--label', 'site=a']);
    const first = await api.get('/agents/web');
    await beats('web', 3);
    const later = await api.get('/agents/web');
    assert.equal(later.headers.get('etag'), first.headers.get('etag'));
    assert.ok(later.body.metrics.memory.total_bytes > 0 && later.body.metrics.cpu.cores > 0);
    assert.deepEqual(findProblems(Closed(ShownAgent.properties), later.body), []);
    assert.deepEqual([later.body.live, later.body.degraded], [true, false]);

    const ids = async (query) =>
      (await read(`/agents?${query}`)).items.map(({ agent_id }) => agent_id);
    assert.deepEqual(await ids('label=role=web,site&status=online'), ['web']);
    assert.deepEqual(await ids('q=EB'), ['web']);
    assert.deepEqual(await ids('q=w.b'), []);
    assert.deepEqual(await ids('label=role=db'), []);
    assert.deepEqual(await ids('label=constructor'), []);
    assert.deepEqual(await ids('label=role&status=offline'), []);
  });

  test('going offline raises an alarm, which a return or revoking resolves', async () => {
    const agent = await system.startAgent('flaky');
    await agent.kill();
    await eventually(async () => assert.deepEqual(await alarmsOf('flaky'), ['open']));
    agent.start();
    await eventually(async () => assert.deepEqual(await alarmsOf('flaky'), ['resolved']));
    await agent.stop();
    await eventually(async () => assert.deepEqual(await alarmsOf('flaky'), ['open', 'resolved']));
    await api.delete('/agents/flaky');
    await eventually(async () =>
      assert.deepEqual(await alarmsOf('flaky'), ['resolved', 'resolved']),
    );
  });

  test('config applies without a restart, and fast heartbeats end by themselves', async () => {
    await system.startAgent('tuned');
    const change = (body, options?) => api.patch('/agents/tuned/config', body, options);
    assert.equal((await change({ timeout_profile: 'balanced' })).body.version, 0);
    assert.equal((await change({ heartbeat_seconds: 600 })).body.version, 1);
    assert.equal((await change({ heartbeat_seconds: 600 })).headers.get('etag'), '"1"');
    assert.equal(
      (await change({ heartbeat_seconds: 5 }, { headers: { 'if-match': '"0"' } })).status,
      412,
    );
    await applied('tuned', 1);
    await eventually(async () => (await read('/agents/tuned')).heartbeat_seconds === 600);

    const seen = new Set();
    // Asked for each time, so that a slow machine cannot let the spell run out first.
    await eventually(async () => {
      await api.post('/agents/tuned/fast-heartbeat', { seconds: 0.2, duration_seconds: 4 });
      return seen.add((await read('/agents/tuned')).last_seen_at).size > 5;
    });
    await eventually(async () => {
      const { last_seen_at, status } = await read('/agents/tuned');
      assert.equal(status, 'online');
      return Date.now() - Date.parse(last_seen_at) > 4500;
    });
    assert.equal((await read('/agents/tuned/config')).fast_heartbeat, null);
    assert.deepEqual(await audited('tuned', 'agent.offline'), []);
    const entries = await audited('tuned', 'operator.action.configure_agent');
    assert.deepEqual(
      entries.map(({ details }) => details.changes),
      [{ heartbeat_seconds: { old: null, new: 600 } }],
    );
  });

  test('scan intervals and the heartbeat interval cannot change each other', async () => {
    await system.startAgent('apart');
    const [config, storage] = ['/agents/apart/config', '/agents/apart/subsystems/storage'];
    const wrong = [
      [config, { interval_minutes: 5 }, /interval_minutes/],
      [config, { heartbeat_seconds: 0 }, /heartbeat_seconds/],
      [storage, { heartbeat_seconds: 5 }, /heartbeat_seconds/],
      ...[0, 1441, 1.5, '5'].map((interval_minutes) => [
        storage,
        { interval_minutes },
        /interval_minutes/,
      ]),
    ];
    for (const [path, body, cause] of wrong) {
      const { status, body: reply } = await api.patch(path, body);
      assert.equal(status, 400);
      assert.match(reply.error.message, cause);
    }
    const headers = { 'if-match': (await api.get('/agents/apart/subsystems')).headers.get('etag') };
    assert.equal(
      (await api.patch(storage, { interval_minutes: 5 }, { headers })).body.interval_minutes,
      5,
    );
    assert.equal((await api.patch(storage, { interval_minutes: 6 }, { headers })).status, 412);
    assert.equal((await api.patch(storage, { interval_minutes: 5 })).headers.get('etag'), '"1"');
    assert.equal((await read(config)).version, 0);
    await api.patch(config, { heartbeat_seconds: 2 });
    assert.equal((await read(storage)).interval_minutes, 5);
    await eventually(async () => {
      const entries = await audited('apart', 'operator.action.configure_subsystem');
      assert.deepEqual(
        entries.map(({ summary }) => summary),
        ['Configured storage on apart: interval_minutes 60 → 5'],
      );
    });
  });
});

test('without the fleet service hosts can be read and scanned, and the result is taken in later', async () => {
  await system.service('fleet').kill();
  const agent = await read('/agents/web');
  assert.deepEqual([agent.status, agent.live], ['online', false]);
  assert.ok(agent.last_seen_at && agent.metrics);
  const steps = [{ tool: 'scan', agent: 'web', input: { subsystem: 'system' } }];
  assert.equal((await api.post('/tasks?wait=30', { steps })).body.status, 'succeeded');

  system.service('fleet').start();
  await eventually(async () => {
    const { live, system: info } = await read('/agents/web');
    assert.ok(live && info);
  });
  assert.deepEqual(await audited('web', 'agent.offline'), []);
});
