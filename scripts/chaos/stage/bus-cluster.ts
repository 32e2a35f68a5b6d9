import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findNatsServer } from '../../../cli/bus/binary.ts';
import { accessFile, outageSettings } from '../../../cli/init/nats-files.ts';
import { TEST_KEYS } from '../../../test/support/keys.ts';
import { freePort } from '../../../test/support/ports.ts';
import { TestProcess } from '../../../test/support/process.ts';
import { BUS_NODES } from './names.ts';
import type { Network } from './network.ts';
import type { Processes } from './processes.ts';

export interface BusNode {
  name: string;
  port: number;
  monitorPort: number;
  routePort: number;
  /** The proxy through which the other nodes reach it. */
  routeAddress: string;
}

/** The settings of the chart, and of what `signalbox init` writes, on loopback ports. */
function configOf(node: BusNode, nodes: BusNode[], folder: string): string {
  const others = nodes.filter((each) => each !== node);
  return `server_name: ${node.name}
listen: "127.0.0.1:${node.port}"
http: "127.0.0.1:${node.monitorPort}"

${outageSettings(join(folder, node.name))}

cluster {
  name: signalbox
  listen: "127.0.0.1:${node.routePort}"
  # With these two, nobody learns of an address that leads around the proxies.
  advertise: "${node.routeAddress}"
  no_advertise: true
  routes: [${others.map(({ routeAddress }) => `"nats://${routeAddress}"`).join(', ')}]
}

${accessFile(TEST_KEYS)}`;
}

export async function startBusCluster(
  folder: string,
  network: Network,
  processes: Processes,
): Promise<BusNode[]> {
  const nodes: BusNode[] = [];
  for (const name of BUS_NODES) {
    const [port, monitorPort, routePort] = [await freePort(), await freePort(), await freePort()];
    const route = { port: routePort, ends: [name], callerName: /"server_name":"([\w-]+)"/ };
    nodes.push({ name, port, monitorPort, routePort, routeAddress: await network.proxy(route) });
  }
  const program = await findNatsServer();
  const starting = nodes.map(async (node) => {
    const { name, monitorPort } = node;
    const file = join(folder, `${name}.conf`);
    writeFileSync(file, configOf(node, nodes, folder));
    const server = processes.add(name, new TestProcess(program, ['--config', file], { name }));
    await server.until(async () => (await fetch(`http://127.0.0.1:${monitorPort}/healthz`)).ok);
  });
  await Promise.all(starting);
  return nodes;
}

/** What a node knows of its streams and consumers, as JSON. */
export async function describeNode({ monitorPort }: BusNode): Promise<string> {
  const url = `http://127.0.0.1:${monitorPort}/jsz?consumers=true`;
  return (await fetch(url, { signal: AbortSignal.timeout(5000) })).text();
}
