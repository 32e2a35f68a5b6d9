import assert from 'node:assert/strict';
import { createHmac, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { eventually } from '../support/eventually.ts';
import { checkRun } from '../support/github-checks.ts';
import { PROJECT_ROOT, TestProcess } from '../support/process.ts';
import { decisionOn, saveRule, sendEvent } from '../support/rules.ts';
import { scratchFolder } from '../support/scratch.ts';
import { type System, startSystem } from '../support/system.ts';
import { runTask } from '../support/tasks.ts';

const SECRET = 'github-secret';

describe('what joins assignments to the rest', { concurrency: true }, () => {
  let system: System;
  let api: System['api'];
  before(async () => {
    const env = { SIGNALBOX_GITHUB_WEBHOOK_SECRET: SECRET };
    system = await startSystem({ agent: false, env });
    api = system.api;
  });
  after(() => system.stop());

  const tokenFor = async (...scopes) => (await api.post('/tokens', { name: 'one', scopes })).body;
  const read = async ({ assignment_id }) => (await api.get(`/assignments/${assignment_id}`)).body;
  async function assign(fields = {}) {
    const request = { title: 'Work', acceptance_criteria: ['It works'], ...fields };
    const { status, body } = await api.post('/assignments', request);
    assert.equal(status, 201, JSON.stringify(body));
    return body;
  }
  async function deliver(payload) {
    const body = JSON.stringify(payload);
    const headers = {
      'x-github-event': 'check_run',
      'x-github-delivery': randomUUID(),
      'x-hub-signature-256': `sha256=${createHmac('sha256', SECRET).update(body).digest('hex')}`,
    };
    assert.equal((await api.post('/webhooks/github', body, { headers })).status, 202);
  }
  function runExample(name, { token }, ...args) {
    const file = join(PROJECT_ROOT, 'examples', 'assignments', `${name}.mjs`);
    const env = { SIGNALBOX_URL: system.url, SIGNALBOX_TOKEN: token };
    return new TestProcess(process.execPath, [file, ...args], { env, name });
  }

  it('makes one assignment of a message, however often it comes', async () => {
    const action = { title: '{{content.text}}', acceptance_criteria: ['Done: {{content.text}}'] };
    await saveRule(api, 'chat', { actions: [{ type: 'create_assignment', ...action }] });
    const text = 'Renew the certificate. '.repeat(30);
    const send = () => sendEvent(api, 'chat', { channel: 'telegram', message_id: '7', text });
    const [event] = await Promise.all(Array.from({ length: 10 }, send));
    await system.auditOf(event.trace_id, 'assignment.dispatched');
    await eventually(async () => {
      const { items } = (await api.get('/assignments')).body;
      const made = items.filter(({ title }) => title.startsWith('Renew'));
      assert.deepEqual(
        made.map((each) => [each.trace_id, each.title.length, each.acceptance_criteria]),
        [[event.trace_id, 500, [`Done: ${text}`]]],
      );
    });
  });

  it('audits an assignment that is refused, or that cannot be filled in', async () => {
    const action = { title: 'Fix', acceptance_criteria: ['Fixed'], branch: '{{content.text}}' };
    await saveRule(api, 'branches', { actions: [{ type: 'create_assignment', ...action }] });
    const { trace_id } = await sendEvent(api, 'branches', { text: 'main' });
    const entries = await system.auditOf(trace_id, 'routing.action_failed');
    const failure = entries.find(({ type }) => type === 'routing.action_failed');
    assert.equal(failure.details.code, 'branch_violation');
    const long = await decisionOn(api, await sendEvent(api, 'branches', { text: 'x'.repeat(300) }));
    assert.match(long.rules[0].suppressed.detail, /actions\[0\]\.branch/);
    assert.deepEqual((await api.get('/dead-letters')).body.items, []);
  });

  it('takes the CI status from signed check events, newest first', async () => {
    const assignment = await assign({ branch: 'work' });
    const other = await assign({ branch: 'elsewhere' });
    await sendEvent(api, 'github', { structured: checkRun('unsigned', 'failure', 9) });
    await deliver(checkRun('test', 'failure', 5));
    await eventually(async () => (await read(assignment)).ci?.status === 'failed');
    await deliver(checkRun('test', 'success', 4));
    await system.auditOf(assignment.trace_id, 'assignment.ci_ignored');
    assert.equal((await read(assignment)).ci.status, 'failed');
    await deliver(checkRun('test', 'success', 6));
    await eventually(async () => (await read(assignment)).ci.status === 'passed');
    assert.equal((await read(other)).ci, null);
  });

  it('gives a task the trace and the right to publish of its assignment', async () => {
    const [closed, open] = [await assign(), await assign({ allow_external_publish: true })];
    const mayPublish = async ({ assignment_id, trace_id }, allow_external_publish) => {
      const call = { tool: 'noop', assignment_id, allow_external_publish };
      const { body } = await api.post('/tools/execute', call);
      assert.deepEqual([body.status, body.trace_id], ['succeeded', trace_id]);
      return body.context.allow_external_publish;
    };
    assert.equal(await mayPublish(closed, true), false);
    assert.equal(await mayPublish(open, undefined), true);
    assert.equal(await mayPublish(open, false), false);
  });

  it('refuses a forbidden tool, on the assignment’s trace', async () => {
    const forbidden_actions = ['Do not use noop lightly', 'http.*'];
    const { assignment_id, trace_id } = await assign({ forbidden_actions });
    const steps = [{ tool: 'noop' }, { tool: 'http.request' }];
    const { status, body } = await api.post('/tasks', { assignment_id, steps });
    assert.deepEqual([status, body.error.code], [403, 'policy_denied']);
    assert.equal(body.error.details.field, 'steps[1].tool');
    await system.auditOf(trace_id, 'policy_denied');
    assert.equal((await runTask(api, { assignment_id, steps: [steps[0]] })).status, 'succeeded');
  });

  it('starts a task only for an open assignment, and a caller who may work on it', async () => {
    const { assignment_id } = await assign();
    const steps = [{ tool: 'wait', input: { seconds: 600 } }];
    const start = (caller) => api.post('/tasks', { assignment_id, steps }, caller);
    const holder = await tokenFor('executor', 'tool_runner');
    const echo = { index: 1, original: 'It works', my_understanding: 'Make it run' };
    const criteria_echo = [{ ...echo, verification_method: 'Try it' }];
    const ack = { criteria_echo, declared_scope: ['src'], ready_to_execute: true };
    assert.equal((await api.post(`/assignments/${assignment_id}/ack`, ack, holder)).status, 200);
    assert.equal((await start(await tokenFor('tool_runner'))).status, 403);
    assert.equal((await start(await tokenFor('executor', 'tool_runner'))).status, 403);
    const { task_id } = (await start(holder)).body;
    assert.equal((await api.post(`/tasks/${task_id}/cancel`)).status, 200);

    await api.post(`/assignments/${assignment_id}/approve`);
    assert.equal((await start(holder)).body.error.code, 'assignment.closed');
    assert.equal((await api.post(`/tasks/${task_id}/retry`)).body.error.code, 'assignment.closed');
    assert.equal((await api.post('/tasks', { assignment_id: 'none', steps })).status, 404);
  });

  it('runs the two examples through a rejection to approval', async () => {
    const acceptance_criteria = ['Say what the site is for', 'site/robots.txt contains "Allow: /"'];
    const assignment = await assign({ acceptance_criteria, scope: ['site/'] });
    const { assignment_id: id } = assignment;
    const folder = scratchFolder('work');
    const roles = ['executor', 'reviewer'].map(async (role) =>
      runExample(role, await tokenFor(role), id, folder).waitForOutput(/Approved/),
    );
    await Promise.all(roles);

    const { status, reject_count } = await read(assignment);
    assert.deepEqual([status, reject_count], ['approved', 1]);
    assert.equal(readFileSync(join(folder, 'site', 'robots.txt'), 'utf8'), 'Allow: /\n');
    const rates = (await api.get(`/assignments/${id}/integrity`)).body;
    const names = [
      'echo_match_rate',
      'issue_criterion_rate',
      'issue_traceability',
      'relay_fidelity',
    ];
    for (const name of names) assert.equal(rates[name], 1, name);
    await eventually(async () => {
      const { items } = (await api.get(`/artifacts?assignment_id=${id}`)).body;
      const expected = ['review-2.log', 'work-2.log', 'review-1.log', 'work-1.log'];
      assert.deepEqual(
        items.map(({ name }) => name),
        expected,
      );
    });
  });
});
