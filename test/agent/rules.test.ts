import assert from 'node:assert/strict';
import { it } from 'node:test';
import * as Type from 'typebox';
import { idFromHostName } from '../../agent/state/identity.ts';
import { delayTool } from '../../agent/tools/delay.ts';
import { Toolbox } from '../../agent/tools/toolbox.ts';
import { type Job, keyOf, Ledger, REMEMBERED_ATTEMPTS } from '../../agent/work/ledger.ts';
import { decideOrder, decideTurn, finishedEntry } from '../../agent/work/rules.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import type { Order } from '../../contracts/schemas/orders.ts';
import { returned, thrown } from '../../contracts/tools/outcomes.ts';
import { cancel, configOf, proceed, runOrder } from './fixtures.ts';

const first = runOrder({ repeat: 'keyed' });
const second = { ...first, attempt: 2 };
const takenBack = { ...second, sequence: 10 };
const handedOutAgain = { ...first, task_id: 'another-task', sequence: 20 };
const goAhead = proceed(first, 'journal');
const nextGoAhead = proceed(second, 'journal');

type Happening = Order | 'succeeds' | 'fails';

function given(history: Happening[]) {
  const ledger = new Ledger();
  const job = { key: keyOf(first), order: first, run: 1 };
  const endings = {
    succeeds: finishedEntry(job, { status: 'succeeded', output: 1 }, 'journal'),
    fails: finishedEntry(job, thrown(new Error('no')), 'journal'),
  };
  for (const each of history) {
    const entry = typeof each === 'string' ? endings[each] : decideOrder(ledger, each, 'journal');
    if (entry) ledger.apply(entry, 100);
  }
  return ledger;
}

function compacted(ledger: Ledger) {
  const copy = new Ledger();
  for (const entry of ledger.snapshot()) copy.apply(JSON.parse(JSON.stringify(entry)), 100);
  return copy;
}

const ORDERS: [string, Happening[], Order, string | undefined][] = [
  ['a new order is taken', [], first, 'received'],
  ['a repeated order does nothing', [first], first, undefined],
  ['a finished order does nothing', [first, 'succeeds'], first, undefined],
  ['an order after its cancel does nothing', [cancel(first)], first, undefined],
  ['a higher attempt is adopted', [first], second, 'adopted'],
  ['a late lower attempt is dropped', [second], first, 'dropped'],
  ['a later task with the same key is adopted', [takenBack], handedOutAgain, 'adopted'],
  ['a late order of an earlier task is dropped', [handedOutAgain], takenBack, 'dropped'],
  ['a replaced attempt cannot be canceled', [first, second], cancel(first), undefined],
  ['a success is reused', [first, 'succeeds'], second, 'finished'],
  ['a failure is tried again', [first, 'fails'], second, 'received'],
  ['a canceled step is tried again', [first, cancel(first)], second, 'received'],
  ['a go-ahead is stored', [first], goAhead, 'cleared'],
  ['a repeated go-ahead does nothing', [first, goAhead], goAhead, undefined],
  ['another journal’s go-ahead does nothing', [first], proceed(first, 'other'), undefined],
  ['a new attempt needs a new go-ahead', [first, goAhead, second], nextGoAhead, 'cleared'],
];

for (const [name, history, order, expected] of ORDERS) {
  it(`${name}, also after compaction`, () => {
    assert.equal(decideOrder(given(history), order, 'journal')?.type, expected);
    assert.equal(decideOrder(compacted(given(history)), order, 'journal')?.type, expected);
  });
}

it('compaction keeps starts and unreported results', () => {
  const ledger = given([first, 'fails', second]);
  ledger.apply({ type: 'started', key: keyOf(second), run: 3 }, 100);
  const copy = compacted(ledger);
  assert.deepEqual([copy.jobs, copy.unreported], [ledger.jobs, ledger.unreported]);
});

it('the deadline bounds the first start, with a minute more for a go-ahead', () => {
  const turn = (job: Partial<Job>, asked: boolean, lateMs: number) =>
    decideTurn(
      { key: '', order: first, cleared: false, run: 0, bytes: 0, ...job },
      asked,
      Date.parse(first.deadline) + lateMs,
    );
  assert.equal(turn({ order: { ...first, repeat: 'safe' } }, false, 0), 'start');
  assert.equal(turn({}, false, 0), 'ask');
  assert.equal(turn({}, false, 1), 'expire');
  assert.equal(turn({}, true, 60_000), 'ask');
  assert.equal(turn({}, true, 60_001), 'expire');
  assert.equal(turn({ cleared: true }, false, 60_000), 'start');
  assert.equal(turn({ cleared: true }, false, 60_001), 'expire');
  assert.equal(turn({ run: 1 }, false, 1e9), 'start');
});

it('forgets the oldest attempts first, and is full only while it holds much', () => {
  const ledger = new Ledger();
  const keys = Array.from({ length: REMEMBERED_ATTEMPTS }, (_, index) => `${index}`);
  ledger.apply({ type: 'closed', keys }, 1);
  const copy = compacted(ledger);
  copy.apply({ type: 'received', key: 'large', order: first }, 2 ** 26);
  assert.equal(copy.full, true);
  copy.apply({ type: 'dropped', key: 'large' }, 1);
  assert.deepEqual([copy.full, copy.isClosed('0'), copy.isClosed('1')], [false, false, true]);
});

it('an output that cannot be sent becomes a failure', () => {
  const spec = { ...delayTool.spec, output: Type.Unknown() };
  const deep = JSON.parse('['.repeat(100) + ']'.repeat(100));
  const outcomes = ['é'.repeat(600_000), deep, 1n].map((output) => returned(spec, output));
  for (const outcome of [...outcomes, returned(delayTool.spec, {})]) {
    assert.equal(outcome.status === 'failed' && outcome.error.code, 'tool.invalid_output');
  }
  assert.deepEqual(returned(spec, undefined), { status: 'succeeded', output: null });
});

it('a tool’s error keeps its code, and sheds what the server could not read', () => {
  const extras = { retryable: true, hint: 'x'.repeat(2000) };
  assert.deepEqual(thrown(new SignalboxError('tool.failed', 'busy', extras)), {
    status: 'failed',
    error: { code: 'tool.failed', message: 'busy', retryable: true },
  });
});

it('an order cannot call a tool safer than it is', () => {
  const toolbox = new Toolbox([{ ...delayTool, spec: { ...delayTool.spec, repeat: 'never' } }]);
  assert.equal(toolbox.refusalOf(runOrder({ repeat: 'safe' }))?.code, 'agent.lacks_tool');
  assert.equal(toolbox.refusalOf(runOrder({ repeat: 'never' })), undefined);
});

it('any host name gives a valid id', () => {
  const ids = ['web-1.example.org', '_büro', '…', 'a'.repeat(80)].map(idFromHostName);
  assert.deepEqual(ids, ['web-1-example-org', 'b-ro', 'agent', 'a'.repeat(64)]);
});

it('a wrong setting is named', () => {
  assert.throws(() => configOf({ server: 'host:3000' }), /--server must be a URL/);
  assert.throws(() => configOf({ label: 'zone' }), /--label must be name=value/);
  assert.throws(() => configOf({ label: 'a b=c' }), /--label must be at most 32 labels/);
  assert.throws(() => configOf({ id: 'a.b' }), /--id must be/);
  assert.throws(() => configOf({ httpDeny: '10.0.0.0/33' }), /--http-deny must list/);
});
