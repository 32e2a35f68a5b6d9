import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { newId } from '../../contracts/ids.ts';
import { HOST_SCANS } from '../../contracts/schemas/host-scans.ts';
import { claim, noScans } from '../../services/fleet/scans/host-scans.ts';
import { eventually } from '../support/eventually.ts';
import { TEST_KEYS } from '../support/keys.ts';
import { createAptRoot, skipWithoutApt } from '../support/packages/apt-root.ts';
import { hostConfigFile, patching } from '../support/packages/patching.ts';
import { put } from '../support/packages/programs.ts';
import { runSignalbox, signalbox, type TestProcess } from '../support/process.ts';
import { startRuntime } from '../support/runtime.ts';
import { type System, startSystem } from '../support/system.ts';
import { runTask, setAutonomy, taskReaches } from '../support/tasks.ts';

let system: System;
let api: System['api'];
let secondFleet: TestProcess;
before(async () => {
  const env = { SIGNALBOX_NO_SCHEDULED_SCANS: 'false', SIGNALBOX_SCAN_SPREAD_SECONDS: '0.2' };
  system = await startSystem({ agent: false, env });
  api = system.api;
  secondFleet = signalbox(['serve', 'fleet'], { env: system.env });
  await secondFleet.waitForOutput(/is ready/);
});
after(() => Promise.all([secondFleet.kill(), system.stop()]));

const read = async (path) => (await api.get(path)).body;
const trigger = (id, name, options?) =>
  api.post(`/agents/${id}/subsystems/${name}/trigger`, undefined, options);
const startHost = (id, subsystems = {}) =>
  system.startAgent(id, ['--config', hostConfigFile(subsystems)]);
const firstScansOf = (id) =>
  eventually(async () => {
    const { counts } = await read(`/agents/${id}/history`);
    assert.deepEqual([counts.system, counts.storage], [1, 1]);
  });

