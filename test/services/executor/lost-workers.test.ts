import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Board } from '../../../services/executor/dispatch/board.ts';
import { watchForLostWorkers } from '../../../services/executor/dispatch/lost-workers.ts';

const AGENTS = { away: { status: 'offline' }, banned: { status: 'revoked' } };

/** Gives the ids of the tasks that the sweeps change, and a way to run each sweep once. */
function executor(steps, describeReports) {
  const board = new Board();
  for (const [index, { id, runs_on = 'agent', worker, agent = null }] of steps.entries()) {
    const status = worker ? 'running' : 'queued';
    const step = { step_id: 's', status, agent, action: { runs_on }, checkpoint: { worker } };
    const state = { task_id: id, priority: index, current_step_id: 's', steps: [step] };
    board.update({ id, sequence: index + 1, state });
  }
  for (const entry of board.all()) entry.seenAt = Number.NEGATIVE_INFINITY;
  const [changed, sweeps] = [[], []];
  const get = (id) => ({ agent_id: id, former_journal_ids: [], ...AGENTS[id] });
  const fresh = async () => {};
  watchForLostWorkers({
    runtime: {
      view: () => ({ get, fresh }),
      cause: () => ({}),
      presence: { isGone: (id) => id === 'dead' },
      fleetLink: { use: describeReports },
      lifetime: {
        signal: new AbortController().signal,
        every: (_milliseconds, _name, sweep) => sweeps.push(sweep),
      },
    },
    work: { board, advance: async (id) => changed.push(id) },
    controls: { isPaused: false, fresh },
  });
  return { changed, sweep: () => sweeps.map((each) => each()) };
}

test('a dead executor’s step is taken back while an agent’s still waits for reports', async () => {
  const steps = [
    { id: 'on-agent', worker: { kind: 'agent', id: 'away' } },
    { id: 'on-dead', runs_on: 'server', worker: { kind: 'server', id: 'dead' } },
    { id: 'on-live', runs_on: 'server', worker: { kind: 'server', id: 'live' } },
  ];
  const { changed, sweep } = executor(steps, () => new Promise(() => {}));
  await Promise.race(sweep());
  assert.deepEqual(changed, ['on-dead']);
});

test('every step that waits for a revoked host is given up, and no other', async () => {
  const steps = [
    { id: 'first', agent: 'banned' },
    { id: 'second', agent: 'banned' },
    { id: 'patient', agent: 'away' },
    { id: 'anywhere' },
  ];
  const { changed, sweep } = executor(steps, async () => ({ state: { messages: 0 } }));
  await Promise.all(sweep());
  assert.deepEqual(changed, ['first', 'second']);
});

test('an agent is not given up on the word of a server that has lost its cluster', async () => {
  const steps = [{ id: 'on-agent', worker: { kind: 'agent', id: 'away' } }];
  const clusters = [{}, { leader: 'one' }];
  const describe = async () => ({ state: { messages: 0 }, cluster: clusters.shift() });
  const { changed, sweep } = executor(steps, describe);
  await Promise.all(sweep());
  assert.deepEqual([changed, clusters], [['on-agent'], []]);
});
