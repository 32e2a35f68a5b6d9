import assert from 'node:assert/strict';
import { test } from 'node:test';
import { check, hasPassed } from '../../scripts/chaos/checks/check.ts';
import type { Evidence } from '../../scripts/chaos/evidence.ts';

const SLOTS = ['2026-01-01T00:00:00.000Z', '2026-01-01T00:00:02.000Z', '2026-01-01T00:00:04.000Z'];

function task(id, origin, marks, more = {}) {
  const steps = marks.map((mark) => ({ status: 'succeeded', mark, claimsEffect: true }));
  const links = { errorCode: null, eventId: null, rolloutId: null };
  return { id, origin, status: 'succeeded', ...links, steps, ...more };
}

const effect = (mark, repeat, host = null) => ({ mark, repeat, key: mark, host, seenAt: 100 });
const work = (kind, name, more = {}) => ({ kind, name, ids: [name], votes: [], ...more });
const voted = (approvalId, wanted) => ({
  approvalId,
  votes: [{ wanted, sentAt: 50, told: wanted }],
});

function rows() {
  const ids = Array.from({ length: 10 }, (_, index) => `tasks/${index}`);
  return new Map(ids.map((id, index) => [id, { sequence: index + 1, digest: id }]));
}

/** A small run in which every promise was kept. */
function goodRun(): Evidence {
  const notRun = [{ status: 'failed', mark: 'refused.a', claimsEffect: false }];
  return {
    work: [
      work('command', 'fetch', { toldSucceeded: true }),
      work('task', 'post'),
      work('approval', 'allowed', voted('yes', 'approved')),
      work('approval', 'refused', voted('no', 'denied')),
      work('webhook', 'push'),
      work('rollout', 'patch', { hosts: 1, ...voted('all', 'approved') }),
    ],
    timetables: [{ id: 'tick', firstSlot: SLOTS[0], everyMs: 2000, until: SLOTS[1] }],
    effects: [
      effect('fetch.a', 'safe'),
      effect('fetch.a', 'safe'),
      effect('post.a', 'never'),
      effect('post.b', 'keyed'),
      effect('post.b', 'keyed'),
      effect('allowed.a', 'never', 'host-1'),
      effect('push.a', 'never'),
      effect('patch.a@host-1', 'never', 'host-1'),
      effect('tick.a', 'never'),
    ],
    tasks: [
      task('fetch', 'command', ['fetch.a']),
      task('post', 'task', ['post.a', 'post.b']),
      task('allowed', 'task', ['allowed.a']),
      task('refused', 'task', [], { status: 'failed', errorCode: 'gate.denied', steps: notRun }),
      task('pushed', 'rule', ['push.a'], { eventId: 'push' }),
      task('patched', 'rollout', ['patch.a@host-1'], { rolloutId: 'patch' }),
      task('ticked', 'schedule', ['tick.a'], { eventId: 'slot' }),
    ],
    events: [
      { id: 'push', connector: 'github', messageId: 'push' },
      { id: 'slot', connector: 'tick', messageId: SLOTS[0] },
    ],
    rollouts: [{ id: 'patch', status: 'succeeded', counts: { succeeded: 1 } }],
    approvals: [
      { id: 'yes', status: 'approved' },
      { id: 'no', status: 'denied' },
      { id: 'all', status: 'approved' },
    ],
    firedSlots: [{ scheduleId: 'tick', slot: SLOTS[0] }],
    missedSlots: [{ scheduleId: 'tick', from: SLOTS[1], until: SLOTS[1] }],
    deadLetters: [],
    store: { bookmark: 10, rows: rows() },
    rebuilt: { bookmark: 11, rows: rows().set('access/later', { sequence: 11, digest: '' }) },
    audit: { ok: true, entries: 40 },
    surprises: [],
    faults: [true, true, false].map((hasMissed) => ({ kind: 'cut', hasMissed })),
  };
}

const byId = (items, id) => items.find((item) => item.id === id);
const remove = (items, id) => items.splice(items.indexOf(byId(items, id)), 1);
const change = (items, id, fields) => Object.assign(byId(items, id), fields);

const unknownStep = (repeat) => ({
  status: 'paused',
  errorCode: 'tool.outcome_unknown',
  steps: [{ status: 'unknown', repeat, mark: 'post.a', claimsEffect: false }],
});

