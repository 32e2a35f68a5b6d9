import { startSystem } from '../../../test/support/system.ts';
import { measure } from '../load.ts';
import { type Row, type Sizes, whole } from './scenario.ts';
import { commandJob, IN_FLIGHT, mediansInTurn, settle } from './work.ts';

/** More than the agent is given at once, and too few to begin a surge. */
const CROWD = 4 * IN_FLIGHT;

/** Commands a second when so many callers wait that most of the commands have to queue. */
export async function* crowd({ seconds }: Sizes): AsyncGenerator<Row> {
  const system = await startSystem({ store: 'sqlite' });
  try {
    const rateWith = (inFlight: number) => async (): Promise<number> => {
      await settle(system.api);
      return (await measure(commandJob(system), inFlight, seconds)).perSecond;
    };
    await rateWith(IN_FLIGHT)();
    const [usual = 0, crowded = 0] = await mediansInTurn([rateWith(IN_FLIGHT), rateWith(CROWD)]);
    yield {
      measure: `Commands a second with ${CROWD} in flight`,
      figure: `${whole(crowded)}: ${(crowded / usual).toFixed(2)} × that with ${IN_FLIGHT}`,
    };
  } finally {
    await system.stop();
  }
}
