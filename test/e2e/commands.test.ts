import assert from 'node:assert/strict';
import { request } from 'node:http';
import { after, before, describe, test } from 'node:test';
import { complete, delay, fetchJson, reaches, submit } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';
import { startTarget, type Target } from '../support/target.ts';

let system: System;
let target: Target;
before(async () => {
  [system, target] = await Promise.all([startSystem(), startTarget()]);
});
after(() => Promise.all([system.stop(), target.stop()]));

const listed = async (query = 'limit=1000') => (await system.api.get(`/commands?${query}`)).body;

describe('a command', { concurrency: true }, () => {
  test('runs on an agent, and its result and trace can be read', async () => {
    const { status, body, headers } = await system.api.post('/commands?wait=20', delay(30));
    assert.equal(status, 201);
    assert.equal(body.status, 'COMPLETED');
    assert.equal(body.agentId, 'local');
    assert.ok(body.result.ok && body.result.tookMs >= 30);
    assert.equal(headers.get('x-correlation-id'), body.traceId);

    const trace = await system.auditOf(body.traceId, 'tool_call.succeeded');
    assert.deepEqual(
      trace.map(({ type, actor }) => [type, actor]),
      [
        ['operator.action.create_command', 'admin'],
        ['tool_call.attempted', 'agent:local'],
        ['tool_call.succeeded', 'agent:local'],
      ],
    );
    assert.ok(trace.every(({ refs }) => refs.task_id === body.commandId));
  });

  test('is RUNNING with no result until it ends, and a wait that runs out says so', async () => {
    const release = target.hold('/held');
    const id = await submit(system.api, fetchJson(`${target.url}/held`));
    assert.equal((await reaches(system.api, id, 'RUNNING')).result, null);
    assert.equal((await system.api.get(`/commands/${id}?wait=0.05`)).body.status, 'RUNNING');

    const waiting = system.api.get(`/commands/${id}?wait=30`);
    release({ body: { answer: 42 } });
    const result = { status: 200, body: { answer: 42 }, truncated: false, bytesReturned: 13 };
    assert.deepEqual((await waiting).body.result, { ...result, error: null });
  });

  test('gives back a large result whole, by id and in the list', async () => {
    const body = { text: 'é'.repeat(40_000) };
    target.reply('/large', { body });
    const id = await submit(system.api, fetchJson(`${target.url}/large`));
    assert.deepEqual((await reaches(system.api, id)).result.body, body);
    await eventually(async () => {
      assert.deepEqual((await listed()).find((each) => each.id === id).result.body, body);
    });
  });

  test('keeps payload keys that a database would take for operators', async () => {
    const payload = '{"ms":0,"$set":{"a.b":1,"$where":null},"__proto__":{"x":1}}';
    const { body } = await system.api.post('/commands', `{"type":"DELAY","payload":${payload}}`);
    await eventually(async () => {
      const command = (await listed()).find((each) => each.id === body.commandId);
      assert.equal(JSON.stringify(command.payload), payload);
      assert.equal(command.status, 'COMPLETED');
      assert.ok(command.createdAt <= command.assignedAt && command.assignedAt <= command.updatedAt);
    });
  });

  test('is made once by twenty concurrent posts with one Idempotency-Key', async () => {
    const headers = { 'Idempotency-Key': 'twenty' };
    const post = (command) => system.api.post('/commands?wait=20', command, { headers });
    const command = fetchJson(`${target.url}/once`);
    const replies = await Promise.all(Array.from({ length: 20 }, () => post(command)));

    assert.equal(new Set(replies.map(({ body }) => body.commandId)).size, 1);
    assert.deepEqual(replies.map(({ status }) => status).sort(), [...Array(19).fill(200), 201]);
    assert.ok(replies.every(({ body }) => body.status === 'COMPLETED'));
    assert.equal((await post({ payload: command.payload, type: command.type })).status, 200);
    const other = await post(delay(1));
    assert.deepEqual([other.status, other.body.error.code], [409, 'idempotency.conflict']);
    assert.equal(target.count('/once'), 1);
  });

  test('takes its trace id from X-Correlation-ID or traceparent', async () => {
    const traced = async (headers) =>
      (await system.api.post('/commands?wait=0', delay(0), { headers })).body.traceId;
    const trace = '4bf92f3577b34da6a3ce929d0e0e4736';
    assert.equal(await traced({ 'X-Correlation-ID': 'deploy-7' }), 'deploy-7');
    assert.equal(await traced({ traceparent: `00-${trace}-00f067aa0ba902b7-01` }), trace);
  });

  test('may come with a byte-order mark, as a form, or with no content type', async () => {
    const json = JSON.stringify(delay(0));
    const form = { headers: { 'content-type': 'application/x-www-form-urlencoded' } };
    assert.equal((await system.api.post('/commands', `\uFEFF${json}`)).status, 201);
    assert.equal((await system.api.post('/commands', json, form)).status, 201);
    const status = await new Promise((resolve) => {
      const options = { method: 'POST', headers: { authorization: `Bearer ${system.token}` } };
      request(`${system.url}/commands`, options, (reply) => resolve(reply.resume().statusCode)).end(
        json,
      );
    });
    assert.equal(status, 201);
  });
});

