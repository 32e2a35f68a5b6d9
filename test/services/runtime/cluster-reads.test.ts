import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import * as Type from 'typebox';
import { SignalboxError } from '../../../contracts/errors.ts';
import { isoTime } from '../../../contracts/schemas/basics.ts';
import { defineKind } from '../../../contracts/schemas/commit.ts';
import { commit, refuse } from '../../../services/runtime/decision.ts';
import type { Runtime } from '../../../services/runtime/runtime.ts';
import { advance, loadExisting, update } from '../../../services/runtime/writes.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';
import { pretendCluster, readStale } from '../../support/stale-reads.ts';

let nats: TestNats;
let reader: Runtime;
let writer: Runtime;
before(async () => {
  nats = await startNats();
  [reader, writer] = await Promise.all([startRuntime(nats), startRuntime(nats)]);
});
after(async () => {
  await Promise.all([reader.lifetime.stop(), writer.lifetime.stop()]);
  await nats.stop();
});

const UNAVAILABLE = { code: 'bus.unavailable' };
const Door = Type.Object({ isOpen: Type.Boolean(), due: Type.Optional(Type.String()) });
const doorKind = (name) => defineKind(name, Door, (state) => state.due ?? null);
const write = async (kind, state) =>
  (await writer.records(kind).apply('a', writer.cause(), () => commit(state))).stored;

/** A record with two commits, of which the reader's leader shows the first. */
async function openBehindItsBack(context, name, more = {}) {
  const kind = doorKind(name);
  const older = await write(kind, { isOpen: false });
  const newer = await write(kind, { isOpen: true, ...more });
  pretendCluster(context, reader);
  const reads = readStale(context, reader, kind, older.sequence);
  return { kind, records: reader.records(kind), newer, reads };
}

function holdLeaderAt({ mock }, last_seq) {
  const { streams } = reader.link.session.manager;
  return mock.method(streams, 'info', async () => ({ state: { last_seq } })).mock;
}

test('a commit that the leader has yet to apply is not taken for one that is gone', async (context) => {
  const kind = doorKind('unapplied');
  await write(kind, { isOpen: true });
  const records = reader.records(kind);
  const stored = await records.load('a');
  readStale(context, reader, kind);
  holdLeaderAt(context, stored.sequence - 1);
  await assert.rejects(records.isOvertaken(stored), UNAVAILABLE);
  await assert.rejects(records.load('a'), UNAVAILABLE);

  context.mock.restoreAll();
  pretendCluster(context, reader);
  assert.equal(await records.isOvertaken(stored), false);
  await reader.link.session.manager.streams.deleteMessage('LOG', stored.sequence);
  assert.equal(await records.isOvertaken(stored), true);
});

for (const [who, listen] of Object.entries({
  reaction: (kind, hear) => reader.react(kind, { name: kind.name }, async (stored) => hear(stored)),
  view: (kind, hear) => reader.view(kind).onChange(hear),
})) {
  test(`a ${who} does not hear of a commit before the leader has applied it`, async (context) => {
    const [kind, heard] = [doorKind(who), []];
    pretendCluster(context, reader);
    const held = holdLeaderAt(context, 0);
    listen(kind, (stored) => heard.push(stored));
    await write(kind, { isOpen: true });
    await eventually(() => held.callCount() > 1 || heard.length > 0);
    assert.deepEqual(heard, []);
    held.restore();
    await eventually(() => heard.length === 1);
  });
}

test('a replaced leader cannot have a record taken for missing', async (context) => {
  const kind = doorKind('hidden');
  await write(kind, { isOpen: true });
  const records = reader.records(kind);
  pretendCluster(context, reader);
  const reads = readStale(context, reader, kind);
  const close = (by, id) => by(records, id, reader.cause(), () => commit({ isOpen: false }));
  await assert.rejects(loadExisting(records, 'never-made'), { code: 'not_found' });
  await assert.rejects(close(update, 'never-made'), { code: 'not_found' });
  await assert.rejects(loadExisting(records, 'a'), UNAVAILABLE);
  await assert.rejects(close(advance, 'a'), UNAVAILABLE);
  // A change reads again, as after any conflict, until its tries are used up.
  await assert.rejects(close(update, 'a'), { ...UNAVAILABLE, message: /out of date/ });

  const readsSoFar = reads.count();
  const closing = close(update, 'a');
  await eventually(() => reads.count() > readsSoFar);
  reads.restore();
  assert.equal((await closing).changed, true);
});

test('a change is not refused on the word of a replaced leader', async (context) => {
  const { records, reads } = await openBehindItsBack(context, 'refused');
  const shut = new SignalboxError('internal', 'it is shut');
  const { changed } = await update(records, 'a', reader.cause(), ({ isOpen }) => {
    if (reads.count() > 0) reads.restore();
    return isOpen ? commit({ isOpen: false }) : refuse(shut);
  });
  assert.equal(changed, true);
});

test('a load does not go back, though the new leader says that it has caught up', async (context) => {
  const { records, newer } = await openBehindItsBack(context, 'newest');
  await assert.rejects(records.isOvertaken(newer), UNAVAILABLE);
});

test('a timer does not wake a record as it was before the timer was set', async (context) => {
  const due = isoTime(Date.now());
  const { kind, records, newer, reads } = await openBehindItsBack(context, 'timed', { due });
  const seen = [];
  reader.onWake(kind, async (id) => seen.push((await records.load(id)).state.isOpen));
  await writer.timers.keep(writer.records(kind), newer);
  await eventually(() => reads.count() > 1 || seen.length > 0);
  reads.restore();
  await eventually(() => seen.length > 0);
  assert.equal(seen[0], true);
});
