import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { findProgram } from '../../agent/subsystems/programs.ts';
import { freePort } from './ports.ts';
import { TestProcess } from './process.ts';
import { scratchFolder } from './scratch.ts';

export interface Mongo {
  /** Names a database of this test's own. */
  url: string;
  stop(): Promise<void>;
  /** As kill -9. Absent for a server from `MONGODB_URL`, which is not ours to end. */
  kill?(): Promise<void>;
  /** On the same port and folder. Kills the server first if it is running. */
  restart?(): Promise<void>;
}

const MISSING = 'no MongoDB: set MONGODB_URL or MONGOD_BIN, or put mongod on PATH';

export function findMongod(): string | undefined {
  if (process.env.MONGOD_BIN) return resolve(process.env.MONGOD_BIN);
  return findProgram('mongod');
}

/** For the `skip` option of a test. Where nothing may be skipped, `startMongo` fails instead. */
export function mongoSkipReason(): string | false {
  if (process.env.SIGNALBOX_TEST_REQUIRE_ALL === '1') return false;
  return process.env.MONGODB_URL || findMongod() ? false : MISSING;
}

/** The same server, with a database that nothing has used. */
export function withFreshDatabase(url: string): string {
  const [, server = '', database, query] = /^([^/]*\/\/[^/?]*)\/?([^?]*)\??(.*)$/.exec(url) ?? [];
  const options = query ? [query] : [];
  // The database in a URL is also where its user is looked up.
  if (database && /^mongodb:.*@/.test(server) && !/authSource=/i.test(url)) {
    options.push(`authSource=${database}`);
  }
  const fresh = `${server}/signalbox_test_${randomBytes(6).toString('hex')}`;
  return options.length > 0 ? `${fresh}?${options.join('&')}` : fresh;
}

export async function dropDatabase(url: string): Promise<void> {
  const { MongoClient } = await import('mongodb');
  const client = await MongoClient.connect(url);
  try {
    await client.db().dropDatabase();
  } finally {
    await client.close();
  }
}

export async function startOwnMongo(): Promise<Mongo & { process: TestProcess }> {
  const binary = findMongod();
  if (!binary) throw new Error(MISSING);
  const port = await freePort();
  const server = new TestProcess(binary, [
    ...['--dbpath', scratchFolder('mongod'), '--bind_ip', '127.0.0.1', '--port', String(port)],
    ...['--nounixsocket', '--wiredTigerCacheSizeGB', '0.25', '--quiet'],
    // Checkpoints would visit the files of every test's database. The journal outlives kill -9.
    ...['--syncdelay', '3600'],
    ...['--setParameter', 'diagnosticDataCollectionEnabled=false'],
  ]);
  const listening = () => server.waitForOutput(/Waiting for connections/);
  const kill = async () => {
    await server.kill();
  };
  await listening();
  return {
    url: withFreshDatabase(`mongodb://127.0.0.1:${port}`),
    process: server,
    kill,
    stop: kill,
    async restart() {
      await server.restart();
      await listening();
    },
  };
}

/** A real MongoDB: a fresh database on `MONGODB_URL`, else a `mongod` of its own. */
export async function startMongo(): Promise<Mongo> {
  if (process.env.MONGODB_URL) {
    const url = withFreshDatabase(process.env.MONGODB_URL);
    return { url, stop: () => dropDatabase(url) };
  }
  return startOwnMongo();
}
