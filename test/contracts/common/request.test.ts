import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { request, WRITES_AT_ONCE } from '../../../contracts/common/request.ts';
import type { Runtime } from '../../../services/runtime/runtime.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';

let nats: TestNats;
let runtime: Runtime;
before(async () => {
  nats = await startNats();
  runtime = await startRuntime(nats);
});
after(async () => {
  await runtime.lifetime.stop();
  await nats.stop();
});

const ask = (subject: string, more = {}) =>
  request(runtime.link.session, { subject, data: Buffer.from('x'), timeoutMs: 600_000, ...more });

test('writes wait their turn, and one whose time runs out meanwhile is never sent', async () => {
  const { connection } = runtime.link.session;
  const heard = [];
  connection.subscribe('write.*', { callback: (_error, message) => heard.push(message) });
  const write = (name, more = {}) => ask(`write.${name}`, { isCommit: true, ...more });
  const writes = Array.from({ length: WRITES_AT_ONCE }, (_, index) => write(index));
  await assert.rejects(write('late', { timeoutMs: 1 }), { reason: 'timeout' });
  writes.push(write('last'));
  await connection.flush();
  assert.equal(heard.length, WRITES_AT_ONCE);

  for (const message of heard.splice(0)) message.respond('stored');
  await eventually(() => heard.length > 0);
  assert.deepEqual(
    heard.map(({ subject }) => subject),
    ['write.last'],
  );
  heard[0].respond('stored');
  await Promise.all(writes);
});

test('a request fails when nobody listens, nobody answers or the connection ends', async () => {
  const { connection } = runtime.link.session;
  connection.subscribe('silent');
  await assert.rejects(ask('absent'), { reason: 'no responders' });
  await assert.rejects(ask('silent', { timeoutMs: 1 }), { reason: 'timeout' });
  const cutOff = assert.rejects(ask('silent'), /connection was closed/);
  await connection.close();
  await cutOff;
});

test('requests that can wait leave together, unless the connection is idle', async (context) => {
  await runtime.link.whenConnected(runtime.lifetime.signal);
  const { connection } = runtime.link.session;
  connection.subscribe('gathered', { callback: (_error, message) => message.respond('y') });
  const session = { ...runtime.link.session };
  const publish = context.mock.method(connection, 'publish');
  const sent = () => publish.mock.calls.filter((call) => call.arguments[0] === 'gathered').length;
  const asked = [1, 2, 3].map(() =>
    request(session, { subject: 'gathered', data: Buffer.from('x'), canWait: true }),
  );
  assert.equal(sent(), 1);
  await Promise.all(asked);
  assert.equal(sent(), 3);
});
