import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { delay, reaches, submit } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';

let system: System;
before(async () => {
  system = await startSystem({ agent: false, env: { SIGNALBOX_LEASE_SECONDS: '0.5' } });
});
after(() => system.stop());

/** A DELAY's own time is added to its lease, so this one's does not run out. */
const LONG_MS = 600_000;
const result = { ok: true, tookMs: 5 };
const poll = (agentId) => system.api.get(`/commands/next?agentId=${agentId}`);
const report = (id, agentId, given = result) =>
  system.api.put(`/commands/${id}/result`, { agentId, result: given });

test('a polling agent leases a command and hands in its result', async () => {
  assert.equal((await poll('one')).status, 204);
  const id = await submit(system.api, delay(LONG_MS));
  assert.equal((await report(id, 'one')).status, 400);

  const { status, body } = await poll('one');
  assert.equal(status, 200);
  assert.deepEqual(
    [body.id, body.type, body.payload, body.status, body.agentId],
    [id, 'DELAY', { ms: LONG_MS }, 'RUNNING', 'one'],
  );
  assert.equal((await report(id, 'two')).status, 400);
  assert.match((await report(id, 'one', { ok: true })).body.error.message, /result\.tookMs/);

  for (let times = 0; times < 2; times++) {
    assert.deepEqual((await report(id, 'one')).body, { success: true });
  }
  assert.equal((await report(id, 'one', { ok: true, tookMs: 6 })).status, 409);
  assert.deepEqual((await reaches(system.api, id)).result, result);
  assert.equal((await report('absent', 'one')).status, 404);
});

test('concurrent polls never get the same command', async () => {
  const ids = await Promise.all([1, 2, 3].map(() => submit(system.api, delay(LONG_MS))));
  const replies = await Promise.all(
    Array.from({ length: 10 }, (_, index) => poll(`p${index % 5}`)),
  );
  const leased = replies.filter(({ status }) => status === 200).map(({ body }) => body.id);
  assert.deepEqual(leased.sort(), ids.sort());
});

test('a command for a named poller goes to no other, and priority goes first', async () => {
  const ordinary = await submit(system.api, delay(LONG_MS, 'one'));
  const urgent = await submit(system.api, { ...delay(LONG_MS, 'one'), priority: 10 });
  assert.equal((await poll('two')).status, 204);
  assert.deepEqual([(await poll('one')).body.id, (await poll('one')).body.id], [urgent, ordinary]);
});

test('a lease that expires puts the command back, even across kill -9', async () => {
  const id = await submit(system.api, delay(4000));
  assert.equal((await poll('one')).body.id, id);
  await system.restartAll();
  assert.equal((await reaches(system.api, id, 'PENDING')).agentId, null);

  assert.equal((await poll('two')).body.id, id);
  assert.equal((await report(id, 'one')).status, 400);
  assert.equal((await report(id, 'two')).status, 200);
  assert.equal((await reaches(system.api, id)).agentId, 'two');
});

test('a list with large results gives each whole, and is not held in memory at once', async () => {
  const results = Array.from({ length: 9 }, (_, index) => ({
    ...result,
    text: `é${index}`.repeat(5000),
  }));
  for (const large of results) {
    const commandId = await submit(system.api, delay(LONG_MS, 'one'));
    await eventually(async () => (await poll('one')).body.id === commandId);
    assert.equal((await report(commandId, 'one', large)).status, 200);
  }
  await eventually(async () => {
    const { body, headers } = await system.api.get('/commands?limit=9');
    assert.ok(
      isDeepStrictEqual(body.map((command) => command.result).reverse(), results),
      `${body.map(({ status }) => status)}`,
    );
    assert.equal(headers.get('transfer-encoding'), 'chunked');
    assert.match(headers.get('link'), /after=/);
  });
});

test('a poller cannot take the id of an agent on the bus', async () => {
  await system.startAgent('real');
  assert.equal((await poll('real')).body.error.code, 'agent.id_taken');
});