test('the list is newest first, and pages by its Link header', async () => {
  const ids = [];
  for (let count = 0; count < 5; count++) ids.unshift(await submit(system.api, delay(0)));
  await eventually(async () => (await listed())[0].id === ids[0]);

  const seen = [];
  for (let path = '/commands?limit=2'; path; ) {
    const { body, headers } = await system.api.get(path);
    seen.push(...body.map(({ id }) => id));
    path = /^<(.+)>; rel="next"$/.exec(headers.get('link') ?? '')?.[1];
  }
  assert.deepEqual(seen.slice(0, 5), ids);
  assert.deepEqual(
    seen,
    (await listed()).map(({ id }) => id),
  );
});

test('bad input gets a 4xx that names the field, and stores nothing', async () => {
  const countBefore = (await listed()).length;
  const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
  const cases = [
    ['{"type": ', 400, /not valid JSON/],
    ['[]', 400, /the body must be object/],
    [{ type: 'NAP', payload: {} }, 400, /type must be one of: DELAY, HTTP_GET_JSON/],
    [{ type: 'DELAY' }, 400, /payload is required/],
    [{ type: 'DELAY', payload: {} }, 400, /payload\.ms is required/],
    [delay(-1), 400, /payload\.ms must be a whole number/],
    [delay('5'), 400, /payload\.ms must be a whole number/],
    [fetchJson('file:///etc/hostname'), 400, /payload\.url must be an http or https URL/],
    [{ ...delay(1), agent_id: 'local' }, 400, /agent_id is not a known field.*agentId/],
    [delay(1, 'nobody'), 400, /agentId nobody is not a known agent/],
    ...['a.b', 'a*', 'a>', '$a'].map((id) => [delay(1, id), 400, /agentId must be 1 to 64/]),
    [{ type: 'DELAY', payload: { ms: 1, pad: 'x'.repeat(1 << 20) } }, 413, /larger than 1048576/],
    [
      `{"type":"DELAY","payload":{"ms":1,"deep":${nested(31)}}}`,
      400,
      /deeper than 32.*payload\.deep/,
    ],
    ['{"type":"DELAY","payload":{"ms":1,"n":[-1e999]}}', 400, /too large under payload\.n\.0$/],
  ];
  for (const [body, status, message] of cases) {
    const reply = await system.api.post('/commands', body);
    assert.equal(reply.status, status, String(message));
    assert.match(reply.body.error.message, message);
  }
  const reads = [
    ['/commands/a.b', 400, /^id must be/],
    ['/commands/%3E', 400, /^id must be/],
    ['/commands/%zz', 400, /valid url/],
    ['/commands/absent', 404, /no command/],
    ['/commands/absent?wait=61', 400, /^wait must be/],
    ['/commands?limit=0', 400, /^limit must be/],
    ['/audit?since=yesterday', 400, /^since must be/],
  ];
  for (const [path, status, message] of reads) {
    const reply = await system.api.get(path);
    assert.equal(reply.status, status, path);
    assert.match(reply.body.error.message, message);
  }

  const deepest = `{"type":"DELAY","payload":{"ms":1,"deep":${nested(30)}}}`;
  const marker = await submit(system.api, deepest);
  await eventually(async () => (await listed())[0].id === marker);
  assert.equal((await listed()).length, countBefore + 1);
});

test('a refused request is in the audit trail with its cause', async () => {
  const { headers } = await system.api.post('/commands', delay(-1));
  const [entry] = await system.auditOf(headers.get('x-correlation-id'), 'request.refused');
  assert.match(entry.summary, /payload\.ms/);
  assert.equal(entry.actor, 'admin');
});

test('nothing is done without the token', async () => {
  for (const token of [null, 'wrong']) {
    const reply = await system.api.post('/commands', fetchJson(`${target.url}/denied`), { token });
    assert.deepEqual([reply.status, reply.body.error.code], [401, 'auth.required']);
  }
  await complete(system.api, delay(0));
  assert.equal(target.count('/denied'), 0);
});
