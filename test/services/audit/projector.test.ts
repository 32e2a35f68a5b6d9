import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkSameLog } from '../../../services/audit/projector.ts';

test('a store ahead of its own log may only have met a new leader, unlike one of another log', () => {
  const bookmark = { logId: 'ours', sequence: 10 };
  assert.doesNotThrow(() => checkSameLog(bookmark, 'ours', 10));
  assert.throws(() => checkSameLog(bookmark, 'ours', 9), /changes its leader; if that lasts, run/);
  assert.throws(() => checkSameLog(bookmark, 'other', 10), /another log; run `signalbox rebuild/);
});
