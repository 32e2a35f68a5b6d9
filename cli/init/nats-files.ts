import { MAX_BUS_MESSAGE_BYTES } from '../../contracts/limits.ts';
import { accessConfig, type BusKeys } from '../bus/access.ts';
import { quote } from '../bus/quote.ts';
import type { Secrets } from './secrets.ts';

export const ACCESS_FILE = 'nats-access.conf';

const ROUTE_PORT = 6222;

/** What Signalbox needs of any nats-server. The chart's servers include the same file. */
export function accessFile(secrets: BusKeys): string {
  return `# Written by \`signalbox init\` at each run. Changes are lost.
max_payload: ${MAX_BUS_MESSAGE_BYTES}

${accessConfig(secrets)}`;
}

function clusterBlock(hosts: string[], password: string): string {
  const routes = hosts.map((host) => `    "nats://route:${password}@${host}:${ROUTE_PORT}"\n`);
  return `
cluster {
  name: signalbox
  port: ${ROUTE_PORT}
  authorization { user: route, password: ${quote(password)} }
  routes: [
${routes.join('')}  ]
}
`;
}

/** How soon a server misses a lost host, and what it keeps through a crash. */
export function outageSettings(storeDir: string): string {
  return `# A lost host closes no connection, and gets its share of requests until it is missed.
ping_interval: "4s"
ping_max: 2

jetstream {
  store_dir: ${quote(storeDir)}
  sync_interval: always
}`;
}

function serverFile(name: string, storeDir: string, cluster = ''): string {
  return `# Made once by \`signalbox init\`, and yours to change.
server_name: ${quote(name)}
port: 4222
# For health checks. It asks for no password, so it stays on this host.
http: "127.0.0.1:8222"

${outageSettings(storeDir)}
${cluster}
include ${quote(ACCESS_FILE)}
`;
}

/** One file for a single server, or one for each host of a cluster. By file name. */
export function serverFiles(
  hosts: string[],
  storeDir: string,
  { routePassword }: Secrets,
): Record<string, string> {
  if (hosts.length === 0) return { 'nats-server.conf': serverFile('signalbox', storeDir) };
  const cluster = clusterBlock(hosts, routePassword);
  return Object.fromEntries(
    hosts.map((host) => [
      `nats-server-${host}.conf`,
      serverFile(host.replaceAll('.', '-'), storeDir, cluster),
    ]),
  );
}
