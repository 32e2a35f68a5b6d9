import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { configFileWith, eventsUpTo, integrationIs } from '../support/connectors.ts';
import { eventually } from '../support/eventually.ts';
import { signalbox } from '../support/process.ts';
import { startSystem } from '../support/system.ts';
import {
  pendingApprovalOf,
  runTask,
  setAutonomy,
  startTask,
  taskReaches,
} from '../support/tasks.ts';
import { BOT_TOKEN, startTelegram, tooManyRequests } from '../support/telegram.ts';

const [OPS, FAMILY] = [-1_001_234_567_890_123, 42];
const [APPROVER, REQUESTER, STRANGER, COLLEAGUE] = [7, 8, 9, 10];
const bot = await startTelegram();
const telegram = {
  api_url: bot.url,
  token: BOT_TOKEN,
  chats: { default: OPS, family: FAMILY },
  approvals: { chat: 'default', users: [APPROVER, COLLEAGUE, { id: REQUESTER, same_as: 'admin' }] },
};
const system = await startSystem({
  agent: false,
  env: { SIGNALBOX_CONFIG: configFileWith({ telegram }), SIGNALBOX_TWO_PERSON_RULE: 'true' },
});
const replica = signalbox(['serve', 'ingest'], { env: system.env });
after(() => Promise.all([replica.kill(), system.stop()]).finally(bot.close));
const { api } = system;
await replica.waitForOutput(/is ready/);

const notify = (input, more = {}) => runTask(api, [{ tool: 'notify.send', input, ...more }]);
const say = (chat, text) => bot.push({ message: bot.messageIn(chat, text) });
const statusOf = async ({ approval_id }) =>
  (await api.get(`/approvals/${approval_id}`)).body.status;

async function ask(input) {
  await setAutonomy(api, 'A1');
  const task = await startTask(api, [{ tool: 'noop', input }]);
  await setAutonomy(api, 'A2');
  return { task, approval: await pendingApprovalOf(api, task) };
}

async function askInChat(input) {
  const asked = await ask(input);
  return { ...asked, message: structuredClone(await bot.messageWith(asked.approval.approval_id)) };
}

test('only new messages in listed chats become events, each once', async () => {
  const { message } = say(OPS, '/deploy@some_bot web');
  for (let replay = 0; replay < 10; replay++) bot.push({ message });
  bot.push({ edited_message: { ...message, text: 'edited' } });
  bot.push({ message: { ...message, chat: { id: FAMILY }, from: undefined, text: undefined } });
  bot.push({ message: { chat: 'unreadable' } });
  say(666, 'from elsewhere');
  say(OPS, 'last');
  const events = await eventsUpTo(api, 'telegram', 'last');
  assert.deepEqual(
    events.map(({ content }) => content.text),
    [message.text, null, 'last'],
  );
  const [{ source, actor, content }] = events;
  assert.deepEqual(
    [source.thread_id, actor.actor_id, content.structured.command, content.structured.arguments],
    [String(OPS), 'telegram:1', 'deploy', 'web'],
  );
  await eventually(async () => {
    const { items } = (await api.get('/audit?type=telegram.ignored')).body;
    assert.match(JSON.stringify(items), /chat 666, which is not listed.*edited_message/);
  });
  await bot.allConfirmed();
});

test('updates are heard after their ids have started again lower', async () => {
  await bot.allConfirmed();
  bot.nextUpdateId = 5;
  say(OPS, 'after an idle week');
  await eventsUpTo(api, 'telegram', 'after an idle week');
});

test('polling waits as long as a 429 asks, and reports a 409', async () => {
  await bot.allConfirmed();
  const before = bot.calls.length;
  const conflict = { ok: false, error_code: 409, description: 'Conflict: a webhook is active' };
  bot.fail('getUpdates', tooManyRequests(1), conflict);
  say(OPS, 'ends the open poll');
  await eventually(async () => {
    const { reason } = (await api.get('/integrations/telegram.updates')).body;
    assert.match(reason, /409: Conflict/);
  });
  const [throttled, next] = bot.calls.slice(before);
  assert.ok(next.at - throttled.at >= 990);
  assert.ok(next.allowed_updates.includes('callback_query'));
  await integrationIs(api, 'telegram.updates', 'healthy');
});

