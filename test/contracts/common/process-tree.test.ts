import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { cleanEnvironment, runProcess } from '../../../contracts/common/process-tree.ts';
import { isAlive } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

const base = { env: cleanEnvironment(), maxOutputBytes: 1000, diesWithParent: true, graceMs: 300 };
const shell = (script, options = {}) =>
  runProcess({ ...base, argv: ['sh', '-c', script], ...options });
const onLinux = { skip: process.platform !== 'linux' };

/** Runs the script until it has printed `count` process ids, and then aborts it. */
async function abortAfter(count, script, options = {}) {
  const stop = new AbortController();
  const pids = [];
  const onLine = (line) => pids.push(Number(line)) === count && stop.abort();
  return { result: await shell(script, { signal: stop.signal, onLine, ...options }), pids };
}

describe('a process tree', { concurrency: true }, () => {
  test('gets its arguments as they are, its input, and only the given environment', async () => {
    const script = 'printf "%s|%s|%s|" "$1" "$GIVEN" "$HOME"; cat; echo oops >&2; exit 3';
    const argv = ['/bin/sh', '-c', script, 'sh', '$(id); *'];
    const result = await runProcess({ ...base, argv, env: { GIVEN: 'x' }, stdin: 'in' });
    assert.deepEqual([result.stdout, result.stderr], ['$(id); *|x||in', 'oops\n']);
    assert.equal(result.exitCode, 3);
  });

  test('keeps the end of a flood, in whole characters, and may ignore its input', async () => {
    const options = { maxOutputBytes: 6, stdin: 'x'.repeat(1_000_000) };
    const result = await shell('head -c 3000000 /dev/zero; printf "ééé end"', options);
    assert.equal(result.stdout, 'é end');
    assert.deepEqual(result.truncated, { stdout: true, stderr: false });
  });

  test('reports lines however they end', async () => {
    const lines = [];
    await shell('printf "a\\r\\nb\\rc"', { onLine: (line) => lines.push(line) });
    assert.deepEqual(lines, ['a', 'b', 'c']);
  });

  for (const diesWithParent of [true, false]) {
    test(`ends whole on abort (diesWithParent: ${diesWithParent})`, onLinux, async () => {
      const child = `sh -c 'trap "" TERM; echo $$; exec sleep 600'`;
      const script = `${child} & (setsid ${child} &); setsid env -i ${child} & (env -i ${child} &); wait`;
      const { result, pids } = await abortAfter(4, script, { diesWithParent });
      assert.deepEqual([result.aborted, result.signal], [true, 'SIGTERM']);
      assert.deepEqual(pids.filter(isAlive), []);
    });
  }

  for (const [signal, trap] of [
    ['SIGTERM', ''],
    ['SIGKILL', 'trap "" TERM;'],
  ]) {
    test(`never goes on to its next command during ${signal}`, onLinux, async () => {
      const child = `sh -c 'sh -c "echo \\$\\$; exec sleep 600"; echo went on'`;
      const { result, pids } = await abortAfter(150, `${trap} ${`${child} & `.repeat(150)} wait`);
      assert.equal(result.signal, signal);
      assert.deepEqual(pids.filter(Number.isNaN), [], 'only process ids were printed');
    });
  }

  test('may clean up after SIGTERM', async () => {
    const script = 'trap "echo tidied; exit 0" TERM; echo $$; while :; do sleep 0.1; done';
    const { result } = await abortAfter(1, script, { graceMs: 30_000 });
    assert.match(result.stdout, /tidied/);
  });

  test('leaves nothing behind when it ends by itself, unless it may', async () => {
    assert.equal(isAlive(Number((await shell('sleep 600 & echo $!')).stdout)), false);
    const daemon = Number((await shell('sleep 600 & echo $!', { leavesDaemons: true })).stdout);
    assert.equal(isAlive(daemon), true);
    process.kill(daemon);
  });

  test('says why it could not start', async () => {
    const folder = scratchFolder();
    await assert.rejects(shell('', { argv: [`${folder}/absent`] }), /absent: no such program/);
    await assert.rejects(shell('', { argv: [folder] }), /permission denied/);
    await assert.rejects(shell('', { cwd: `${folder}/absent` }), /there is no folder/);
    await assert.rejects(shell('', { env: { KEY: 'a\0b' } }), /holds a NUL character$/);
  });
});

test(
  'on Windows a tree is ended by taskkill, and only while its leader lives',
  onLinux,
  async (t) => {
    const root = scratchFolder();
    mkdirSync(`${root}/System32`);
    const standIn = `#!/bin/sh\necho "$@" >>"${root}/calls"\nkill -s KILL "$2"\n`;
    writeFileSync(`${root}/System32/taskkill.exe`, standIn, { mode: 0o755 });
    process.env.SystemRoot = root;
    Object.defineProperty(process, 'platform', { value: 'win32' });
    t.after(() => Object.defineProperty(process, 'platform', { value: 'linux' }));

    assert.equal((await shell('exit 3')).exitCode, 3);
    const { result, pids } = await abortAfter(1, 'echo $$; exec sleep 600');
    assert.equal(result.signal, 'SIGKILL');
    assert.equal(readFileSync(`${root}/calls`, 'utf8'), `/PID ${pids[0]} /T /F\n`);
  },
);
