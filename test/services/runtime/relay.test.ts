import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import * as Type from 'typebox';
import { defineKind } from '../../../contracts/schemas/commit.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { commit } from '../../../services/runtime/decision.ts';
import { Follower } from '../../../services/runtime/follower.ts';
import { relayTo } from '../../../services/runtime/relay.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';

let nats: TestNats;
before(async () => {
  nats = await startNats();
});
after(() => nats.stop());

/** A replica whose follower has come to rest, because its reaction brings every commit. */
async function restingFollower(context, name) {
  const kind = defineKind(name, Type.Object({}));
  const runtime = await startRuntime(nats);
  context.after(() => runtime.lifetime.stop());
  const [written, seen] = [[], []];
  const follower = new Follower(runtime, {
    filter: subjects.log(name, '*'),
    begin: async () => 0,
    onMessage: ({ seq }) => seen.push(seq),
  });
  const presence = { isOnlyReplica: true };
  const onDelivery = relayTo(follower, { ...runtime, presence });
  const deliveries = { areLost: false };
  const hear = (message) => deliveries.areLost || onDelivery(message);
  runtime.react(kind, { name, onDelivery: hear }, async () => undefined);

  const write = async () => {
    const id = `record-${written.length}`;
    const { stored } = await runtime.records(kind).apply(id, runtime.cause(), () => commit({}));
    written.push(stored.sequence);
  };
  const isReading = async () => {
    const consumers = await runtime.link.session.manager.consumers.list('LOG').next();
    const own = consumers.filter(({ config }) => config.filter_subjects?.[0].includes(name));
    return own.some(({ num_waiting }) => num_waiting > 0);
  };
  await eventually(isReading);
  await eventually(async () => {
    await write();
    await eventually(() => seen.length === written.length);
    return !(await isReading());
  });
  const allHandled = () =>
    eventually(async () => {
      const { consumers } = runtime.link.session.manager;
      const info = await consumers.info('LOG', `${runtime.service}-${name}`);
      return info.ack_floor.stream_seq >= written.at(-1);
    });
  return { follower, presence, deliveries, written, seen, write, isReading, allHandled };
}

test('a lone replica follows the log through its reaction, and sees each commit once', async (context) => {
  const { written, seen, write, isReading } = await restingFollower(context, 'lone');
  for (let count = 0; count < 5; count++) await write();
  await eventually(() => seen.length >= written.length);
  assert.deepEqual(seen, written);
  assert.equal(await isReading(), false);
});

test('commits that went to a replica nobody knew of are read once a delivery shows the gap', async (context) => {
  const { deliveries, written, seen, write, allHandled } = await restingFollower(context, 'gap');
  deliveries.areLost = true;
  await write();
  await allHandled();
  assert.equal(seen.includes(written.at(-1)), false);

  deliveries.areLost = false;
  await write();
  await write();
  await eventually(() => seen.at(-1) === written.at(-1));
  assert.deepEqual(seen, written);
});

test('the follower reads on when a replica appears, even if no delivery follows', async (context) => {
  const { presence, deliveries, written, seen, write } = await restingFollower(context, 'joined');
  deliveries.areLost = true;
  await write();
  presence.isOnlyReplica = false;
  await eventually(() => seen.length === written.length);
  assert.deepEqual(seen, written);
});

test('a resting follower reads for itself when asked to catch up and the reaction is stuck', async (context) => {
  const { follower, deliveries, written, seen, write } = await restingFollower(context, 'stuck');
  deliveries.areLost = true;
  await write();
  await follower.catchUp();
  assert.deepEqual(seen, written);
});
