import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { startSystem } from '../../../test/support/system.ts';
import { AGENT_ID } from './long-load.ts';
import { describeMemory, memoryOf } from './resident.ts';
import { type Row, type Sizes, whole } from './scenario.ts';
import { COMMAND, countSucceeded, patiently, settle } from './work.ts';

const BATCH = { commands: Array(100).fill(COMMAND) };

async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Commands pile up while no agent is online, everything is killed, and then an agent comes. */
export async function* backlog({ queued }: Sizes): AsyncGenerator<Row> {
  const system = await startSystem({ store: 'sqlite', agent: false });
  const { api } = system;
  const total = Math.ceil(queued / BATCH.commands.length) * BATCH.commands.length;
  try {
    const filling = await secondsFor(async () => {
      for (let sent = 0; sent < total; sent += BATCH.commands.length) {
        const { status, body } = await api.post('/commands/batch', BATCH);
        assert.equal(status, 201, JSON.stringify(body));
      }
      await settle(api);
    });
    yield {
      measure: `Queueing ${whole(total)} commands, and the memory then`,
      figure: `${whole(total / filling)} a second; ${describeMemory(await memoryOf(system))}`,
    };

    const restarting = await secondsFor(async () => {
      await system.restartAll();
      await system.startAgent(AGENT_ID);
      await patiently(async () => (await countSucceeded(api)) > 0);
    });
    yield {
      measure: 'From kill -9 of everything until the first of them has run',
      figure: `${restarting.toFixed(1)} s`,
      target: ['within 30 s', restarting < 30],
    };

    const draining = await secondsFor(async () => {
      for (let done = 0; done < total; ) {
        const before = done;
        await delay(1000);
        await patiently(async () => {
          done = await countSucceeded(api);
          return done > before;
        });
      }
    });
    yield { measure: 'Working them off', figure: `${whole(total / draining)} a second` };
  } finally {
    await system.stop();
  }
}
