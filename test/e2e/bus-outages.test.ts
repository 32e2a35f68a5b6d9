import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { jetstream } from '@nats-io/jetstream';
import { accessConfig } from '../../cli/bus/access.ts';
import { findNatsServer } from '../../cli/bus/binary.ts';
import { AGENT } from '../../contracts/schemas/agent.ts';
import { subjects } from '../../contracts/subjects.ts';
import { revoke } from '../../services/fleet/membership.ts';
import { update } from '../../services/runtime/writes.ts';
import { complete, delay } from '../support/commands.ts';
import { logIn } from '../support/enrollment.ts';
import { eventually } from '../support/eventually.ts';
import { TEST_KEYS } from '../support/keys.ts';
import { connectTo, type TestNats } from '../support/nats.ts';
import { freePort } from '../support/ports.ts';
import { TestProcess } from '../support/process.ts';
import { startRuntime } from '../support/runtime.ts';
import { scratchFolder } from '../support/scratch.ts';
import { startSystem } from '../support/system.ts';

async function startCluster() {
  const [binary, nodes] = [await findNatsServer(), []];
  for (const name of ['one', 'two', 'three']) {
    nodes.push({ name, port: await freePort(), routePort: await freePort() });
  }
  const routes = nodes.map(({ routePort }) => `"nats://127.0.0.1:${routePort}"`).join(', ');
  const servers = nodes.map(({ name, port, routePort }) => {
    const folder = scratchFolder(name);
    const lines = [
      `server_name: ${name}`,
      `listen: "127.0.0.1:${port}"`,
      `jetstream { store_dir: ${JSON.stringify(folder)} }`,
      `cluster { name: test, listen: "127.0.0.1:${routePort}", routes: [${routes}] }`,
      accessConfig(TEST_KEYS),
    ];
    writeFileSync(join(folder, 'conf'), lines.join('\n'));
    return new TestProcess(binary, ['--config', join(folder, 'conf')]);
  });
  await eventually(() => servers.some(({ output }) => /new metadata leader/.test(output)));
  return { servers, urls: nodes.map(({ port }) => `nats://127.0.0.1:${port}`) };
}

describe('access to the bus', { concurrency: true }, () => {
  test('ends on every server of a cluster, though the fleet service crashed', async (context) => {
    const { servers, urls } = await startCluster();
    const system = await startSystem({ agent: false, env: { NATS_URL: urls[0] } });
    context.after(() => Promise.all([system.stop(), ...servers.map((each) => each.kill())]));
    const everywhere = async (id: string) => {
      const { body, signer } = await system.enroll(id);
      const at = (url: string) => logIn({ ...body, bus: { ...body.bus, servers: [url] } }, signer);
      return Promise.all(urls.map(at));
    };
    const [first, second] = [await everywhere('first'), await everywhere('second')];

    const fleet = await connectTo(urls[0], 'FLEET');
    for (const connection of first) {
      const mailbox = await jetstream(connection).consumers.get('MAILBOX', 'agent-first');
      const waiting = mailbox.next();
      await jetstream(fleet).publish(subjects.agentCommands('first'), 'x');
      assert.ok(await (await waiting).ackAck());
    }
    await fleet.close();
    await system.api.delete('/agents/first');
    await Promise.all(first.map((connection) => connection.closed()));
    await Promise.all(second.map((connection) => connection.flush()));

    // As if the service had died just after its commit.
    await system.service('fleet').kill();
    const runtime = await startRuntime({ url: urls[0], keys: TEST_KEYS } as TestNats);
    await update(runtime.records(AGENT), 'second', runtime.cause(), revoke);
    await runtime.lifetime.stop();
    system.service('fleet').start();
    await Promise.all(second.map((connection) => connection.closed()));
  });

  test('comes back after an outage that outlasts all backing off', async (context) => {
    const system = await startSystem({ agent: false });
    context.after(() => system.stop());
    const agent = await system.startAgent('patient', ['--log-level', 'debug']);
    const { pid } = agent;
    await system.service('fleet').stop();
    // By its second try at the gateway, its pauses have reached their longest.
    await agent.waitForOutput(/(keeping the stored enrolment[\s\S]*){2}/);
    await system.reviveAll();
    await eventually(() => complete(system.api, delay(1, 'patient')));
    assert.deepEqual([agent.running, agent.pid], [true, pid]);
  });
});
