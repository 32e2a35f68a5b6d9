import { test } from 'node:test';
import { Mailbox } from '../../agent/bus/mailbox.ts';
import { eventually } from '../support/eventually.ts';

test('a pull that has gone silent is replaced, though the first try fails', async (context) => {
  const stopping = new AbortController();
  context.after(() => stopping.abort());
  const calls = [];
  const silent = {
    status: () => [{ type: 'heartbeats_missed' }],
    closed: () => new Promise(() => {}),
    stop: () => calls.push('stop'),
  };
  const get = async () => {
    if (calls.push('get') === 3) throw new Error('the consumer has no leader');
    return { consume: async () => silent };
  };
  const session = {
    connection: { isClosed: () => false },
    jetStream: { consumers: { get } },
    ended: stopping.signal,
  };
  new Mailbox({
    agentId: 'host',
    link: { onSession: (listener) => listener(session) },
    logger: { warn() {} },
    signal: stopping.signal,
    onMissing() {},
  });
  await eventually(() => calls.join().startsWith('get,stop,get,get,stop'));
});
