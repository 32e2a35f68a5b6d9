import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { busFiles } from '../../cli/bus/config.ts';
import { NEW_WORK_ROUTES } from '../../services/gateway/access/disk-guard.ts';
import { ROUTES } from '../../services/gateway/routes/all.ts';
import { apiClient } from '../support/api.ts';
import { complete, delay, reaches, submit } from '../support/commands.ts';
import { eventually } from '../support/eventually.ts';
import { TEST_KEY_VARIABLES, TEST_KEYS } from '../support/keys.ts';
import { startNats } from '../support/nats.ts';
import { freePort } from '../support/ports.ts';
import { runSignalbox, SIGNALBOX, signalbox, TestProcess } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const MEBIBYTE = 2 ** 20;
const PATIENCE = { timeoutMs: 120_000 };
const env = { ...TEST_KEY_VARIABLES, SIGNALBOX_NO_SCHEDULED_SCANS: 'true' };

/** The mount is in a namespace of the command's own, and ends with it. */
function onSmallDisk(folder: string, ...command: string[]) {
  const script = 'mount -t tmpfs -o size=96m tmpfs "$0" && exec "$@"';
  return new TestProcess('unshare', ['-Urm', 'sh', '-c', script, folder, ...command], { env });
}

const trial = await onSmallDisk(scratchFolder(), 'true').exited().catch(Boolean);
const mayMount = trial.code === 0 || process.env.SIGNALBOX_TEST_REQUIRE_ALL === '1';
const skip = !mayMount && 'mounting a tmpfs with `unshare` is not permitted here';

const alarmIs = (api, status) =>
  eventually(async () => {
    const { items } = (await api.get('/alarms?type=disk_full')).body;
    assert.equal(items[0].status, status);
  }, PATIENCE);

async function isRefused(api) {
  const { status, body, headers } = await api.post('/commands', delay(1));
  assert.deepEqual([status, body.error?.code], [503, 'disk.full']);
  assert.ok(headers.has('retry-after'));
}

test('every route that is named as bringing new work exists', () => {
  const posts = ROUTES.filter(({ method }) => method === 'POST').map(({ url }) => url);
  for (const url of NEW_WORK_ROUTES) assert.ok(posts.includes(url), url);
});

describe('`up` on a small disk', { skip }, () => {
  const folder = scratchFolder('disk');
  let up: TestProcess;
  let api: ReturnType<typeof apiClient>;
  const disk = () => `/proc/${up.pid}/root${folder}`;
  const freeBytes = () => statfsSync(disk()).bavail * statfsSync(disk()).bsize;

  before(async () => {
    const [port, natsPort] = [await freePort(), await freePort()];
    const flags = ['--data-dir', folder, '--port', `${port}`, '--nats-port', `${natsPort}`];
    up = onSmallDisk(folder, process.execPath, SIGNALBOX, 'up', ...flags);
    await up.waitForOutput(/is ready/);
    api = apiClient(`http://127.0.0.1:${port}`, TEST_KEYS.adminToken);
  });
  after(() => up.stop());

  async function recovers() {
    await alarmIs(api, 'resolved');
    await eventually(() => complete(api, delay(1)), PATIENCE);
    await eventually(async () => (await api.get('/health')).body.status === 'ok', PATIENCE);
  }

  test('at the reserve new work is refused, and open work ends', async () => {
    const open = await submit(api, delay(5000));
    writeFileSync(`${disk()}/filler`, Buffer.alloc(freeBytes() - 8 * MEBIBYTE));
    await alarmIs(api, 'open');
    await eventually(() => isRefused(api));
    assert.deepEqual((await api.get('/health')).body.degraded_subsystems, ['disk']);
    await reaches(api, open);
    rmSync(`${disk()}/filler`);
    await recovers();
  });

  for (const keepsFilling of [false, true]) {
    const how = keepsFilling ? 'is kept full' : 'fills at once';
    test(`a disk that ${how} under load loses nothing accepted`, async () => {
      const accepted: string[] = [];
      const alarmCount = async () => (await api.get('/alarms?type=disk_full')).body.items.length;
      const printed = up.stderr.length;
      const alarmsBefore = await alarmCount();
      const load = async () => {
        for (;;) {
          const { status, body } = await api.post('/commands', delay(20));
          if (status >= 300) return assert.equal(status, 503);
          accepted.push(body.commandId);
        }
      };
      const loads = Promise.all([load(), load(), load()]);
      await eventually(() => accepted.length > 30);
      // The bus frees space meanwhile, so one write of what was free may well fit.
      const writeOn = () => {
        for (;;)
          writeFileSync(`${disk()}/filler`, Buffer.alloc(freeBytes() + MEBIBYTE), { flag: 'a' });
      };
      const fill = () => assert.throws(writeOn, /ENOSPC/);
      fill();
      const filling = keepsFilling ? setInterval(fill, 5) : undefined;
      try {
        await loads;
        await eventually(() => isRefused(api), PATIENCE);
        if (!keepsFilling) await alarmIs(api, 'open');
      } finally {
        clearInterval(filling);
      }

      rmSync(`${disk()}/filler`);
      await eventually(async () => (await alarmCount()) > alarmsBefore, PATIENCE);
      await recovers();
      assert.match(up.stderr.slice(printed), /nats-server ran out of disk/);
      for (const id of accepted) await eventually(() => reaches(api, id), PATIENCE);
      const verified = await runSignalbox(['audit', 'verify', '--url', api.url], {
        env: { SIGNALBOX_TOKEN: TEST_KEYS.adminToken },
      });
      assert.equal(verified.code, 0, verified.stdout + verified.stderr);
    });
  }
});

test('the storage limit of an outside bus counts as a full disk', async () => {
  const nats = await startNats();
  const { config } = busFiles(nats.folder);
  const limitTo = (megabytes) => {
    const limit = `max_file_store: ${megabytes * MEBIBYTE}`;
    writeFileSync(config, readFileSync(config, 'utf8').replace(/max_file_store: \d+/, limit));
    return nats.restart();
  };
  await limitTo(320);
  const port = await freePort();
  const flags = ['--data-dir', scratchFolder(), '--port', `${port}`, '--nats-url', nats.url];
  const up = signalbox(['up', ...flags], { env });
  after(() => Promise.all([up.kill(), nats.stop()]));
  await up.waitForOutput(/is ready/);
  const api = apiClient(`http://127.0.0.1:${port}`, TEST_KEYS.adminToken);

  for (let count = 0; count < 29; count++) await api.post('/artifacts', randomBytes(10 * MEBIBYTE));
  await alarmIs(api, 'open');
  await eventually(() => isRefused(api));
  await limitTo(1000);
  await alarmIs(api, 'resolved');
  await eventually(() => complete(api, delay(1)), PATIENCE);
});