describe('scans', { concurrency: true }, () => {
  test('system and storage are scanned soon after enrolment, and then hourly', async () => {
    await startHost('fresh');
    await firstScansOf('fresh');
    const agent = await eventually(async () => {
      const body = await read('/agents/fresh');
      return body.system && body;
    });
    assert.equal(typeof agent.system.hostname, 'string');
    const own = agent.subsystems.find(({ subsystem }) => subsystem === 'system');
    const minutes = (Date.parse(own.next_run_at) - Date.parse(own.last_scan_at)) / 60_000;
    assert.ok(own.status === 'ok' && minutes > 53 && minutes < 67, JSON.stringify(own));
    assert.ok((await read('/agents/fresh/subsystems/storage')).info);

    const change = async (body) => (await api.patch('/agents/fresh/subsystems/system', body)).body;
    const daily = await change({ interval_minutes: 1440 });
    assert.ok(Date.parse(daily.next_run_at) - Date.now() > 20 * 3_600_000, daily.next_run_at);
    assert.equal((await change({ enabled: false })).next_run_at, null);

    const { items } = await read('/agents/fresh/history?subsystem=storage');
    assert.deepEqual(
      items.map((each) => [each.subsystem, each.action, each.status]),
      [['storage', 'scan', 'succeeded']],
    );
    const types = (await read('/audit?agent_id=fresh&subsystem=storage')).items.map(
      ({ type }) => type,
    );
    for (const type of ['scan.scheduled', 'tool_call.succeeded', 'scan.completed']) {
      assert.ok(types.includes(type), `${type} in ${types}`);
    }
  });

  test('ten triggers on two replicas make one task, and its end frees the subsystem', async () => {
    await system.enroll('absent');
    for (let round = 0; round < 3; round++) {
      const replies = await Promise.all(Array.from({ length: 10 }, () => trigger('absent', 'apt')));
      assert.deepEqual(replies.map(({ status }) => status).sort(), [201, ...Array(9).fill(409)]);
      const ids = new Set(replies.map(({ body }) => body.task_id ?? body.error.details.task_id));
      assert.equal(ids.size, 1);
      const [id] = ids;
      assert.equal((await read(`/tasks/${id}`)).origin, 'scan');
      assert.equal((await trigger('absent', 'updates')).body.error.details.task_id, id);
      assert.equal((await api.post(`/tasks/${id}/cancel`, {})).status, 200);
    }
  });

  test('a trigger with an Idempotency-Key gives the same task again', async () => {
    await system.enroll('keyed');
    const options = { headers: { 'idempotency-key': 'once' } };
    const first = await trigger('keyed', 'updates', options);
    const again = await trigger('keyed', 'updates', options);
    assert.deepEqual([first.status, again.status, again.body], [201, 200, first.body]);
    assert.equal((await trigger('keyed', 'dnf', options)).body.error.code, 'idempotency.conflict');
    assert.equal((await trigger('keyed', 'dnf')).body.error.code, 'scan.already_open');
    assert.equal((await trigger('keyed', 'storage')).status, 201);
  });

  test('a claim whose maker died still gets its task; a wrong trigger is refused by name', async () => {
    await startHost('orphan');
    await firstScansOf('orphan');
    const runtime = await startRuntime({ url: system.natsUrl, keys: TEST_KEYS }, 'gateway');
    const scan = {
      ...{ task_id: newId(), trace_id: 'orphaned', target: 'storage', covers: ['storage'] },
      ...{ timeout_seconds: null, is_scheduled: false, requested_by: 'admin' },
      context: { principal: 'admin', scopes: ['admin'] },
    };
    await runtime
      .records(HOST_SCANS)
      .apply('orphan', runtime.cause(), (stored) =>
        claim({ ...(stored?.state ?? noScans('orphan')), open: [] }, scan),
      )
      .finally(() => runtime.lifetime.stop());
    await taskReaches(api, scan);

    const refusal = async (id, name) => (await trigger(id, name)).body.error.message;
    assert.match(await refusal('orphan', 'snap'), /subsystem snap is not known/);
    assert.match(await refusal('orphan', 'apt'), /apt is not available on orphan/);
    assert.match(await refusal('nobody', 'system'), /no agent with the id nobody/);
    await api.delete('/agents/orphan');
    assert.match(await refusal('orphan', 'system'), /orphan has been revoked/);
  });

  test('/updates follows scans, failures, installs and revoking', {
    skip: skipWithoutApt,
  }, async () => {
    const at = (version) => ['editor', 'web'].map((name) => ({ name, version }));
    const apt = await createAptRoot(
      [...at('1.0'), { name: 'libssl', version: '1.0' }],
      [...at('2.0'), { name: 'libssl', version: '1.1', suite: 'stable-security' }],
    );
    await apt.hold('editor');
    await startHost('debian', { apt: apt.config });
    await firstScansOf('debian');
    assert.equal((await read('/agents/debian/history')).counts.apt, 0);
    const names = async (query = '') =>
      (await read(`/updates?agent_id=debian${query}`)).items.map(({ name }) => name);
    const listed = (...expected) =>
      eventually(async () => assert.deepEqual(await names(), expected));

    const enabled = await api.patch('/agents/debian/subsystems/apt', {
      enabled: true,
      timeout_seconds: 99,
    });
    assert.equal(enabled.body.enabled, true);
    await listed('libssl', 'editor', 'web');
    assert.deepEqual(await names('&severity=security'), ['libssl']);
    assert.deepEqual(await names('&state=held&subsystem=updates'), ['editor']);
    assert.deepEqual(await names('&q=WE'), ['web']);
    const page = await read('/updates?agent_id=debian&limit=2');
    assert.deepEqual([page.counts.total, page.counts.by_state.held], [3, 1]);
    assert.deepEqual(await names(`&after=${page.next}`), ['web']);

    const sources = join(apt.root, 'etc/apt/sources.list');
    renameSync(sources, `${sources}.good`);
    put(sources, `deb [trusted=yes] copy:${apt.root}/nowhere ./\n`);
    const failed = await taskReaches(api, (await trigger('debian', 'updates')).body, 'failed');
    assert.equal(failed.steps[0].input.timeout_seconds, 99);
    await eventually(async () => {
      const { items } = await read('/updates?agent_id=debian');
      assert.deepEqual(
        items.map((each) => each.scan_error?.task_id),
        Array(3).fill(failed.task_id),
      );
      assert.match((await read('/agents/debian')).degraded_reasons[0], /scan of apt failed/);
    });
    const [entry] = (await read('/agents/debian/history?subsystem=apt')).items;
    assert.deepEqual(
      [entry.status, entry.exit_code, entry.error.code],
      ['failed', 100, 'scan.failed'],
    );
    assert.match(entry.output, /nowhere/);
    renameSync(`${sources}.good`, sources);

    const host = patching(api, 'debian', 'apt');
    await host.scan();
    await runTask(api, {
      preview: true,
      steps: [{ tool: 'scan', agent: 'debian', input: { subsystem: 'apt' } }],
    });
    const install = await (await host.propose({ packages: ['libssl'] })).approve();
    assert.equal(install.status, 'succeeded', JSON.stringify(install));
    await listed('editor', 'web');
    await eventually(async () => {
      const { updates, degraded } = await read('/agents/debian');
      assert.deepEqual([updates.total, updates.by_severity.security, degraded], [2, 0, false]);
    });
    const history = await read('/agents/debian/history?subsystem=apt');
    assert.deepEqual(
      history.items.map(({ action }) => action),
      ['updates.install', 'updates.plan', 'scan', 'scan', 'scan'],
    );

    const original = await read('/updates?agent_id=debian');
    await runSignalbox(['rebuild', '--force'], { env: system.env });
    await eventually(async () =>
      assert.deepEqual(await read('/updates?agent_id=debian'), original),
    );
    await api.delete('/agents/debian');
    await listed();
  });
});

// It plans every host anew, so it must not run beside the tests that count scans.
test('the fleet’s interval holds for a host that has none of its own', async () => {
  const storage = '/agents/fresh/subsystems/storage';
  await api.patch(storage, { timeout_seconds: 90 });
  await api.patch('/subsystems/storage', { interval_minutes: 1440 });
  await eventually(
    async () => Date.parse((await read(storage)).next_run_at) - Date.now() > 20 * 3_600_000,
  );
  assert.equal((await api.patch(storage, { interval_minutes: 90 })).body.interval_minutes, 90);
  assert.equal((await api.patch(storage, { interval_minutes: null })).body.interval_minutes, 1440);
  assert.equal((await read('/agents/fresh/history')).counts.storage, 1);
});

test('a scheduled scan that would need an approval is put off', async () => {
  await setAutonomy(api, 'A1');
  await startHost('careful');
  await eventually(async () => {
    const { put_off } = await read('/agents/careful/subsystems/system');
    assert.match(put_off, /would confirm.*A1/);
  });
  assert.deepEqual((await read('/approvals?status=pending')).items, []);
  await taskReaches(api, (await trigger('careful', 'system')).body, 'paused');
  assert.deepEqual((await read('/dead-letters')).items, []);
});
