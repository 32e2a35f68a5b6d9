import assert from 'node:assert/strict';
import { test } from 'node:test';
import { orderFor } from '../../../services/executor/dispatch/orders.ts';
import { Postings } from '../../../services/executor/dispatch/postings.ts';

const worker = { kind: 'agent', id: 'host' };
const step = { step_id: 's', status: 'dispatched', action: {}, checkpoint: { worker } };
const dispatched = { id: 't', sequence: 7, state: { current_step_id: 's', steps: [step] } };

function executor({ isOnlyReplica = true, failures = 0 } = {}) {
  const sent = [];
  const listeners = [];
  const post = async (_agentId, order) => {
    if (sent.push(order) <= failures) throw new Error('the bus is away');
  };
  const postings = new Postings({
    runtime: { presence: { isOnlyReplica }, lifetime: { track: (_, work) => work.catch(Boolean) } },
    work: { tasks: { onCommit: (listener) => listeners.push(listener) } },
    mailboxes: { post },
  });
  return {
    sent,
    commit: (stored) => listeners[0](stored),
    react: (stored) => postings.post(stored, orderFor(stored.state)),
  };
}

test('a lone executor posts an order as it commits, and not again when it reacts', async () => {
  const { sent, commit, react } = executor();
  commit(dispatched);
  assert.equal(sent.length, 1);
  await react(dispatched);
  assert.equal(sent.length, 1);
  await react({ ...dispatched, sequence: 8 });
  assert.deepEqual(
    sent.map(({ sequence }) => sequence),
    [7, 8],
  );
});

test('a reaction is not done while the early order has failed, and sends it again', async () => {
  const { sent, commit, react } = executor({ failures: 1 });
  commit(dispatched);
  await assert.rejects(react(dispatched), /the bus is away/);
  await react(dispatched);
  assert.equal(sent.length, 2);
});

test('the order is left to the reaction among replicas, and behind a recall', () => {
  const [shared, lone] = [executor({ isOnlyReplica: false }), executor()];
  shared.commit(dispatched);
  lone.commit({ ...dispatched, state: { ...dispatched.state, recalled: { agent_id: 'host' } } });
  assert.deepEqual([shared.sent, lone.sent], [[], []]);
});
