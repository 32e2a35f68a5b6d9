import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { startConfigured } from '../support/configured.ts';
import { decisionOn, routeEvent, saveRule, sendEvent, starts } from '../support/rules.ts';
import { startTarget, type Target } from '../support/target.ts';
import { post, setAutonomy, taskReaches } from '../support/tasks.ts';

const MODEL = '/v1/chat/completions';
const says = (content) => ({ body: { choices: [{ message: { content } }] } });
const picks = (intent, confidence) => says(JSON.stringify({ intent, confidence }));

describe('routing', () => {
  let system: Awaited<ReturnType<typeof startConfigured>>;
  let api: typeof system.api;
  let target: Target;
  before(async () => {
    target = await startTarget();
    const model = {
      endpoint: `${target.url}/v1`,
      model: 'small',
      api_key: { $secret: 'model-key' },
      timeout_seconds: 3,
      max_wait_seconds: 5,
      intents: {
        lights: {
          description: 'Turn on the lights',
          actions: starts(post(`${target.url}/lights`, { said: '{{content.text}}' })),
        },
      },
    };
    const blocked_senders = [{ connector_id: 'spam' }, { channel: 'sms', thread_id: 42 }];
    system = await startConfigured(
      { routing: { blocked_senders, model } },
      {
        SIGNALBOX_FLOOD_LIMIT: '10',
        SIGNALBOX_FLOOD_WINDOW_SECONDS: '600',
        SIGNALBOX_NOTIFY_WEBHOOK_URL: `${target.url}/notify`,
      },
    );
    api = system.api;
    await api.put('/secrets/model-key', { value: 'the-model-key' });
  });
  after(() => Promise.all([system?.stop(), target?.stop()]));

  test('blocked senders and floods are filtered before any fast path', async () => {
    const filterOf = async (connector, fields = {}) =>
      (await routeEvent(api, connector, { text: 'ping', ...fields })).filter;
    assert.equal(await filterOf('spam'), 'blocked_sender');
    assert.equal(await filterOf('phone', { channel: 'sms', thread_id: '42' }), 'blocked_sender');
    assert.equal(await filterOf('phone', { channel: 'sms', thread_id: '43' }), undefined);
    const filters = await Promise.all(Array.from({ length: 12 }, () => filterOf('loud')));
    assert.deepEqual(filters.filter(Boolean), ['flood', 'flood']);
  });

  test('quiet hours mute channels and rules, but not the task of a schedule', async () => {
    const always = { name: 'always', start: '00:00', end: '00:00', raises_risk: false };
    const channels = ['email', 'scheduler'];
    const { policy_id } = (await api.post('/quiet-hours', { ...always, channels })).body;
    await saveRule(api, 'hushed', { quiet_hours_policy_id: policy_id });
    assert.equal((await routeEvent(api, 'mail', { channel: 'email' })).filter, 'quiet_hours');
    assert.equal((await routeEvent(api, 'hushed')).rules[0].suppressed.reason, 'quiet_hours');

    const timer = { text: 'timer 1s tea', message_id: 'once' };
    const decision = await routeEvent(api, 'kitchen', timer);
    await sendEvent(api, 'kitchen', timer);
    assert.deepEqual([decision.execution_mode, decision.match.matched_fastpath], ['fast', 'timer']);
    assert.match((await target.received('/notify'))[0].body, /Time is up \(1s\): tea/);
    assert.equal((await api.get('/schedules')).body.items.length, 1);
    await api.delete(`/quiet-hours/${policy_id}`);
  });

  test('status answers with a notification, and wins over a rule', async () => {
    await saveRule(api, 'asker');
    const decision = await routeEvent(api, 'asker', { text: 'Status' });
    await taskReaches(api, decision.tasks[0]);
    assert.deepEqual(decision.match.matched_rule_ids, []);
    assert.match(target.requestsTo('/notify').at(-1).body, /status: ok.*Autonomy: A2/);
  });

  test('the model picks an intent, whose write needs approval even at A4', async () => {
    await setAutonomy(api, 'A4');
    target.reply(
      MODEL,
      says('```json\n{"intent": "lights", "confidence": 0.9, "tool": "exec"}\n```'),
    );
    const decision = await routeEvent(api, 'home', { text: 'it is dark' });
    assert.deepEqual(
      [decision.intent, decision.confidence, decision.match.used_llm, decision.execution_mode],
      ['lights', 0.9, true, 'gated'],
    );
    const task = await taskReaches(api, decision.tasks[0], 'paused');
    assert.deepEqual([task.origin, task.steps[0].input.body], ['model', { said: 'it is dark' }]);
    const [{ headers, body }] = target.requestsTo(MODEL);
    assert.equal(headers.authorization, 'Bearer the-model-key');
    assert.match(body, /lights: Turn on the lights/);
  });

  test('a wrong or invalid answer means no action, with the reason', async () => {
    for (const [reply, reason] of [
      [picks('lights', 0.5), /0\.5, below 0\.8/],
      [picks('constructor', 1), /not listed/],
      [picks(null, 1), /no intent/],
      [picks('lights', 7), /confidence must be <= 1/],
      [says('Certainly!'), /not valid JSON/],
      [{ status: 500 }, /answered 500/],
    ] as const) {
      target.reply(MODEL, reply);
      const decision = await routeEvent(api, 'wrong', { text: 'hello' });
      assert.match(decision.notes, reason);
      assert.deepEqual([decision.execution_mode, decision.tasks], ['none', []]);
    }
  });

  test('a high-sensitivity event is not sent to the model', async () => {
    const asked = target.count(MODEL);
    const decision = await routeEvent(api, 'private', { text: 'hello', sensitivity: 'high' });
    assert.match(decision.notes, /not sent to the model/);
    assert.equal(target.count(MODEL), asked);
  });

  test('hundreds of events behind a silent model hold up no other, and all end', async () => {
    target.hold(MODEL);
    const sent = [];
    for (let round = 0; round < 10; round++) {
      const batch = Array.from({ length: 30 }, (_, n) =>
        sendEvent(api, `slow${n}`, { text: 'hi' }),
      );
      sent.push(...(await Promise.all(batch)));
    }
    const ping = await routeEvent(api, 'urgent', { text: 'ping' });
    const decisions = [];
    for (const each of sent) decisions.push(await decisionOn(api, each));
    assert.ok(decisions.some(({ decided_at }) => decided_at > ping.decided_at));
    const reasons = new Set(decisions.map(({ notes }) => /timed out|had waited/.exec(notes)?.[0]));
    assert.deepEqual([...reasons].sort(), ['had waited', 'timed out']);
  });
});
