import { join } from 'node:path';
import { MAX_BUS_MESSAGE_BYTES } from '../../contracts/limits.ts';
import { accessConfig, type BusKeys } from './access.ts';
import { quote } from './quote.ts';

export interface BusOptions {
  /** An absolute path. The store and the log are kept here. */
  folder: string;
  host: string;
  port: number;
  durability: 'always' | 'relaxed';
  keys: BusKeys;
  /** Absolute paths. With them, every client must use TLS. */
  tls?: { certFile: string; keyFile: string };
}

export interface BusFiles {
  config: string;
  log: string;
  pid: string;
}

const LOG_FILE_BYTES = 5 * 1024 * 1024;

export function busFiles(folder: string): BusFiles {
  return {
    config: join(folder, 'nats-server.conf'),
    log: join(folder, 'nats-server.log'),
    pid: join(folder, 'nats-server.pid'),
  };
}

function tlsBlock(tls: BusOptions['tls']): string {
  if (!tls) return '';
  return `
tls {
  cert_file: ${quote(tls.certFile)}
  key_file: ${quote(tls.keyFile)}
  timeout: 5
}
`;
}

/** The configuration file of a nats-server that Signalbox can run on. */
export function busConfig({ folder, host, port, durability, keys, tls }: BusOptions): string {
  return `# Written by Signalbox at each start. Changes are lost.
server_name: signalbox
host: ${quote(host)}
port: ${port}
max_payload: ${MAX_BUS_MESSAGE_BYTES}

log_file: ${quote(busFiles(folder).log)}
logfile_size_limit: ${LOG_FILE_BYTES}
logfile_max_num: 2

jetstream {
  store_dir: ${quote(folder)}
  # The disk is the limit. The default is a share of what is free at the start, however little.
  max_file_store: ${2 ** 50}
  sync_interval: ${durability === 'always' ? 'always' : '"1s"'}
}
${tlsBlock(tls)}
${accessConfig(keys)}`;
}
