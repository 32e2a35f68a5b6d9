import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Backlog } from '../../../services/executor/dispatch/backlog.ts';
import { Board } from '../../../services/executor/dispatch/board.ts';

const tools = { find: () => undefined };
const onHost = (agent) => [{ tool: 'delay', agent }];

/** An executor that has just started: its steps reach the board only when it catches up. */
function backlogOf(waiting, limit, controls = { isPaused: false }) {
  const board = new Board();
  const catchUp = async () => {
    for (const [index, agent] of waiting.entries()) {
      const step = { step_id: 's', status: 'queued', agent, action: { runs_on: 'agent' } };
      const state = { task_id: `t${index}`, priority: 0, current_step_id: 's', steps: [step] };
      board.update({ id: state.task_id, sequence: index + 1, state });
    }
  };
  return new Backlog({ board, catchUp }, tools, controls, limit);
}

test('a backlog from before a start counts from the first request on', async () => {
  await assert.rejects(backlogOf(['away', 'away'], 2).checkRoom(onHost('away')), {
    message: '2 steps already wait for agent away',
  });
});

test('a full backlog shuts only its long lanes, and a limit of 0 shuts none', async () => {
  const waiting = [...Array(100).fill('away'), ...Array(99).fill('slow')];
  await assert.rejects(backlogOf(waiting, 199).checkRoom(onHost('away')), { code: 'overloaded' });
  await assert.doesNotReject(backlogOf(waiting, 199).checkRoom(onHost('slow')));
  await assert.doesNotReject(backlogOf(waiting, 200).checkRoom(onHost('away')));
  await assert.doesNotReject(backlogOf(waiting, 0).checkRoom(onHost('away')));
});

test('while the system is paused, the refusal names the pause', async () => {
  await assert.rejects(backlogOf(['idle'], 1, { isPaused: true }).checkRoom(onHost('idle')), {
    message: /wait for the pause to end/,
    hint: /^Resume the system/,
  });
});
