import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isSameSecret } from '../../contracts/common/same-secret.ts';
import { traceHeaders } from '../../contracts/headers.ts';

test('a message names each of its traces once, and twenty at most', () => {
  const traces = Array.from({ length: 30 }, (_, index) => `trace-${index}`);
  const listed = traceHeaders([traces[0], ...traces]).get('Signalbox-Trace');
  assert.equal(listed, traces.slice(0, 20).join(','));
});

test('no value can add a header of its own', () => {
  assert.throws(() => traceHeaders('a\r\nNats-Rollup: all'), /line break/);
  assert.throws(() => traceHeaders('a', { Other: 'b\nc' }), /line break/);
});

test('only the very secret passes, whatever the length of what is given', () => {
  for (const given of ['', 'secre', 'secreT', 'secrets', 'sécret', 'secret\0']) {
    assert.equal(isSameSecret(given, 'secret'), false, given);
  }
  assert.equal(isSameSecret('secret', 'secret'), true);
});
