import assert from 'node:assert/strict';
import { test } from 'node:test';
import { TrailingAck } from '../../../contracts/common/trailing-ack.ts';

test('a message is acknowledged when the next is, after a moment, or at a stop', (context) => {
  context.mock.timers.enable({ apis: ['setTimeout'] });
  const acknowledged = [];
  const stopping = new AbortController();
  const acks = new TrailingAck(stopping.signal);
  const ack = (name) => acks.ack({ ack: () => acknowledged.push(name) });

  ack('a');
  ack('b');
  assert.deepEqual(acknowledged, ['a']);
  context.mock.timers.tick(1000);
  assert.deepEqual(acknowledged, ['a', 'b']);
  ack('c');
  stopping.abort();
  ack('d');
  assert.deepEqual(acknowledged, ['a', 'b', 'c', 'd']);
});
