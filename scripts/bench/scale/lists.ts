import assert from 'node:assert/strict';
import { createLogger } from '../../../contracts/common/logging.ts';
import { openStore } from '../../../services/store/open.ts';
import { TEST_KEY_VARIABLES, TEST_KEYS } from '../../../test/support/keys.ts';
import { mongoSkipReason } from '../../../test/support/mongod.ts';
import { startNats } from '../../../test/support/nats.ts';
import { freePort } from '../../../test/support/ports.ts';
import { signalbox } from '../../../test/support/process.ts';
import { scratchFolder } from '../../../test/support/scratch.ts';
import { provideStore, type StoreKind } from '../../../test/support/stores.ts';
import type { Defer } from '../contenders/contender.ts';
import { percentile } from '../load.ts';
import { Client } from './client.ts';
import { fillHistory, type Landmark } from './history.ts';
import { QUERIES, type Query } from './queries.ts';
import { milliseconds, type Row, type Sizes, whole } from './scenario.ts';
import { type Pattern, recordPatterns } from './stories.ts';

const WARM_UP_ROUNDS = 5;
/** A query that is slow gets fewer rounds than were asked for. */
const MS_PER_QUERY = 5000;

/** A gateway on a filled store. No projector runs, since the history is in no log. */
interface Site {
  client: Client;
  landmarks: Landmark[];
}

async function startSite(
  place: { natsUrl: string; mongodbUrl: string | undefined },
  patterns: Pattern[],
  entries: number,
  defer: Defer,
): Promise<Site> {
  const { natsUrl, mongodbUrl } = place;
  const dataDir = scratchFolder('data');
  const store = openStore({ dataDir, mongodbUrl, logger: createLogger('bench', 'warn') });
  const landmarks = await fillHistory(store, patterns, entries).finally(() => store.close());

  const port = String(await freePort());
  const args = ['serve', 'gateway', '--data-dir', dataDir, '--nats-url', natsUrl, '--port', port];
  const gateway = signalbox(args, { env: { ...TEST_KEY_VARIABLES, MONGODB_URL: mongodbUrl } });
  defer(() => gateway.kill());
  await gateway.waitForOutput(/is ready/);
  return { client: new Client(`http://127.0.0.1:${port}`, TEST_KEYS.adminToken), landmarks };
}

/** Infinity if the store gave up. */
async function timeOnce({ client, landmarks }: Site, query: Query): Promise<number> {
  const askings = landmarks.flatMap((landmark) => query(landmark) ?? []);
  const asking = askings[Math.floor(Math.random() * askings.length)];
  const { path, holds } = asking ?? assert.fail('the history is too short for a query');
  const began = performance.now();
  const { status, body } = await client.send(path);
  const elapsed = performance.now() - began;
  if (status === 503) return Number.POSITIVE_INFINITY;

  assert.equal(status, 200, `${path}: ${body}`);
  const page = JSON.parse(body);
  const items: unknown[] = page.items ?? page;
  assert.equal(items.length > 0, holds !== null, `${path} gave ${items.length} items`);
  const stranger = items.find((item) => !JSON.stringify(item).includes(String(holds)));
  assert.equal(stranger, undefined, `${path} gave an item that was not asked for`);
  return elapsed;
}

/** The p95 on each site. They take turns, so that a slow spell of the machine falls on both. */
async function timeQuery(sites: Site[], query: Query, rounds: number): Promise<number[]> {
  const times = sites.map((): number[] => []);
  const deadline = performance.now() + MS_PER_QUERY;
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    const isLast = performance.now() > deadline;
    for (const [index, site] of sites.entries()) {
      const elapsed = await timeOnce(site, query);
      if (round >= 0 || isLast) times[index]?.push(elapsed);
    }
    if (isLast) break;
  }
  return times.map((values) => percentile(values, 0.95));
}

async function* listsOn(kind: StoreKind, patterns: Pattern[], sizes: Sizes): AsyncGenerator<Row> {
  const cleanUps: (() => unknown)[] = [];
  const defer: Defer = (cleanUp) => cleanUps.unshift(cleanUp);
  try {
    const nats = await startNats();
    defer(() => nats.stop());
    const counts = [Math.round(sizes.entries / 10), sizes.entries];
    const sites: Site[] = [];
    for (const entries of counts) {
      const store = await provideStore(kind);
      defer(() => store.stop());
      const place = { natsUrl: nats.url, mongodbUrl: store.url };
      sites.push(await startSite(place, patterns, entries, defer));
    }
    const [fewer, more] = counts.map(whole);
    for (const [name, query] of Object.entries(QUERIES)) {
      const [small = 0, large = 0] = await timeQuery(sites, query, sizes.rounds);
      const ratio = (large / small).toFixed(1);
      yield {
        measure: `${kind}: ${name}`,
        figure: `p95 ${milliseconds(large)} at ${more} entries, ${milliseconds(small)} at ${fewer}: ${ratio} ×`,
        target: ['under 100 ms and 2 ×', large < 100 && large < 2 * small],
      };
    }
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

export async function* lists(sizes: Sizes): AsyncGenerator<Row> {
  const patterns = await recordPatterns();
  yield* listsOn('sqlite', patterns, sizes);
  const reason = mongoSkipReason();
  if (reason) yield { measure: 'mongodb', figure: `not measured: ${reason}` };
  else yield* listsOn('mongodb', patterns, sizes);
}
