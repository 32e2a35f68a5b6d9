import type { System } from '../../../test/support/system.ts';
import { measure } from '../load.ts';
import { longLoad, startWithAgent } from './long-load.ts';
import { type Row, type Sizes, whole } from './scenario.ts';
import { commandJob, IN_FLIGHT, mediansInTurn, settle } from './work.ts';

export async function* stored({ tasks, seconds }: Sizes): AsyncGenerator<Row> {
  const load = await longLoad();
  await load.runUntil(() => load.tasks >= tasks);
  await settle(load.system.api);

  const run = async (system: System, length = seconds): Promise<number> => {
    const { perSecond } = await measure(commandJob(system), IN_FLIGHT, length);
    await settle(system.api);
    return perSecond;
  };
  const runNew = async (): Promise<number> => {
    const system = await startWithAgent();
    try {
      // Or the code of the full system alone would have been compiled.
      await run(system, 2 * seconds);
      return await run(system);
    } finally {
      await system.stop();
    }
  };
  const [empty = 0, full = 0] = await mediansInTurn([runNew, () => run(load.system)]);
  yield {
    measure: `Commands a second with ${whole(load.tasks)} finished tasks stored`,
    figure: `${whole(full)}, against ${whole(empty)} on a new system: ${(full / empty).toFixed(2)} ×`,
    target: ['at least 0.8 ×', full >= 0.8 * empty],
  };
}