test('a long notification arrives whole, in order and as plain text, despite a 429', async () => {
  const text = `<b>*x*</b>${'a😀'.repeat(3000)}`;
  bot.fail('sendMessage', tooManyRequests(0.1), null, tooManyRequests(0.1));
  const retry = { strategy: 'fixed', max_attempts: 2, base_delay_ms: 10 };
  const task = await notify({ text, channel: 'family' }, { retry });
  assert.deepEqual(task.steps[0].output, { channel: 'family', via: 'telegram' });
  const parts = bot.messages.filter(({ chat_id }) => chat_id === FAMILY);
  assert.equal(parts.map((part) => part.text).join(''), text);
  assert.ok(parts.every((part) => !part.parse_mode && part.text.isWellFormed()));
});

test('a notification that is cut off has an unknown outcome', async () => {
  bot.fail('sendMessage', 'hang up');
  const task = await notify({ text: 'cut off' });
  assert.deepEqual([task.status, task.error.code], ['paused', 'tool.outcome_unknown']);
});

test('an answer goes to the chat of its event, if it really came from there', async () => {
  say(FAMILY, 'a question');
  const { event_id } = (await eventsUpTo(api, 'telegram', 'a question')).at(-1);
  await notify({ text: 'an answer', reply_to: event_id });
  assert.equal((await bot.messageWith('an answer')).chat_id, FAMILY);

  const claimed = { channel: 'telegram', connector_id: 'telegram', thread_id: String(FAMILY) };
  await notify({ text: 'no leak', reply_to: (await api.post('/events', claimed)).body.event_id });
  assert.equal((await bot.messageWith('no leak')).chat_id, OPS);
});

test('an event that claims a message’s id first does not displace the message', async () => {
  const message = bot.messageIn(FAMILY, 'the real one');
  const message_id = `${FAMILY}:${message.message_id}`;
  await api.post('/events', { channel: 'telegram', connector_id: 'telegram', message_id });
  bot.push({ message });
  const event = (await eventsUpTo(api, 'telegram', 'the real one')).at(-1);
  assert.equal(event.security.verified, true);
});

test('status and timer answer in the chat that asked', async () => {
  say(FAMILY, '/status');
  say(FAMILY, 'timer 1s tea');
  for (const text of ['Signalbox status', 'Time is up (1s): tea']) {
    assert.equal((await bot.messageWith(text)).chat_id, FAMILY);
  }
});

test('only a listed user’s press of a real button decides, and only once', async () => {
  const { task, approval, message } = await askInChat({ restart: 'web' });
  assert.ok(message.text.includes(approval.what));
  const madeUp = `approved:${approval.approval_id}`;
  const elsewhere = { ...message, chat_id: FAMILY };
  assert.match(await bot.press(message, 'Approve', STRANGER), /only listed users/);
  assert.match(await bot.press(message, 'Approve', REQUESTER), /their own request/);
  assert.match(await bot.press(message, madeUp, APPROVER), /no such button/);
  assert.match(await bot.press(elsewhere, 'Approve', APPROVER), /no such button/);
  assert.equal(await statusOf(approval), 'pending');

  assert.equal(await bot.press(message, 'Approve', APPROVER), 'Approved');
  assert.match(await bot.press(message, 'Deny', APPROVER), /already approved by telegram:7/);
  await taskReaches(api, task);
  assert.deepEqual(bot.buttonsOf(await bot.messageWith('Approved by telegram:7')), []);
  const audit = await system.auditOf(task.trace_id, 'gate.approved');
  const actorsOf = (type) => audit.filter((each) => each.type === type).map(({ actor }) => actor);
  assert.deepEqual(actorsOf('gate.approved'), ['telegram:7']);
  assert.deepEqual(actorsOf('policy_denied'), ['telegram:9', 'telegram:8']);
});

