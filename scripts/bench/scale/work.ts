import assert from 'node:assert/strict';
import type { Api } from '../../../test/support/api.ts';
import { eventually } from '../../../test/support/eventually.ts';
import type { System } from '../../../test/support/system.ts';
import { COMMAND, IN_FLIGHT } from '../contenders/contender.ts';
import { type Job, percentile } from '../load.ts';

/* What the scenarios share: the command that they send, and ways to see that it was run. */

export { COMMAND, IN_FLIGHT };

const PATIENCE = { timeoutMs: 300_000 };

/** Counts only once its stored result has come back. */
export function commandJob(system: System): Job {
  return {
    url: `${system.url}/commands?wait=30`,
    headers: { authorization: `Bearer ${system.token}`, 'content-type': 'application/json' },
    body: JSON.stringify(COMMAND),
    isDone: (status, body) => status === 201 && body.includes('"COMPLETED"'),
  };
}

/** Calls `work` with each number below `count`, `width` at a time. */
export async function inParallel(
  count: number,
  width: number,
  work: (index: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const worker = async (): Promise<void> => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}

/** Takes turns, so that a slow spell of the machine falls on all alike. Gives each one's median. */
export async function mediansInTurn(runs: (() => Promise<number>)[]): Promise<number[]> {
  const results = runs.map((): number[] => []);
  for (let round = 0; round < 3; round++) {
    for (const [index, run] of runs.entries()) results[index]?.push(await run());
  }
  return results.map((values) => percentile(values, 0.5));
}

/** The sum of the series of a metric that have these labels. */
export async function readMetric(api: Api, name: string, ...labels: string[]): Promise<number> {
  const { status, body } = await api.get('/metrics');
  assert.equal(status, 200, JSON.stringify(body));
  return String(body)
    .split('\n')
    .filter((line) => line.startsWith(`signalbox_${name}{`))
    .filter((line) => labels.every((label) => line.includes(label)))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

export function countSucceeded(api: Api): Promise<number> {
  return readMetric(api, 'tasks_total', 'outcome="succeeded"');
}

export async function patiently(check: () => Promise<boolean>): Promise<void> {
  await eventually(check, { ...PATIENCE, longestPauseMs: 150 });
}

/** Waits until every consumer, the projector included, has finished what is in the log. */
export function settle(api: Api): Promise<void> {
  return patiently(async () => (await readMetric(api, 'consumer_lag')) === 0);
}

/** Every item of a list. `path` must have a query. */
export async function* everyItem<Item>(api: Api, path: string): AsyncGenerator<Item> {
  for (let after = ''; ; ) {
    const { status, body } = await api.get(`${path}&limit=1000${after}`);
    assert.equal(status, 200, JSON.stringify(body));
    yield* body.items;
    if (body.next === null) return;
    after = `&after=${body.next}`;
  }
}
