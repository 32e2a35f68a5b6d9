import assert from 'node:assert/strict';
import { test } from 'node:test';
import * as Type from 'typebox';
import { encodeMessage } from '../../../contracts/messages.ts';
import { defineKind } from '../../../contracts/schemas/commit.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { decodeCommit, shareCommit } from '../../../services/runtime/commits.ts';

const KIND = defineKind('shared', Type.Object({ count: Type.Integer() }));

function share(id, revision, more = {}) {
  const at = '2030-01-01T00:00:00.000Z';
  const commit = {
    ...{ kind: KIND.name, id, revision, at, created_at: at, first_sequence: null },
    ...{ actor: 'admin', trace_id: 'trace', cause_id: 'cause', state: { count: revision } },
    facts: [{ type: 'counted', summary: 'Counted', outcome: 'info', ...more }],
  };
  const [subject, data] = [subjects.log(KIND.name, id), encodeMessage(commit)];
  shareCommit(subject, data, commit);
  return { commit, message: { subject, data: Buffer.from(data), seq: revision } };
}

test('readers get the writer’s own commit, also when they are one behind', () => {
  const [first, second] = [share('own', 1), share('own', 2)];
  assert.equal(decodeCommit(KIND, first.message), first.commit);
  assert.equal(decodeCommit(KIND, second.message), second.commit);
  assert.deepEqual([first.commit.sequence, second.commit.sequence], [1, 2]);
});

test('a commit that lost its race is not taken for the one that won', () => {
  const { message } = share('raced', 1);
  const data = Buffer.from(String(message.data).replace('"count":1', '"count":7'));
  assert.equal(decodeCommit(KIND, { ...message, data }).state.count, 7);
});

test('a commit that would be hashed otherwise than its stored form is not shared', () => {
  const { message } = share('hashed', 1, { refs: { agent_id: undefined } });
  assert.deepEqual(Object.keys(decodeCommit(KIND, message).facts[0].refs), []);
  const endless = share('endless', 1, { latency_ms: Number.POSITIVE_INFINITY }).message;
  assert.throws(() => decodeCommit(KIND, endless), { code: 'message.malformed' });
});

test('the same bytes at another sequence leave the first reading as it was', () => {
  const { message } = share('twice', 1);
  const [first, again] = [decodeCommit(KIND, message), decodeCommit(KIND, { ...message, seq: 9 })];
  assert.deepEqual([first.sequence, again.sequence], [1, 9]);
});
