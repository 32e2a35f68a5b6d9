import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { delay, reaches } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';
import { startTarget, type Target } from '../support/target.ts';
import { get, post, runTask, setAutonomy, startTask, taskReaches } from '../support/tasks.ts';

let system: System;
let target: Target;
before(async () => {
  [system, target] = await Promise.all([startSystem(), startTarget()]);
  await setAutonomy(system.api, 'A3');
});
after(() => Promise.all([system.stop(), target.stop()]));

const at = (path) => `${target.url}${path}`;
const control = (task, verb, body?, options?) =>
  system.api.post(`/tasks/${task.task_id}/${verb}`, body, options);
const onAgent = (path, more = {}) => ({ tool: 'http.get_json', input: { url: at(path) }, ...more });
const quickly = { strategy: 'fixed', max_attempts: 3, base_delay_ms: 20 };

describe('a task', { concurrency: true }, () => {
  test('runs its steps in order on agents and the server, passing outputs on', async () => {
    target.reply('/source', { body: { id: 'a/b?c', list: [1, 2], pad: 'x'.repeat(20_000) } });
    const task = await runTask(system.api, [
      onAgent('/source', { name: 'fetch' }),
      { tool: 'wait', input: { seconds: 0.05 } },
      post(
        { $concat: [at('/sink/'), { $output: 'fetch.body.id' }] },
        { last: { $output: 'fetch.body.list.1' } },
      ),
    ]);
    assert.equal(task.status, 'succeeded', JSON.stringify(task.error));
    assert.deepEqual(
      target.requestsTo('/sink/a%2Fb%3Fc').map(({ body }) => body),
      ['{"last":2}'],
    );
    assert.deepEqual(
      task.steps.map(({ agent_id }) => agent_id),
      ['local', null, null],
    );
    const step = [
      'task.step_started',
      'tool_call.attempted',
      'tool_call.succeeded',
      'task.step_completed',
    ];
    await eventually(async () => {
      const types = (await system.auditOf(task.trace_id)).map(({ type }) => type);
      assert.deepEqual(types, ['operator.action.create_task', ...step, ...step, ...step]);
    });
    await eventually(async () => {
      const { items } = (await system.api.get(`/tasks?status=succeeded&trace_id=${task.trace_id}`))
        .body;
      assert.deepEqual(
        items.map(({ task_id }) => task_id),
        [task.task_id],
      );
    });
  });

  test('may have a hundred steps', async () => {
    const task = await runTask(system.api, Array(100).fill({ tool: 'noop' }));
    assert.equal(task.status, 'succeeded');
  });

  test('fails, naming the field, when an output lacks what is asked of it or names a secret', async () => {
    target.reply('/sly', { body: { token: { $secret: 'anything' } } });
    for (const [path, complaint] of [
      ['absent', /is not in/],
      ['token', /holds a reference/],
    ]) {
      const use = { tool: 'noop', input: { value: { $output: `first.body.${path}` } } };
      const { error } = await runTask(system.api, [onAgent('/sly', { name: 'first' }), use]);
      assert.deepEqual([error.code, error.details.field], ['step.bad_reference', 'input.value']);
      assert.match(error.message, complaint);
    }
  });

  test('retries a passing failure under one idempotency key, and a lasting one not at all', async () => {
    target.reply('/flaky', { status: 503 }, { status: 503 }, {});
    const flaky = await runTask(system.api, [get(at('/flaky'), { retry: quickly })]);
    assert.deepEqual([flaky.status, flaky.steps[0].attempt], ['succeeded', 3]);
    const keys = target.requestsTo('/flaky').map(({ headers }) => headers['idempotency-key']);
    assert.deepEqual(keys, Array(3).fill(flaky.steps[0].idempotency_key));

    target.reply('/gone', { status: 404 });
    assert.equal(
      (await runTask(system.api, [get(at('/gone'), { retry: quickly })])).status,
      'failed',
    );
    assert.equal(target.count('/gone'), 1);
  });

  test('times out, as a failure if the step is repeatable and as unknown if not', async () => {
    target.hold('/slow');
    const limit = { timeout_seconds: 1 };
    const steps = [
      get(at('/slow'), limit),
      post(at('/slow'), {}, limit),
      { tool: 'wait', input: { seconds: 99 }, ...limit },
    ];
    const tasks = await Promise.all(steps.map((step) => runTask(system.api, [step])));
    assert.deepEqual(
      tasks.map(({ status, error }) => `${status} ${error.code}`),
      ['failed tool.timeout', 'paused tool.outcome_unknown', 'failed tool.timeout'],
    );
  });

  test('goes on as a person resolves an unknown outcome', async () => {
    const resolved = async (outcome, status) => {
      target.reply(`/cut/${outcome}`, (_request, response) => void response.destroy(), {});
      const task = await runTask(system.api, [
        post(at(`/cut/${outcome}`), {}, { retry: quickly }),
        { tool: 'noop' },
      ]);
      assert.equal(task.pause_reason, 'unknown_outcome');
      assert.equal((await control(task, 'resume')).status, 409);
      assert.equal((await control(task, 'resolve', { outcome })).status, 200);
      await taskReaches(system.api, task, status);
      assert.equal((await control(task, 'resolve', { outcome })).status, 409);
      return target.count(`/cut/${outcome}`);
    };
    const counts = [
      resolved('succeeded', 'succeeded'),
      resolved('failed', 'failed'),
      resolved('retry', 'succeeded'),
    ];
    assert.deepEqual(await Promise.all(counts), [1, 1, 2]);
  });

  test('when paused finishes its step and starts no other until resumed', async () => {
    const release = target.hold('/first');
    const task = await startTask(system.api, [get(at('/first')), post(at('/second'))]);
    await target.received('/first');
    assert.equal((await control(task, 'pause')).body.status, 'paused');
    release();
    await eventually(
      async () => (await taskReaches(system.api, task, 'paused')).steps[0].status === 'succeeded',
    );
    await runTask(system.api, [{ tool: 'noop' }, { tool: 'noop' }]);
    assert.equal(target.count('/second'), 0);
    await control(task, 'resume');
    await taskReaches(system.api, task);
    assert.equal(target.count('/second'), 1);
  });

  test('when canceled stops its running step, on an agent or the server, and never changes again', async () => {
    for (const [path, step] of [
      ['/agent', onAgent('/agent')],
      ['/server', get(at('/server'))],
    ]) {
      let isClosed = false;
      target.reply(path, (_request, response) => response.on('close', () => (isClosed = true)));
      const task = await startTask(system.api, [step, post(at('/never'))]);
      await target.received(path);
      const { body } = await control(task, 'cancel', { reason: 'wrong host' });
      assert.deepEqual([body.status, body.cancel_reason], ['canceled', 'wrong host']);
      await eventually(() => isClosed);
      assert.equal((await control(task, 'pause')).status, 409);
      assert.deepEqual((await system.api.get(`/tasks/${task.task_id}`)).body, body);
    }
    assert.equal(target.count('/never'), 0);
  });

  test('is retried as a new task that keeps the finished steps', async () => {
    target.reply('/mended', { status: 400 }, {});
    const use = post(at('/mended'), { status: { $output: 'step-1.status' } });
    const failed = await runTask(system.api, [post(at('/kept')), use]);
    const retried = await control(failed, 'retry');
    assert.equal(retried.status, 201);
    const again = await control(failed, 'retry');
    assert.deepEqual([again.status, again.body.task_id], [200, retried.body.task_id]);

    const task = await taskReaches(system.api, retried.body);
    assert.deepEqual([task.trace_id, task.retry_of], [failed.trace_id, failed.task_id]);
    assert.deepEqual(
      [target.count('/kept'), target.requestsTo('/mended')[1].body],
      [1, '{"status":200}'],
    );
    assert.deepEqual((await system.api.get(`/tasks/${failed.task_id}`)).body, failed);
    assert.equal((await control(task, 'retry')).status, 409);
  });

  test('refuses a control with a stale If-Match, and audits that', async () => {
    const task = await startTask(system.api, [{ tool: 'wait', input: { seconds: 600 } }]);
    const headers = {
      'If-Match': (await system.api.get(`/tasks/${task.task_id}`)).headers.get('etag'),
    };
    assert.equal((await control(task, 'pause', {}, { headers })).status, 200);
    assert.equal((await control(task, 'cancel', {}, { headers })).status, 412);
    await system.auditOf(task.trace_id, 'write_conflict');
  });

  test('is out of reach of another token, and stays paused once an admin has paused it', async () => {
    const mint = async (name) =>
      (await system.api.post('/tokens', { name, scopes: ['tool_runner'] })).body;
    const [owner, other] = [await mint('owner'), await mint('other')];
    const task = await startTask(system.api, [{ tool: 'wait', input: { seconds: 600 } }], owner);
    assert.equal((await control(task, 'cancel', {}, other)).status, 403);
    await control(task, 'pause', {}, owner);
    await control(task, 'pause');
    assert.equal((await control(task, 'resume', {}, owner)).status, 403);
    assert.equal((await control(task, 'cancel', {}, owner)).status, 200);
  });

  test('for a host that is away fails at its deadline, and is not run when the host returns', async () => {
    const away = await system.startAgent('away', ['--concurrency', '1']);
    await away.kill();
    const task = await runTask(system.api, [
      onAgent('/late', { agent: 'away', timeout_seconds: 0.5 }),
    ]);
    assert.equal(task.error.code, 'step.not_started');
    away.start();
    assert.equal(
      (await runTask(system.api, [onAgent('/after', { agent: 'away' })])).status,
      'succeeded',
    );
    assert.equal(target.count('/late'), 0);
  });
});

