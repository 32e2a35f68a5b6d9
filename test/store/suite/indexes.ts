import assert from 'node:assert/strict';
import { before, it } from 'node:test';
import { COLLECTIONS } from '../../../services/store/collections.ts';
import type { Query } from '../../../services/store/read-store.ts';
import type { Store } from '../../../services/store/store.ts';
import { batch, list, numbers, open, type Place, row } from '../fixtures.ts';

const ROWS = numbers(1, 6000).map((number) =>
  row(number, {
    fields: {
      trace_id: `trace-${Math.floor(number / 4)}`,
      type: `type-${number % 3}`,
      agent_id: number <= 900 ? 'web-1' : undefined,
      outcome: number % 500 === 0 ? 'failure' : 'success',
      // One clock was wrong, so times do not follow positions.
      time: number === 2500 ? 5500 : number,
    },
  }),
);

export function indexTests(newPlace: () => Place, kind: Store['kind']) {
  let store: Store;
  before(async () => {
    store = open(newPlace(), COLLECTIONS);
    await store.apply(batch(0, 3000, ROWS.slice(0, 3000)));
    await store.apply(batch(3000, 6000, ROWS.slice(3000)));
  });

  /** What the database says it does, in the same words for both. */
  async function plan(where: Query['where'], collection = 'audit') {
    const text = await store.explain(collection, { where, order: 'newest_first', limit: 10 });
    return {
      index: /by_(\w+)/.exec(text)?.[1],
      sorts: /TEMP B-TREE|"stage":"SORT"/.test(text),
      text,
    };
  }

  it('serves each declared field from its index, already in order', async () => {
    for (const [collection, { fields }] of Object.entries(COLLECTIONS)) {
      for (const field of Object.keys(fields)) {
        const { index, sorts, text } = await plan({ [field]: 1 }, collection);
        assert.deepEqual({ index, sorts }, { index: field, sorts: false }, text);
      }
    }
  });

  it('lists everything without a sort', async () => {
    assert.equal((await plan({})).sorts, false);
  });

  it('serves several values from the index', async () => {
    const { index, text } = await plan({ type: { oneOf: ['type-0', 'type-1'] } });
    assert.equal(index, 'type');
    if (kind === 'mongodb') assert.equal(JSON.parse(text).totalDocsExamined, 10);
  });

  it('takes the index of the rarer value when there are two filters', async () => {
    assert.equal((await plan({ type: 'type-0', trace_id: 'trace-9' })).index, 'trace_id');
    assert.equal((await plan({ type: 'type-0', outcome: 'failure' })).index, 'outcome');
    assert.equal((await plan({ outcome: 'success', type: 'type-0' })).index, 'type');
  });

  it('finds entries of one type on one agent, and MongoDB reads no others', async () => {
    const { index, text } = await plan({ agent_id: 'web-1', type: 'type-0' });
    assert.equal(index, 'agent_id');
    if (kind === 'mongodb') assert.equal(JSON.parse(text).totalDocsExamined, 10);
  });

  it('takes the index of a narrow range', async () => {
    const where = { outcome: 'success', time: { atLeast: 10, below: 20 } };
    assert.equal((await plan(where)).index, 'time');
  });

  it('starts near a wide range instead of walking up to it', async () => {
    const { sorts, text } = await plan({ time: { below: 2040 } });
    assert.equal(sorts, false);
    if (kind === 'sqlite') assert.match(text, /rowid>\? AND rowid<\?/);
    else assert.ok(JSON.parse(text).totalDocsExamined < 100, text);
  });

  it('misses no row of a wide range, even one far from its neighbours in time', async () => {
    const where = { time: { atLeast: 4200 } };
    assert.deepEqual(await list(store, { where, limit: 3 }), [2500, 4200, 4201]);
    assert.deepEqual(
      await list(store, { where, order: 'newest_first', after: 4201 }),
      [4200, 2500],
    );
    assert.equal(await store.count('audit', { where }), 1802);
    assert.equal(await store.count('audit', { where: { ...where, outcome: 'failure' } }), 5);
  });
}