test('an action too long to show can be denied but not approved', async () => {
  const { task, message } = await askInChat({ text: 'x'.repeat(5000) });
  assert.match(message.text, /Too long to show whole/);
  const [deny, ...others] = bot.buttonsOf(message);
  assert.deepEqual([deny.text, others], ['Deny', []]);
  const forged = deny.callback_data.replace('denied', 'approved');
  assert.match(await bot.press(message, forged, APPROVER), /no such button/);
  assert.equal(await bot.press(message, 'Deny', APPROVER), 'Denied');
  assert.equal((await taskReaches(api, task, 'failed')).error.code, 'gate.denied');
});

test('the message says so when the approval ends by another route', async () => {
  const { task, message } = await askInChat({ fate: 'canceled' });
  await api.post(`/tasks/${task.task_id}/cancel`);
  assert.equal((await bot.messageWith('Withdrawn by')).message_id, message.message_id);
  assert.match(await bot.press(message, 'Approve', APPROVER), /expired/);
});

test('after an outage only what is still pending is posted, and the token never shows', async () => {
  bot.outage = { ok: false, error_code: 502, description: `no route to /bot${BOT_TOKEN}` };
  const [ended, open] = [await ask({ during: 1 }), await ask({ during: 2 })];
  await api.post(`/approvals/${ended.approval.approval_id}/deny`);
  await taskReaches(api, ended.task, 'failed');
  // Degraded and not down, since the other replica has had no failure.
  const { reason } = await integrationIs(api, 'telegram.approvals', 'degraded');
  assert.match(reason, /502: no route to \/bot123456:\*\*\*$/);
  bot.outage = undefined;
  await bot.messageWith(open.approval.approval_id);
  assert.ok(!bot.messages.some(({ text }) => text.includes(ended.approval.approval_id)));
  assert.deepEqual((await api.get('/dead-letters')).body.items, []);
  const audit = JSON.stringify((await api.get('/audit?limit=1000')).body);
  assert.ok(![audit, replica.output, system.service('ingest').output].join().includes(BOT_TOKEN));
});

test('a user cannot approve what their own message set off', async () => {
  const when = { field: 'content.structured.command', op: 'eq', value: 'wipe' };
  const input = { text: 'Wiped', reply_to: '{{event_id}}' };
  const actions = [{ type: 'start_task', steps: [{ tool: 'notify.send', input }] }];
  assert.equal((await api.post('/rules', { name: 'wipe', when, actions })).status, 201);
  await setAutonomy(api, 'A1');
  bot.push({ message: bot.messageIn(FAMILY, '/wipe', APPROVER) });
  const message = await bot.messageWith('Run notify.send');
  assert.match(await bot.press(message, 'Approve', APPROVER), /their own request/);
  assert.equal(await bot.press(message, 'Approve', COLLEAGUE), 'Approved');
  await eventually(() =>
    bot.messages.some((each) => each.chat_id === FAMILY && each.text === 'Wiped'),
  );
});

test('two replicas never polled at once, nor posted an approval twice', () => {
  assert.equal(bot.conflicts, 0);
  const ids = bot.messages.flatMap(({ text }) => /^Approval: .*/m.exec(text) ?? []);
  assert.deepEqual([ids.length, new Set(ids).size], [5, 5]);
});

test('a revoked token makes polling an authentication failure, and degrades /health', async () => {
  bot.outage = { ok: false, error_code: 401, description: 'Unauthorized' };
  say(OPS, 'ends the open poll');
  await eventually(async () => {
    assert.equal((await api.get('/integrations/telegram.updates')).body.auth_failure, true);
    assert.deepEqual((await api.get('/health')).body.degraded_subsystems, ['telegram.updates']);
  });
});
