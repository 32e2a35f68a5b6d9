import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import * as Type from 'typebox';
import { isoTime } from '../../../contracts/schemas/basics.ts';
import { defineKind } from '../../../contracts/schemas/commit.ts';
import { commit } from '../../../services/runtime/decision.ts';
import { Patience } from '../../../services/runtime/patience.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';

let nats: TestNats;
before(async () => {
  nats = await startNats();
});
after(() => nats.stop());

const PROMPT = 20;
const HOUR_MS = 3_600_000;
const Job = Type.Object({ due: Type.Optional(Type.String()) });

async function startReplica(context) {
  const runtime = await startRuntime(nats);
  context.after(() => runtime.lifetime.stop());
  return runtime;
}

/** Sixty records that are open past their grace, and all want a timer in the same instant. */
async function wantTimers(context, runtime, name, { room = 100, dueInMs = HOUR_MS } = {}) {
  const records = runtime.records(defineKind(name, Job, (state) => state.due ?? null));
  const write = async (id, state) =>
    (await records.apply(id, runtime.cause(), () => commit(state))).stored;
  const due = isoTime(Date.now() + dueInMs);
  const ids = Array.from({ length: 60 }, (_, index) => `job${index}`);
  const open = await Promise.all(ids.map((id) => write(id, { due })));

  const patience = new Patience(runtime, records.cache, room);
  const waits = context.mock.method(records.cache, 'untilNewer').mock;
  const instant = performance.now();
  const clock = context.mock.method(performance, 'now', () => instant).mock;
  const keeping = open.map((stored) =>
    runtime.timers.keep(records, { ...stored, at: isoTime(0) }, patience),
  );
  clock.restore();
  for (const kept of keeping) runtime.lifetime.track('keep', kept);
  const countTimers = async (reader = runtime) => (await reader.timers.idsWithTimers(name)).size;
  return { records, ids, write, keeping, waits, countTimers };
}

test('when many timers are wanted, records that end meanwhile never get one', async (context) => {
  const runtime = await startReplica(context);
  const { records, ids, write, keeping, countTimers } = await wantTimers(context, runtime, 'busy');
  await Promise.all(keeping.slice(0, PROMPT));
  const ended = await Promise.all(ids.map((id) => write(id, {})));
  await Promise.all(keeping);
  assert.equal(await countTimers(), PROMPT);

  const purges = context.mock.method(runtime.link.session.manager.streams, 'purge').mock;
  for (const stored of ended) {
    await runtime.timers.keep(records, { ...stored, created_at: isoTime(0) });
  }
  assert.equal(await countTimers(), 0);
  assert.equal(purges.callCount(), PROMPT);
});

test('a timer that was held back is written before it is due', async (context) => {
  const runtime = await startReplica(context);
  const near = await wantTimers(context, runtime, 'near', { dueInMs: 7000 });
  assert.ok(near.waits.calls[0].arguments[1] <= 6000);
  await Promise.all(near.keeping);
  const woken = new Set();
  runtime.onWake(near.records.kind, async (id) => woken.add(id));
  await eventually(() => woken.size === near.ids.length);
});

test('replicas share the room to hold timers back, and write the rest at once', async (context) => {
  const replicas = [await startReplica(context), await startReplica(context)];
  for (const { presence } of replicas) presence.begin();
  await eventually(() => replicas[0].presence.replicaCount === 2);
  const { waits, countTimers } = await wantTimers(context, replicas[0], 'full', { room: 30 });
  assert.equal(waits.callCount(), 15);
  await eventually(async () => (await countTimers()) >= 45);
});

test('a stop writes the timers that were held back', async (context) => {
  const [stopping, staying] = [await startReplica(context), await startReplica(context)];
  const { ids, waits, countTimers } = await wantTimers(context, stopping, 'stopped');
  assert.equal(waits.callCount(), ids.length - PROMPT);
  await stopping.lifetime.stop();
  assert.equal(await countTimers(staying), ids.length);
});