/** For each check: what it must say, and the damage that must make it say so. */
const DAMAGE: Record<string, [RegExp, (run: Evidence) => unknown][]> = {
  'nothing accepted is lost': [
    [/no such task/, (run) => remove(run.tasks, 'post')],
    [/no such event/, (run) => remove(run.events, 'push')],
    [/no such rollout/, (run) => remove(run.rollouts, 'patch')],
    [/led to 0 tasks/, (run) => remove(run.tasks, 'pushed')],
    [/counts 1 hosts as done, and 0 are/, (run) => remove(run.tasks, 'patched')],
    [/told of a success/, (run) => change(run.tasks, 'fetch', { status: 'running' })],
    [/task post is failed/, (run) => change(run.tasks, 'post', { status: 'failed' })],
    [/recorder never saw it/, (run) => run.effects.pop()],
    [
      /without all of its steps/,
      (run) => Object.assign(byId(run.tasks, 'post').steps[1], { status: 'pending' }),
    ],
    [/succeeded on 1 of 3 hosts/, (run) => Object.assign(run.work[5], { hosts: 3 })],
    [/dead letter/, (run) => run.deadLetters.push('{}')],
  ],
  'no effect happens twice': [
    [/2 times on the server/, (run) => run.effects.push(effect('post.a', 'never'))],
    [/2 times on host-1/, (run) => run.effects.push(effect('allowed.a', 'never', 'host-1'))],
    [/one idempotency key/, (run) => run.effects.push({ ...effect('post.b', 'keyed'), key: 'x' })],
    [/its step is failed/, (run) => run.effects.push(effect('refused.a', 'never', 'host-1'))],
    [/in no task/, (run) => run.effects.push(effect('stray.a', 'never'))],
    [/accepted as both/, (run) => run.work[0].ids.push('other')],
    [/no client was told/, (run) => run.tasks.push(task('copy', 'command', []))],
  ],
  'no effect lacks its approval': [
    [/approval is denied/, (run) => run.effects.push(effect('refused.b', 'keyed'))],
    [/patch.a@host-1 happened, but its approval is missing/, (run) => remove(run.approvals, 'all')],
    [/before any yes/, (run) => Object.assign(run.work[2].votes[0], { sentAt: 101 })],
    [/told that allowed was denied/, (run) => run.work[2].votes.push(...voted('', 'denied').votes)],
  ],
  'every task ends or is unknown': [
    [/still running/, (run) => change(run.tasks, 'post', { status: 'running' })],
    [/still paused/, (run) => change(run.tasks, 'allowed', { status: 'paused' })],
    [/its steps: unknown/, (run) => change(run.tasks, 'post', unknownStep('keyed'))],
    [/rollout patch is running/, (run) => change(run.rollouts, 'patch', { status: 'running' })],
    [/rollout patch is halted/, (run) => change(run.rollouts, 'patch', { status: 'halted' })],
  ],
  'each slot fires once': [
    [/2 times as fired/, (run) => run.firedSlots.push(run.firedSlots[0])],
    [/0 times as fired and 0 times as missed/, (run) => run.missedSlots.pop()],
    [/04.000Z is recorded 0/, (run) => Object.assign(run.timetables[0], { until: SLOTS[2] })],
    [/1 times as fired and 1/, (run) => Object.assign(run.missedSlots[0], { from: SLOTS[0] })],
    [/2 events/, (run) => run.events.push({ ...byId(run.events, 'slot'), id: 'again' })],
    [/0 tasks/, (run) => remove(run.tasks, 'ticked')],
    [/did not make up/, (run) => Object.assign(run.timetables[0], { catchesUp: true })],
    [/no slot/, (run) => change(run.events, 'slot', { messageId: '2026-01-01T00:00:01.000Z' })],
  ],
  'the store equals a rebuild': [
    [/lacks tasks\/3/, (run) => run.store.rows.delete('tasks/3')],
    [/differs/, (run) => run.store.rows.set('tasks/3', { sequence: 4, digest: 'stale' })],
    [/a rebuild does not/, (run) => run.rebuilt.rows.delete('tasks/3')],
    [/only 0 rows/, (run) => Object.assign(run.store, { bookmark: 0 })],
  ],
  'the audit chain verifies': [
    [/was changed/, (run) => Object.assign(run.audit, { ok: false, problem: '3 was changed' })],
    [/only 0 entries/, (run) => Object.assign(run.audit, { entries: 0 })],
  ],
  'all kinds of work got through': [
    [/no webhook succeeded/, (run) => run.work.splice(4, 1)],
    [/no slot succeeded/, (run) => run.timetables.pop()],
    [/nothing was denied/, (run) => remove(run.approvals, 'no')],
    [/no effect that is never on a host/, (run) => run.effects.splice(5)],
    [/executor-1 \(1\)/, (run) => run.surprises.push('--- executor-1 (1)')],
    [/none of the 3 faults of the kind cut/, (run) => (run.faults[2].hasMissed = true)],
  ],
};

test('a run that kept every promise passes, though it repeated safe and keyed effects', () => {
  const verdict = check(goodRun());
  assert.ok(hasPassed(verdict), JSON.stringify(verdict));
  assert.deepEqual(Object.keys(verdict), Object.keys(DAMAGE));
});

test('a task that is explicitly unknown passes, whether or not its effect happened', () => {
  const run = goodRun();
  for (const id of ['landed', 'not-landed']) {
    const steps = [{ status: 'unknown', repeat: 'never', mark: `${id}.a`, claimsEffect: false }];
    const paused = { status: 'paused', errorCode: 'tool.outcome_unknown', steps };
    run.work.push(work('task', id));
    run.tasks.push(task(id, 'task', [], paused));
  }
  run.effects.push(effect('landed.a', 'never'));
  assert.ok(hasPassed(check(run)));
});

for (const [name, cases] of Object.entries(DAMAGE)) {
  test(`the check that ${name} can fail`, () => {
    for (const [complaint, damage] of cases) {
      const run = goodRun();
      damage(run);
      const verdict = check(run);
      assert.match(verdict[name].join('\n'), complaint);
      assert.equal(hasPassed(verdict), false);
    }
  });
}
