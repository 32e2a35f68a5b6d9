import assert from 'node:assert/strict';
import {
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { eventually } from '../support/eventually.ts';
import { isAlive, runSignalbox } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';
import { type System, startSystem } from '../support/system.ts';
import { runTask, setAutonomy, startTask, taskReaches } from '../support/tasks.ts';

const script = (text: string, more = {}) => ({ argv: ['/bin/sh', '-c', text, 'script'], ...more });

/** Notes each run, with the process ids of itself and of a child, and then waits. */
const lingering = (file: string, more = {}) =>
  script(`sleep 600 & echo "$$ $!" >> ${file}; echo working; wait`, more);

function configFile(config: object) {
  const file = join(scratchFolder('config'), 'agent.json');
  writeFileSync(file, JSON.stringify(config));
  return file;
}

const linesOf = (file: string) =>
  existsSync(file) ? readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
const hasRun = (file: string) => eventually(() => linesOf(file).length > 0);
const hasEnded = (file: string) =>
  eventually(() => !linesOf(file)[0].split(' ').map(Number).some(isAlive));

describe('what a host lets run', { concurrency: 4 }, () => {
  const folder = scratchFolder('effects');
  let system: System;
  before(async () => {
    const programs = {
      plain: { argv: ['/bin/echo', 'fixed', 'args'] },
      show: { argv: ['/usr/bin/printf', '[%s]'], args: [['start', 'stop'], '*'] },
      environment: { argv: ['/usr/bin/env'], env: { GREETING: 'hello' } },
      where: { argv: ['/bin/pwd'], cwd: folder },
      chatty: script('echo 0123456789', { max_output_bytes: 4 }),
      broken: script('echo halfway; echo "no such unit" >&2; exit 3'),
      missing: { argv: [join(folder, 'missing')] },
      guarded: script(`echo ran >> ${folder}/guarded`),
      slow: lingering(`${folder}/slow`, { timeout_seconds: 2 }),
      endless: lingering(`${folder}/endless`),
    };
    const env = {
      SIGNALBOX_AGENT_CONFIG: configFile({ allow: ['exec'], deny: ['http.get_json'], programs }),
      SIGNALBOX_HEARTBEAT_SECONDS: '0.5',
    };
    system = await startSystem({ env });
    await setAutonomy(system.api, 'A4');
  });
  after(() => system.stop());

  const exec = (input: object, agent = 'local') => [{ tool: 'exec', input, agent }];
  const stepOf = async (input: object) => (await runTask(system.api, exec(input))).steps[0];

  async function startHost(id: string, config: object) {
    const agent = await system.startAgent(id, ['--config', configFile(config)]);
    return { agent, dataDir: agent.args[agent.args.lastIndexOf('--data-dir') + 1] };
  }

  it('runs a listed program with its arguments as plain text', async () => {
    const { duration_ms, ...output } = (await stepOf({ name: 'plain' })).output;
    assert.deepEqual(output, {
      exit_code: 0,
      stdout: 'fixed args\n',
      stderr: '',
      truncated: false,
    });
    assert.equal(typeof duration_ms, 'number');
    const shown = await stepOf({ name: 'show', args: ['stop', 'a b; $HOME *'] });
    assert.equal(shown.output.stdout, '[stop][a b; $HOME *]');
    assert.equal((await stepOf({ name: 'where' })).output.stdout, `${folder}\n`);
    const { stdout, truncated } = (await stepOf({ name: 'chatty' })).output;
    assert.deepEqual([stdout, truncated], ['789\n', true]);
  });

  it('gives a program none of the agent’s variables', async () => {
    const lines = (await stepOf({ name: 'environment' })).output.stdout.trim().split('\n');
    const names = lines.map((line) => line.split('=')[0]).sort();
    assert.deepEqual(names, [
      'GREETING',
      'HOME',
      'PATH',
      'SIGNALBOX_ARTIFACTS_DIR',
      'SIGNALBOX_PROCESS_TREE',
    ]);
  });

  it('fails with the program’s own words', async () => {
    const { status, error } = await stepOf({ name: 'broken' });
    assert.deepEqual(
      [status, error.message],
      ['failed', 'broken exited with code 3: no such unit'],
    );
    assert.deepEqual([error.details.exit_code, error.details.stdout], [3, 'halfway\n']);
    assert.match((await stepOf({ name: 'missing' })).error.message, /no such program/);
  });

  it('refuses an unlisted program and undeclared arguments before any start', async () => {
    for (const [input, reason] of [
      [{ name: 'constructor' }, /lists no program named constructor/],
      [{ name: 'guarded', args: ['x'] }, /takes no arguments, and got 1/],
      [{ name: 'show', args: ['start', '--all'] }, /args\[1\] may not start with "-"/],
    ] as const) {
      const { status, error, started_at } = await stepOf(input);
      assert.deepEqual([status, started_at], ['failed', null]);
      assert.match(error.message, reason);
    }
    assert.deepEqual(linesOf(`${folder}/guarded`), []);
  });

  it('advertises names only, and takes no work for a tool that is off', async () => {
    const { body } = await system.api.get('/agents/local');
    assert.ok(body.tools.includes('exec') && body.tools.includes('delay'));
    assert.doesNotMatch(
      JSON.stringify(body),
      /reboot"|updates\.install|http\.get_json|\/bin\/echo/,
    );
    const steps = [{ tool: 'reboot', input: {}, agent: 'local' }];
    assert.equal((await system.api.post('/tasks', { steps })).body.error.code, 'agent.lacks_tool');
  });

  it('ends the whole tree at the host’s time limit, and does not guess', async () => {
    const { status, error } = await stepOf({ name: 'slow' });
    assert.equal(status, 'unknown');
    assert.match(error.message, /limit of 2 seconds: working/);
    await hasEnded(`${folder}/slow`);
  });

  it('ends the whole tree on cancel', async () => {
    const { task_id } = await startTask(system.api, exec({ name: 'endless' }));
    await hasRun(`${folder}/endless`);
    await system.api.post(`/tasks/${task_id}/cancel`, {});
    await hasEnded(`${folder}/endless`);
  });

  const damages = {
    kept: () => undefined,
    deleted: (journal: string) => rmSync(journal),
    corrupt: (journal: string) =>
      writeFileSync(journal, readFileSync(journal, 'utf8').replace('"received"', '"reXeived"')),
    torn: (journal: string) => truncateSync(journal, readFileSync(journal).length - 5),
  };
  for (const [state, damage] of Object.entries(damages)) {
    it(`runs a program once when the agent is killed and its journal is ${state}`, async () => {
      const runs = join(folder, state);
      const programs = { work: lingering(runs), next: { argv: ['/bin/echo'] } };
      const { agent, dataDir } = await startHost(state, { allow: ['exec'], programs });
      const task = await startTask(system.api, exec({ name: 'work' }, state));
      await hasRun(runs);
      await agent.kill();
      await hasEnded(runs);
      damage(join(dataDir, 'journal'));
      agent.start();
      const paused = await taskReaches(system.api, task, 'paused');
      assert.equal(paused.error.code, 'tool.outcome_unknown');
      // Orders are taken in turn, so by the end of this one any old one has been dealt with.
      await taskReaches(system.api, await startTask(system.api, exec({ name: 'next' }, state)));
      assert.equal(linesOf(runs).length, 1);
      if (state === 'corrupt') {
        assert.deepEqual(readdirSync(join(dataDir, 'backups')), ['000001-journal']);
      }
      await agent.stop();
    });
  }

  it('tells its status beside a running agent, and after its death', async () => {
    const runs = join(folder, 'watched');
    const policy = { allow: ['exec'], programs: { work: lingering(runs) } };
    const { agent, dataDir } = await startHost('watched', policy);
    const ask = (...flags: string[]) =>
      runSignalbox(['agent', 'status', '--data-dir', dataDir, ...flags]);
    const { task_id } = await startTask(system.api, exec({ name: 'work' }, 'watched'));
    await system.api.patch('/agents/watched/config', { timeout_profile: 'fast' });
    await hasRun(runs);
    const live = await eventually(async () => {
      const status = JSON.parse((await ask('--json')).stdout);
      return status.connected && status.server_config && status;
    });
    assert.deepEqual(
      [live.agent_id, live.server, live.enrolled, live.pid, live.programs, live.problems],
      ['watched', system.url, true, agent.pid, ['work'], []],
    );
    assert.equal(live.server_config.settings.timeout_profile, 'fast');
    assert.deepEqual(live.journal.unfinished, [{ task_id, tool: 'exec', started: true }]);

    await agent.kill();
    writeFileSync(join(dataDir, 'journal'), 'rubbish\n');
    const { code, stdout } = await ask();
    assert.equal(code, 1);
    assert.match(
      stdout,
      /not running.*Programs +work.*timeout_profile fast.*Problem: the file journal is corrupt/s,
    );
    assert.equal(readFileSync(join(dataDir, 'journal'), 'utf8'), 'rubbish\n');
  });

  /** A host whose reboot command only notes that it was called. */
  async function startRebootable(id: string, command = 'true') {
    const [calls, boot_id_file] = [join(folder, `${id}-calls`), join(folder, `${id}-boot`)];
    writeFileSync(boot_id_file, 'first\n');
    const reboot = { ...script(`echo called >> ${calls}; ${command}`), boot_id_file };
    const { agent } = await startHost(id, { allow: ['reboot'], reboot });
    const ask = (input = {}, more = {}) =>
      startTask(system.api, [{ tool: 'reboot', input, agent: id, ...more }]);
    return { agent, calls, ask, boot: () => writeFileSync(boot_id_file, 'second\n') };
  }

  const readTask = async ({ task_id }) => (await system.api.get(`/tasks/${task_id}`)).body;
  const progressSays = (task, words: RegExp) =>
    eventually(async () => assert.match((await readTask(task)).steps[0].progress.message, words));

  it('confirms a reboot by a new boot id only, and waits while the host is away', async () => {
    const { agent, calls, ask, boot } = await startRebootable('rebooting');
    const task = await ask();
    await hasRun(calls);
    await agent.restart();
    await progressSays(task, /has restarted, and the boot id is still the same/);
    await agent.stop();
    await eventually(async () => !(await system.isOnline('rebooting')));
    assert.equal((await readTask(task)).status, 'running');
    boot();
    agent.start();
    const { output } = (await taskReaches(system.api, task)).steps[0];
    assert.deepEqual([output.previous_boot_id, output.boot_id], ['first', 'second']);
    assert.equal(linesOf(calls).length, 1);
    await agent.stop();
  });

  it('does not call it a reboot when none happens', async () => {
    const { agent, calls, ask } = await startRebootable('staying');
    const delayed = await ask({ delay_seconds: 600 });
    await progressSays(delayed, /rebooting in 600 seconds/);
    await agent.restart();
    assert.match(
      (await taskReaches(system.api, delayed, 'failed')).error.message,
      /did not run it/,
    );
    assert.deepEqual(linesOf(calls), []);

    const { error } = await taskReaches(
      system.api,
      await ask({}, { timeout_seconds: 2, start_within_seconds: 60 }),
      'paused',
    );
    assert.match(error.message, /boot id is still the same/);
    await agent.stop();
  });

  it('fails a reboot whose command refuses', async () => {
    const { agent, ask } = await startRebootable('refusing', 'echo "must be root" >&2; exit 1');
    const { error } = await taskReaches(system.api, await ask(), 'failed');
    assert.equal(error.message, 'the reboot command exited with code 1: must be root');
    await agent.stop();
  });
});
