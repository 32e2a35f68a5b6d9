import assert from 'node:assert/strict';
import { linkSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { createLogger } from '../../contracts/common/logging.ts';
import { COLLECTIONS } from '../../services/store/collections.ts';
import { openStore } from '../../services/store/open.ts';
import { complete, delay, reaches, submit } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { type Mongo, startMongo } from '../support/mongod.ts';
import { runSignalbox } from '../support/process.ts';
import { TEST_STORE } from '../support/stores.ts';
import { type System, startSystem } from '../support/system.ts';

let mongo: Mongo | undefined;
let system: System;

before(async () => {
  // A server of its own, since it is to be killed.
  mongo = TEST_STORE === 'mongodb' ? await startMongo() : undefined;
  system = await startSystem({ env: mongo && { MONGODB_URL: mongo.url } });
});
after(async () => {
  await system?.stop();
  await mongo?.stop();
});

/** Returns how to bring the store back. */
async function takeStoreDown() {
  if (mongo) return mongo.kill().then(() => mongo.restart);
  // In one step, the file's name comes to stand for a folder, which SQLite cannot open.
  const file = join(system.dataDir, 'store.db');
  linkSync(file, `${file}.kept`);
  symlinkSync(system.dataDir, `${file}.broken`);
  renameSync(`${file}.broken`, file);
  return () => renameSync(`${file}.kept`, file);
}

test('with the read store down, commands run and health is degraded; then it catches up', async (t) => {
  if (mongo && !mongo.kill) return t.skip('the server at MONGODB_URL is not ours to kill');
  const { api } = system;
  const earlier = await submit(api, delay(1));
  await system.auditOf((await reaches(api, earlier)).traceId, 'tool_call.succeeded');

  const bringBack = await takeStoreDown();
  const during = await submit(api, delay(2));
  const { traceId } = await reaches(api, during);
  await eventually(async () => {
    const { body } = await api.get('/health');
    assert.equal(body.status, 'degraded');
    assert.match(JSON.stringify(body.degraded_subsystems), /store/);
  });
  assert.equal((await api.get('/commands')).body.error.code, 'store.unavailable');

  await bringBack();
  await system.healthy();
  await system.auditOf(traceId, 'tool_call.succeeded');
  await eventually(async () => {
    const listed = (await api.get('/commands')).body.map(({ id, status }) => [id, status]);
    assert.deepEqual(listed, [
      [during, 'COMPLETED'],
      [earlier, 'COMPLETED'],
    ]);
  });
});

async function withStore(work) {
  const logger = createLogger('test', 'silent');
  const store = openStore({ dataDir: system.dataDir, mongodbUrl: mongo?.url, logger });
  return work(store).finally(() => store.close());
}

async function contentsOf(store) {
  const contents = {};
  for (const name of Object.keys(COLLECTIONS)) {
    contents[name] = (await store.find(name, { order: 'oldest_first', limit: 1000 })).documents;
  }
  return contents;
}

test('a rebuilt store equals the original', async () => {
  const structured = { $set: { 'a.b': 1 } };
  const event = { channel: 'webhook', connector_id: 'test', text: 'ping', structured };
  const { body } = await system.api.post('/events', event);
  await system.auditOf(body.trace_id, 'tool_call.succeeded');
  await system.auditOf((await complete(system.api, delay(1))).traceId, 'tool_call.succeeded');

  const refused = await runSignalbox(['rebuild'], { env: system.env });
  assert.equal(refused.code, 1);
  assert.match(refused.stderr, /--force/);

  await system.service('audit').stop();
  const original = await withStore(contentsOf);
  assert.ok(original.tasks.length >= 2 && original.events.length === 1);

  // Without NATS_URL, so that it has to run the stopped bus itself.
  const env = { ...system.env, NATS_URL: undefined };
  await withStore((store) => store.clear());
  for (const args of [['rebuild'], ['rebuild', '--force']]) {
    const { code, stderr } = await runSignalbox(args, { env });
    assert.equal(code, 0, stderr);
    const rebuilt = await withStore(contentsOf);
    // What was logged while the services were stopping may not have reached the original.
    for (const name of ['audit', 'access']) rebuilt[name].length = original[name].length;
    assert.deepEqual(rebuilt, original);
  }
});
