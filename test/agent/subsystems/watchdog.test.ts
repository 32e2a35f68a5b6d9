import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { Operation } from '../../../agent/subsystems/operation.ts';
import { limitsFor, nextOverrun } from '../../../agent/subsystems/watchdog.ts';
import { stepTimeoutMs, timeoutSecondsOf } from '../../../contracts/schemas/scan.ts';
import { check } from '../../properties/seeded.ts';

/** Moves a clock a second at a time, and says when and why the work is ended. */
function endOf(timeoutSeconds: number, printsAt: (second: number) => boolean, isCritical = false) {
  const work = { beganAt: 0, progressAt: 0, isCritical };
  for (let second = 0; ; second++) {
    const { at, overrun } = nextOverrun(work, limitsFor(timeoutSeconds));
    if (second * 1000 >= at) return `${overrun} at ${second}`;
    if (printsAt(second)) work.progressAt = second * 1000;
  }
}

test('silence is a hang, progress extends the timeout, and the hard limit ends anything', () => {
  assert.equal(
    endOf(300, (second) => second <= 10),
    'hang at 130',
  );
  assert.equal(
    endOf(60, () => false),
    'timeout at 60',
  );
  assert.equal(
    endOf(300, (second) => second % 100 === 0 && second < 300),
    'timeout at 300',
  );
  assert.equal(
    endOf(300, (second) => second <= 400),
    'timeout at 460',
  );
  assert.equal(
    endOf(300, (second) => second % 30 === 0),
    'hard_limit at 900',
  );
});

test('a quiet install runs until its hard limit', () => {
  assert.equal(
    endOf(1200, () => false, true),
    'hard_limit at 3600',
  );
});

test('the step outlasts the wait for a turn, the work and its ending', () => {
  const property = fc.property(
    fc.integer({ min: 1, max: 7200 }),
    fc.nat(),
    fc.boolean(),
    (seconds, progressAt, isCritical) => {
      const limits = limitsFor(seconds);
      const { at } = nextOverrun({ beganAt: 0, progressAt, isCritical }, limits);
      assert.ok(limits.timeoutMs + at + limits.graceMs < stepTimeoutMs(seconds));
    },
  );
  check(property);
});

test('profiles scale the default timeouts', () => {
  const found = [
    timeoutSecondsOf('apt', 'fast'),
    timeoutSecondsOf('dnf'),
    timeoutSecondsOf('windows', 'thorough'),
  ];
  assert.deepEqual(found, [90, 300, 1200]);
});

/** The clock stands still until the script has printed, and then jumps past the hang. */
function start(script: string, { isCritical = false, onPrint = () => {}, graceMs = 100 } = {}) {
  let now = 0;
  const limits = { timeoutMs: 1e6, hardLimitMs: 3e6, hangMs: 20, extensionMs: 1e6, graceMs };
  const cancel = new AbortController();
  function progress() {
    setImmediate(() => {
      now += 1000;
    });
    onPrint();
  }
  const operation = new Operation('apt', limits, { signal: cancel.signal, progress }, () => now);
  const argv = ['/bin/sh', '-c', script];
  return { operation, cancel, ended: operation.watch(() => operation.run({ argv, isCritical })) };
}

test('a hung program that ignores TERM is killed, and the error has its last progress', async () => {
  const { operation, ended } = start(
    'trap "" TERM; echo "$$ is fetching"; while :; do sleep 1; done',
  );
  const { message, details } = operation.explain(
    await ended.catch((error) => error),
    'scan.failed',
  );
  assert.match(message, /^apt: hung: .*; last progress: \d+ is fetching$/);
  assert.equal(details?.type, 'timeout');
  const pid = Number.parseInt(String(details?.last_progress), 10);
  assert.throws(() => process.kill(pid, 0), { code: 'ESRCH' });
});

test('what a program says as it is ended is output, and not progress', async () => {
  const { operation, ended } = start(
    'trap "echo giving up; exit" TERM; echo fetching; while :; do sleep 1; done',
    { graceMs: 30_000 },
  );
  const { details } = operation.explain(await ended.catch((error) => error), 'scan.failed');
  assert.equal(details?.last_progress, 'fetching');
  assert.match(String(details?.output), /giving up/);
});

test('neither silence nor a cancel ends a program that changes the host', async () => {
  const running = start('echo unpacking; sleep 0.5; echo configured >&2', {
    isCritical: true,
    onPrint: () => running.cancel.abort(),
  });
  const { exitCode, stdout } = await running.ended;
  assert.deepEqual([exitCode, stdout], [0, 'unpacking\nconfigured\n']);
});
