import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { subjects } from '../../contracts/subjects.ts';
import { nanoseconds } from '../../contracts/topology.ts';
import { complete, delay } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';

let system: System;
before(async () => {
  system = await startSystem();
});
after(() => system.stop());

const PING_TRACE = [
  'event.ingested',
  'routing.decided',
  'tool_call.attempted',
  'tool_call.succeeded',
];
const event = (fields) => ({ channel: 'sms', connector_id: 'phone', ...fields });
const send = async (fields, options?) =>
  (await system.api.post('/events', event(fields), options)).body;
const typesOf = async (traceId, last) =>
  (await system.auditOf(traceId, last)).map(({ type }) => type);

test('ping leaves four entries, and runs nothing when it comes again after a restart', async () => {
  const manager = await jetstreamManager(await system.connect('CORE'));
  // The shortest window there is. The restart below takes longer.
  await manager.streams.update('LOG', { duplicate_window: nanoseconds(100) });
  const ping = { message_id: 'first', text: 'ping' };
  const reply = await system.api.post('/events', event(ping));
  const first = reply.body;
  assert.deepEqual([reply.status, first.deduped], [202, false]);
  assert.deepEqual(await typesOf(first.trace_id, 'tool_call.succeeded'), PING_TRACE);

  assert.deepEqual(await send(ping), { ...first, deduped: true });
  await system.restartAll();
  assert.deepEqual(await send(ping), { ...first, deduped: true });

  // Anything that the duplicates had set off would have run before this does.
  await typesOf((await send({ text: 'ping' })).trace_id, 'tool_call.succeeded');
  assert.deepEqual(await typesOf(first.trace_id), [
    ...PING_TRACE,
    'event.deduped',
    'event.deduped',
  ]);
});

test('an event that matches nothing is stored with a decision that says so', async () => {
  const { event_id, trace_id } = await send({
    text: 'see https://example.com/a',
    structured: { '$a.b': 1 },
    occurred_at: '2030-01-01T12:00:00+02:00',
  });
  await system.auditOf(trace_id, 'routing.decided');
  const { body } = await system.api.get(`/events/${event_id}`);
  assert.equal(body.occurred_at, '2030-01-01T10:00:00.000Z');
  assert.deepEqual(body.content.links, ['https://example.com/a']);
  assert.deepEqual(
    [body.decision.execution_mode, body.decision.notes],
    ['none', 'Nothing matched'],
  );
  const { decision: _decision, ...stored } = body;
  await eventually(async () => {
    assert.deepEqual((await system.api.get(`/events?trace_id=${trace_id}`)).body.items, [stored]);
  });
});

test('events differ unless channel, connector and message id are all the same', async () => {
  const receipts = [
    await send({ connector_id: 'ab', message_id: 'c' }),
    await send({ connector_id: 'a', message_id: 'bc' }),
    await send({ connector_id: 'a', message_id: 'bc', channel: 'email' }),
    await send({ text: 'no id' }),
    await send({ text: 'no id' }),
  ];
  assert.equal(new Set(receipts.map(({ event_id }) => event_id)).size, 5);
});

test('an Idempotency-Key makes one event, and refuses another body', async () => {
  const options = { headers: { 'Idempotency-Key': 'event-key' } };
  const first = await send({ text: 'once' }, options);
  assert.deepEqual(await send({ text: 'once' }, options), { ...first, deduped: true });
  assert.equal((await send({ text: 'twice' }, options)).error.code, 'idempotency.conflict');
});

test('no caller may claim an internal channel', async () => {
  for (const channel of ['scheduler', 'watcher', 'rule_engine']) {
    assert.match((await send({ channel })).error.message, /^channel must be one of: webhook/);
  }
});

test('the audit trail is filtered and paged, and shows access only when asked', async () => {
  const { traceId } = await complete(system.api, delay(0));
  const [created, , succeeded] = await system.auditOf(traceId, 'tool_call.succeeded');
  const find = async (query) => (await system.api.get(`/audit?trace_id=${traceId}&${query}`)).body;

  for (const query of [
    'type=tool_call.succeeded',
    'q=DELAY+succ',
    'outcome=success&agent_id=local',
  ]) {
    assert.deepEqual((await find(query)).items, [succeeded], query);
  }
  assert.deepEqual((await find('actor=admin')).items, [created]);
  assert.deepEqual((await find('since=2999-01-01T00:00:00Z')).items, []);
  assert.deepEqual(await find(`after=${(await find('limit=2')).next}`), {
    items: [succeeded],
    next: null,
  });
  await eventually(async () => {
    assert.equal((await find('type=access')).items[0].summary, 'POST /commands 201');
  });
  assert.equal((await find('')).items.length, 3);
});

test('a malformed or unknown-version message is dead-lettered and blocks nothing', async () => {
  const core = jetstream(await system.connect('CORE'));
  const fleet = jetstream(await system.connect('FLEET'));
  await core.publish(subjects.log('event', 'garbled'), '{"schema_version":');
  await core.publish(subjects.log('task', 'newer'), '{"schema_version":99}');
  await core.publish(subjects.timerDue('task', 'empty'), '{"schema_version":1}');
  await fleet.publish(subjects.agentReports('local'), 'not json');
  await fleet.publish(subjects.agentCommands('local'), '{"schema_version":99}');

  await complete(system.api, delay(0));
  await system.auditOf((await send({ text: 'ping' })).trace_id, 'tool_call.succeeded');
  const letters = await eventually(async () => {
    const { items } = (await system.api.get('/dead-letters')).body;
    assert.deepEqual(items.map(({ consumer, error }) => `${consumer} ${error.code}`).sort(), [
      'agent-local message.malformed',
      'audit-projector message.malformed',
      'audit-projector message.unknown_version',
      'executor-reports message.malformed',
      'executor-task-timers message.malformed',
      'executor-tasks message.unknown_version',
      'reviews-ci message.malformed',
      'router-events message.malformed',
    ]);
    return items;
  });
  const letter = letters.find(({ consumer }) => consumer === 'executor-reports');
  assert.equal(Buffer.from(letter.body_base64, 'base64').toString(), 'not json');
  const replay = await system.api.post(`/dead-letters/${letter.dead_letter_id}/replay`);
  assert.equal(replay.status, 409);
  assert.match(replay.body.error.message, /stays: the message is not valid JSON/);
});

test('lost consumers are made again, and replaying history runs nothing twice', async () => {
  const { traceId } = await complete(system.api, delay(0));
  const before = await system.auditOf(traceId, 'tool_call.succeeded');
  const core = await jetstreamManager(await system.connect('CORE'));
  const fleet = await jetstreamManager(await system.connect('FLEET'));
  await core.consumers.delete('LOG', 'executor-tasks');
  await core.consumers.delete('LOG', 'router-events');
  await fleet.consumers.delete('MAILBOX', 'agent-local');

  await complete(system.api, delay(0));
  await system.auditOf((await send({ text: 'ping' })).trace_id, 'tool_call.succeeded');
  assert.deepEqual(await system.auditOf(traceId), before);
});

test('a connector can be a mailbox or a phone number', async () => {
  for (const connector_id of ['ops@example.test', '+1 555 0100', 'imap:inbox/*']) {
    const { event_id } = (await system.api.post('/events', event({ connector_id }))).body;
    assert.equal(
      (await system.api.get(`/events/${event_id}`)).body.source.connector_id,
      connector_id,
    );
  }
  assert.equal((await system.api.post('/events', event({ connector_id: 'a\nb' }))).status, 400);
});