test('a batch stores every command or, if one is wrong, none', async () => {
  const send = (commands) =>
    system.api.post('/commands/batch', { commands }, { headers: { 'Idempotency-Key': 'batch' } });
  assert.match(
    (await send([delay(0), delay(-1)])).body.error.message,
    /^commands\[1\]\.payload\.ms/,
  );
  const commands = Array(120).fill(delay(0));
  const [first, second] = [await send(commands), await send(commands)];
  assert.deepEqual([first.status, second.status, second.body], [201, 200, first.body]);
  for (const id of first.body.commandIds) await reaches(system.api, id);
  await eventually(async () => (await system.api.get('/commands?limit=1000')).body.length === 120);
});

test('one tool is run and listed without writing a task', async () => {
  const { body } = await system.api.post('/tools/execute', { tool: 'noop', input: [1] });
  assert.deepEqual([body.status, body.output], ['succeeded', [1]]);
  const { items } = (await system.api.get('/tools')).body;
  assert.deepEqual(items.find(({ name }) => name === 'wait').input_schema.required, ['seconds']);
});

test('what could never run is refused at submission, naming the step and the field', async () => {
  const cases = [
    [{ tool: 'nap' }, /^steps\[1\]\.tool nap is not a known tool/],
    [{ tool: 'wait', input: { seconds: 'one' } }, /^steps\[1\]\.input\.seconds must be number/],
    [
      { tool: 'noop', input: { a: [{ $output: 'later.x' }] } },
      /^steps\[1\]\.input\.a\[0\] .*no earlier step/,
    ],
    [{ tool: 'noop', input: { a: { $secret: 'absent' } } }, /^steps\[1\]\.input\.a: .*absent/],
    [{ tool: 'noop', input: { $concat: 'text' } }, /^steps\[1\]\.input\.\$concat must be a list/],
    [
      { tool: 'delay', input: { ms: { $secret: 'absent' } } },
      /^steps\[1\]\.input\.ms cannot be a secret/,
    ],
    [
      { tool: 'http.request', input: { url: { $output: 'step-1' } } },
      /^steps\[1\]\.input\.method is required/,
    ],
    [{ tool: 'noop', agent: 'local' }, /^steps\[1\]\.agent must be left out/],
    [
      { tool: 'delay', input: { ms: 1 }, agent: 'nobody' },
      /^steps\[1\]\.agent nobody is not a known agent/,
    ],
    [{ tool: 'noop', retry: { strategy: 'often' } }, /^steps\[1\]\.retry\.strategy must be one of/],
  ];
  for (const [step, message] of cases) {
    const steps = [post(at('/refused')), step, { name: 'later', tool: 'noop' }];
    const { status, body } = await system.api.post('/tasks', { steps });
    assert.equal(status, 400, String(message));
    assert.match(body.error.message, message);
  }
  for (const steps of [[], Array(101).fill({ tool: 'noop' })]) {
    assert.match((await system.api.post('/tasks', { steps })).body.error.message, /^steps must/);
  }
  assert.equal(target.count('/refused'), 0);
});
