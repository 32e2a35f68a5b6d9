import { watchCondition } from '../../runtime/alarm-watch.ts';
import type { Problem } from '../../runtime/alarms.ts';
import { awaitedBy, type Entry, laneOf } from '../dispatch/board.ts';
import type { Engine } from '../engine.ts';

/** One problem for each thing that is waited for, however many tasks wait for it. */
function findStuck(
  entries: Entry[],
  limitMs: number,
  standing: ReadonlyMap<string, unknown>,
  now: number,
): Problem[] {
  const oldest = new Map<string, Entry>();
  for (const entry of entries) {
    // An alarm stays until waits are well under the limit, so that it does not come and go.
    if (entry.worker || now - Date.parse(entry.changedAt) < limitMs / 2) continue;
    const key = `stuck_task:${laneOf(entry)}`;
    if (entry.sequence < (oldest.get(key)?.sequence ?? Number.POSITIVE_INFINITY)) {
      oldest.set(key, entry);
    }
  }
  return [...oldest]
    .filter(([key, entry]) => standing.has(key) || now - Date.parse(entry.changedAt) >= limitMs)
    .map(([key, entry]) => ({
      key,
      type: 'stuck_task',
      severity: 'warning',
      summary: `Task ${entry.taskId} has waited for ${awaitedBy(entry)} since ${entry.changedAt}`,
      refs: { task_id: entry.taskId, agent_id: entry.agent },
    }));
}

export function watchForStuckTasks({ runtime, work, controls }: Engine, seconds: number): void {
  watchCondition(runtime, {
    type: 'stuck_task',
    find: (standing) =>
      controls.isPaused ? [] : findStuck(work.board.all(), seconds * 1000, standing, Date.now()),
    refresh: () => Promise.all([work.catchUp(), controls.fresh()]),
  });
}
