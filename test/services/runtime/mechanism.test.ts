import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import * as Type from 'typebox';
import { SignalboxError } from '../../../contracts/errors.ts';
import { defineOperation } from '../../../contracts/operations/operation.ts';
import { isoTime } from '../../../contracts/schemas/basics.ts';
import { defineKind } from '../../../contracts/schemas/commit.ts';
import { loadDeadLetter } from '../../../services/runtime/dead-letters.ts';
import { commit, refuse } from '../../../services/runtime/decision.ts';
import type { Runtime } from '../../../services/runtime/runtime.ts';
import { update, upsert } from '../../../services/runtime/writes.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';

let nats: TestNats;
let one: Runtime;
let two: Runtime;
before(async () => {
  nats = await startNats();
  [one, two] = await Promise.all([startRuntime(nats), startRuntime(nats)]);
});
after(async () => {
  await Promise.all([one.lifetime.stop(), two.lifetime.stop()]);
  await nats.stop();
});

const Counter = Type.Object({ count: Type.Integer(), due: Type.Optional(Type.String()) });
const counterKind = (name) => defineKind(name, Counter, (state) => state.due ?? null);
const increment = (runtime, kind, id, cause = runtime.cause()) =>
  upsert(runtime.records(kind), id, cause, (state) => commit({ count: (state?.count ?? 0) + 1 }));

test('replicas that write to one record at once lose no change', async () => {
  const kind = counterKind('contended');
  await Promise.all(
    Array.from({ length: 60 }, (_, index) => increment([one, two][index % 2], kind, 'a')),
  );
  const { state, revision } = await one.records(kind).load('a');
  assert.deepEqual([state.count, revision], [60, 60]);
});

test('a writer that always loses the race is told that there are too many', async (context) => {
  const kind = counterKind('crowded');
  const scrubFacts = one.scrubber.scrubFacts.bind(one.scrubber);
  // This comes between a decision and its append.
  context.mock.method(one.scrubber, 'scrubFacts', async (...given) => {
    await increment(two, kind, 'a');
    return scrubFacts(...given);
  });
  await assert.rejects(increment(one, kind, 'a'), { code: 'overloaded' });
});

test('does not refuse on the word of a stale cache', async () => {
  const kind = counterKind('stale');
  await increment(one, kind, 'a');
  await increment(two, kind, 'a');
  const { state } = await update(one.records(kind), 'a', one.cause(), ({ count }) =>
    count < 2 ? refuse(new SignalboxError('internal', 'too low')) : commit({ count: 0 }),
  );
  assert.equal(state.count, 0);
});

test('of two writes with one If-Match exactly one wins', async () => {
  const kind = counterKind('tagged');
  await increment(one, kind, 'a');
  const outcomes = await Promise.allSettled(
    [one, two].map((runtime) =>
      increment(runtime, kind, 'a', { ...runtime.caller(), if_match: '"1"' }),
    ),
  );
  const refused = outcomes.filter(({ status }) => status === 'rejected');
  assert.deepEqual(
    refused.map(({ reason }) => [reason.code, reason.status]),
    [['write_conflict', 412]],
  );
});

test('a fresh view holds every commit made before it was asked', async () => {
  const kind = counterKind('viewed');
  for (let count = 1; count <= 30; count++) {
    await increment(one, kind, 'a');
    assert.equal((await two.view(kind).fresh()).get('a').count, count);
  }
});

test('does not store a state that its readers would refuse', async () => {
  const records = one.records(counterKind('checked'));
  await increment(one, records.kind, 'a');
  await assert.rejects(
    upsert(records, 'a', one.cause(), () => commit({ count: Number.NaN })),
    /state.count must be integer/,
  );
  assert.equal((await two.records(records.kind).load('a')).state.count, 1);
});

test('does not obey a request that may have waited out a stall', async (context) => {
  const operation = defineOperation('router', 'count', Type.Null(), Type.Integer());
  const stalled = await startRuntime(nats);
  context.after(() => stalled.lifetime.stop());
  let obeyed = 0;
  stalled.operations.answer(operation, async () => ++obeyed);
  const ask = () => stalled.operations.call(operation, null, stalled.caller());
  assert.equal(await ask(), 1);

  const waiting = ask();
  const now = performance.now.bind(performance);
  context.mock.method(performance, 'now', () => now() + 60_000);
  await assert.rejects(waiting, { code: 'service.unavailable' });
  assert.equal(await eventually(ask), 2);
});

test('waits out an outage, dead-letters a defect, and replays the letter', async () => {
  const kind = counterKind('handled');
  const handled = [];
  let outages = 4;
  let isMended = false;
  one.react(kind, { name: 'handled' }, async ({ id }) => {
    if (id === 'outage' && outages-- > 0) throw new SignalboxError('store.unavailable', 'down');
    if (id === 'defect' && !isMended) throw new TypeError('a defect');
    handled.push(id);
  });
  for (const id of ['outage', 'defect', 'good']) await increment(one, kind, id);
  await eventually(() => handled.length === 2);
  assert.deepEqual(handled, ['good', 'outage']);
  const letter = await eventually(() => loadDeadLetter(one.link, 1));
  assert.equal(letter.error.message, 'a defect');

  isMended = true;
  await one.deadLetters.replay(1, one.cause());
  assert.deepEqual(handled, ['good', 'outage', 'defect']);
  await assert.rejects(loadDeadLetter(one.link, 1), { code: 'not_found' });
});

test('a timer outlives kill -9 of the bus, and does not fire early', async () => {
  const kind = counterKind('timed');
  const records = one.records(kind);
  const woken = new Map();
  one.react(kind, { name: 'timed' }, (stored) => one.timers.keep(records, stored));
  one.onWake(kind, async (id) => woken.set(id, Date.now()));
  const due = Date.now() + 2000;
  const setDue = (id, time) =>
    upsert(records, id, one.cause(), () => commit({ count: 0, due: isoTime(time) }));
  await setDue('later', due);
  await setDue('overdue', Date.now() - 60_000);
  await eventually(
    async () => woken.has('later') || (await one.timers.idsWithTimers('timed')).has('later'),
  );

  await nats.restart();
  await eventually(() => woken.size === 2);
  assert.ok(woken.get('later') >= due);
});
