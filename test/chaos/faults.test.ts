import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { planFaults } from '../../scripts/chaos/faults/plan.ts';
import { Random } from '../../scripts/chaos/random.ts';
import { Framer, isAck } from '../../scripts/chaos/stage/nats-frames.ts';
import { Network } from '../../scripts/chaos/stage/network.ts';
import { serveHttp } from '../support/http-server.ts';
import { PROJECT_ROOT, TestProcess } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

test('a plan follows from its seed, and a minute has every kind of fault', () => {
  assert.deepEqual(planFaults(7, 1, 45), planFaults(7, 1, 45));
  assert.notDeepEqual(planFaults(7, 1, 45), planFaults(8, 1, 45));
  for (const seed of [0, 1, 2]) {
    assert.equal(new Set(planFaults(seed, 1, 45).map(({ kind }) => kind)).size, 9);
  }
});

test('the proxy finds acknowledgements, however the bytes arrive, and nothing else', () => {
  const stored = '{"stream":"LOG","seq":7}';
  const disguised = `PUB $JS.ACK.LOG.x 4\r\n+ACK\r\nMSG _INBOX.a 1 24\r\n${stored}`;
  const operations = [
    'PING\r\n',
    `MSG _INBOX.a.b 1 ${stored.length}\r\n${stored}\r\n`,
    `HPUB log.task.1 _INBOX.a.c 12 ${12 + disguised.length}\r\nNATS/1.0\r\n\r\n${disguised}\r\n`,
    'PUB $JS.ACK.LOG.tasks.1.7.7.0.0 4\r\n+ACK\r\n',
  ];
  const bytes = Buffer.from(operations.join(''));
  for (const size of [1, 7, bytes.length]) {
    const framer = new Framer();
    const frames: Buffer[] = [];
    for (let at = 0; at < bytes.length; at += size) {
      frames.push(...framer.push(bytes.subarray(at, at + size)));
    }
    assert.deepEqual(frames.map(String), operations);
    const found = (kind) => frames.filter((frame) => isAck(frame, kind)).map(String);
    assert.deepEqual([found('publish'), found('consumer')], [[operations[1]], [operations[3]]]);
  }
});

test('a fault of the network tells whether it met any traffic', async (context) => {
  const server = await serveHttp((_request, response) => response.end('here'));
  const network = new Network(new Random(1));
  context.after(() => {
    network.close();
    return server.close();
  });
  const address = await network.proxy({ port: server.port, ends: ['used'] });
  const endings = ['used', 'unused'].map((name) => network.impair(name, { delayMs: 1 }));
  assert.equal(await (await fetch(`http://${address}`)).text(), 'here');
  assert.deepEqual(
    endings.map((end) => end()),
    [true, false],
  );
});

test('a skewed clock moves the present, and no other time', async () => {
  const file = join(scratchFolder(), 'skew');
  writeFileSync(file, '-600000');
  const preload = join(PROJECT_ROOT, 'scripts/chaos/faults/skewed-clock.mjs');
  const script = 'JSON.stringify([Date.now(), +new Date(), +new Date(5)])';
  const began = Date.now();
  const node = new TestProcess(process.execPath, ['--import', preload, '--print', script], {
    env: { CHAOS_SKEW_FILE: file },
  });
  await node.exited();
  const [now, made, given] = JSON.parse(node.stdout);
  for (const time of [now, made])
    assert.ok(began <= time + 600_000 && time + 600_000 <= Date.now());
  assert.equal(given, 5);
});
