import { rmSync } from 'node:fs';
import { eventually } from '../../../test/support/eventually.ts';
import { type System, startSystem } from '../../../test/support/system.ts';
import { commandJob } from '../scale/work.ts';
import type { Contender } from './contender.ts';

/** The audit trail has an entry for each start that the agent reported, in the order of the log. */
function startsUpTo(system: System, commandId: string): Promise<number> {
  return eventually(async () => {
    const { body } = await system.api.get('/audit?type=tool_call.attempted');
    const starts: { refs: { task_id: string } }[] = body.items;
    return starts.some(({ refs }) => refs.task_id === commandId) && starts.length;
  });
}

export function signalbox(durability: string): Contender {
  return {
    label: durability === 'always' ? 'Signalbox' : `Signalbox, durability ${durability}`,
    lacks: () => undefined,
    async start(defer) {
      const env = { SIGNALBOX_DURABILITY: durability };
      const system = await startSystem({ store: 'sqlite', env });
      defer(() => rmSync(system.dataDir, { recursive: true, force: true }));
      defer(system.stop);
      const { version, bus } = (await system.api.get('/diagnostics')).body;
      return {
        job: commandJob(system),
        versions: `Signalbox ${version}, nats-server ${bus.version}, SQLite`,
        timesRun: (reply) => startsUpTo(system, JSON.parse(reply).commandId),
      };
    },
  };
}
