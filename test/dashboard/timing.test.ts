import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as settle } from 'node:timers/promises';
import { Refresher } from '../../dashboard/api/refresher.ts';
import { MAX_KEPT, Outbox } from '../../dashboard/reporting/outbox.ts';

function fakeClock(context) {
  let now = 0;
  context.mock.timers.enable({ apis: ['setTimeout'] });
  context.mock.method(performance, 'now', () => now);
  async function pass(ms, eachStep = () => undefined) {
    for (const end = now + ms; now < end; ) {
      eachStep();
      await settle();
      now += 20;
      context.mock.timers.tick(20);
    }
    await settle();
  }
  return { pass, now: () => now };
}

test('a flood of changes loads about once a second, and once more when lists have caught up', async (context) => {
  const clock = fakeClock(context);
  const loads = [];
  const refresher = new Refresher(async () => void loads.push(clock.now()));
  await clock.pass(5000, () => {
    for (let count = 0; count < 100; count++) refresher.changed();
  });
  assert.equal(loads.length, 5);
  await clock.pass(10_000);
  assert.ok(loads.at(-1) > 6000 && loads.at(-1) < 7200, String(loads));
});

test('a page that opens just after a change loads again, and one that opens later does not', async (context) => {
  const clock = fakeClock(context);
  const loads = [];
  void new Refresher(async () => void loads.push('soon'), clock.now() - 500).run();
  void new Refresher(async () => void loads.push('later'), clock.now() - 2000).run();
  await clock.pass(10_000);
  assert.deepEqual(loads, ['soon', 'later', 'soon']);
});

test('a change during a slow load causes another after it, never one beside it', async (context) => {
  const clock = fakeClock(context);
  const finishers = [];
  const refresher = new Refresher(() => new Promise((resolve) => finishers.push(resolve)));
  void refresher.run();
  await clock.pass(3000, () => refresher.changed());
  assert.equal(finishers.length, 1);
  finishers[0]();
  await clock.pass(1100);
  assert.equal(finishers.length, 2);
  refresher.stop();
  finishers[1]();
  await clock.pass(3000, () => refresher.changed());
  assert.equal(finishers.length, 2);
});

test('reports that cannot be sent back off, keep the newest fifty, and then arrive in order', async (context) => {
  const clock = fakeClock(context);
  let kept = [];
  let isOnline = false;
  const [tries, delivered] = [[], []];
  const outbox = new Outbox({
    read: () => kept,
    write(items) {
      kept = items;
    },
    async deliver(item) {
      tries.push(clock.now());
      if (!isOnline) throw new Error('offline');
      delivered.push(item);
    },
  });
  const numbers = Array.from({ length: 70 }, (_, index) => index);
  for (const number of numbers) outbox.add(number);
  await clock.pass(8000);
  assert.deepEqual(tries, [0, 1000, 3000, 7000]);
  assert.equal(kept.length, 50);
  isOnline = true;
  await clock.pass(8000);
  assert.deepEqual([delivered, kept], [numbers.slice(-MAX_KEPT), []]);
});
