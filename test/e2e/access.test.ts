import assert from 'node:assert/strict';
import { subscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import type { FastifyInstance } from 'fastify';
import { readSettings } from '../../contracts/common/settings.ts';
import { SCOPES } from '../../contracts/schemas/basics.ts';
import { accessSettings } from '../../services/gateway/access/settings.ts';
import type { Gateway } from '../../services/gateway/gateway.ts';
import type { Access } from '../../services/gateway/route.ts';
import { ROUTES } from '../../services/gateway/routes/all.ts';
import { createServer } from '../../services/gateway/server.ts';
import { eventually } from '../support/eventually.ts';
import { type System, startSystem } from '../support/system.ts';

/** Adding to these two lists is a decision about security. */
const OPEN = ['/', '/health', '/openapi.json', '/ready', '/ui', '/ui/', '/ui/:file'];
const OWN_SECRET = [
  'POST /agents/:id/artifacts',
  'POST /enroll',
  'POST /webhooks/:connector',
  'POST /webhooks/github',
  'POST /webhooks/telegram',
];

let system: System;
before(async () => {
  system = await startSystem({ agent: false });
});
after(() => system?.stop());

const mint = async (name, scopes, more = {}) =>
  (await system.api.post('/tokens', { name, scopes, ...more })).body;

/** What Fastify has really registered, plugins' routes and HEAD routes included. */
async function registeredRoutes() {
  const routes: { name: string; method: string; url: string; access: Access }[] = [];
  subscribe('fastify.initialization', (message) =>
    (message as { fastify: FastifyInstance }).fastify.addHook('onRoute', (route) => {
      const { url, config } = route;
      for (const method of [route.method].flat()) {
        routes.push({ name: `${method} ${url}`, method, url, access: config?.access ?? [] });
      }
    }),
  );
  const config = readSettings(accessSettings, { flags: {}, environment: {} });
  const idle = { runtime: { lifetime: { every: () => undefined, onStop: () => undefined } } };
  await (await createServer(idle as unknown as Gateway, ROUTES, config)).ready();
  assert.ok(routes.length > ROUTES.length);
  return routes;
}

/** The body is broken on purpose, so that a route which lets the caller in does nothing. */
async function statusOf({ method, url }, token?: string) {
  const response = await fetch(system.url + url.replace(/:\w+|\*/g, '1'), {
    method,
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: method === 'GET' || method === 'HEAD' ? undefined : '{',
  });
  await response.body?.cancel();
  return response.status;
}

test('no route is open by accident, and each scope reaches only its own', async () => {
  const routes = await registeredRoutes();
  const namesOf = (some) => some.map(({ name }) => name).sort();
  assert.deepEqual(
    namesOf(routes.filter(({ access }) => access === 'open')),
    OPEN.flatMap((url) => [`GET ${url}`, `HEAD ${url}`]).sort(),
  );
  assert.deepEqual(namesOf(routes.filter(({ access }) => access === 'own_secret')), OWN_SECRET);

  const guarded = routes.filter(({ access }) => Array.isArray(access));
  for (const route of guarded) {
    assert.deepEqual([await statusOf(route), await statusOf(route, 'no')], [401, 401], route.name);
  }
  const reached: Record<string, string[]> = {};
  for (const scope of SCOPES) {
    const { token } = await mint(`walks as ${scope}`, [scope]);
    const statuses = await Promise.all(guarded.map((route) => statusOf(route, token)));
    assert.ok(!statuses.includes(401) && !statuses.includes(500), `${scope}: ${statuses}`);
    reached[scope] = namesOf(guarded.filter((_, index) => statuses[index] !== 403));
    const declared = guarded.filter(({ access }) => scope === 'admin' || access.includes(scope));
    assert.deepEqual(reached[scope], namesOf(declared), scope);
  }

  // What the routes declare could be wrong too.
  assert.deepEqual(reached.agent, ['GET /commands/next', 'PUT /commands/:id/result']);
  // An observer's dashboard reports its own errors. Apart from that, an observer only reads.
  const writes = reached.observer.filter((name) => !/^(GET|HEAD) (?!\/commands\/next)/.test(name));
  assert.deepEqual(writes, ['POST /logs/client-error']);
  const forAdmins = /\/tokens|\/dead-letters|^(?!GET|HEAD)\w+ \/(approvals|controls|secrets)/;
  for (const scope of SCOPES.filter((each) => each !== 'admin')) {
    for (const name of reached[scope]) assert.doesNotMatch(name, forAdmins, scope);
  }
});

test('a token is shown to its maker, again on a replay, and kept nowhere', async () => {
  const { api } = system;
  const request = { name: 'deploy', scopes: ['tool_runner'] };
  const options = { headers: { 'idempotency-key': 'once' } };
  const first = await api.post('/tokens', request, options);
  const again = await api.post('/tokens', request, options);
  assert.deepEqual([first.status, again.status, again.body], [201, 200, first.body]);
  assert.equal((await api.post('/tokens', { ...request, name: 'b' }, options)).status, 409);

  const { token, token_id } = first.body;
  const { body: who } = await api.get('/whoami', { token });
  assert.deepEqual([who.actor, who.token_id, who.scopes], ['deploy', token_id, ['tool_runner']]);
  const forged = `${token.slice(0, -64)}${'0'.repeat(64)}`;
  assert.equal((await api.get('/whoami', { token: forged })).status, 401);

  const revoked = await api.delete(`/tokens/${token_id}`);
  assert.deepEqual((await api.delete(`/tokens/${token_id}`)).body, revoked.body);
  assert.deepEqual((await api.get('/tokens?status=revoked')).body.items, [revoked.body]);
  assert.equal(revoked.body.sha256, undefined);
  assert.match((await api.get('/whoami', { token })).body.error.message, /revoked/);
  await eventually(
    async () => (await api.get('/audit?type=access&q=revoked')).body.items[0] ?? false,
  );

  // The bus may remove a file between its listing and its reading.
  const files = await eventually(() =>
    readdirSync(system.dataDir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1')),
  );
  assert.ok(files.some((text) => text.includes(token_id)));
  for (const text of [...files, system.service('gateway').output]) {
    assert.ok(!text.includes(token.slice(-64)));
  }
});

test('a token with a lifetime ends by itself', async () => {
  const { token, expires_at } = await mint('short', ['observer'], { ttl_seconds: 0.3 });
  await eventually(async () => (await system.api.get('/whoami', { token })).status === 401);
  assert.ok(Date.now() >= Date.parse(expires_at));
});

test('a bad request for a token names the field', async () => {
  const names = ['', ' ', 'a\nb', '\u001b[2J', 'a\u202eb', 'x'.repeat(101), 7];
  const changes = [
    ...names.map((name) => ({ name })),
    ...[[], ['root'], 'admin'].map((scopes) => ({ scopes })),
    ...[0, -1, 1e300].map((ttl_seconds) => ({ ttl_seconds })),
  ];
  for (const change of changes) {
    const { error } = await mint('ci', ['observer'], change);
    assert.equal(error?.code, 'request.invalid', JSON.stringify(change));
    assert.ok(error.message.includes(Object.keys(change)[0]), error.message);
  }
});

const accessEntry = (trace) =>
  eventually(async () => {
    const { items } = (await system.api.get(`/audit?type=access&trace_id=${trace}`)).body;
    assert.equal(items.length, 1);
    return items[0];
  });

test('a missing scope is audited under a name that cannot pose as the admin', async () => {
  const { token, token_id } = await mint('admin', ['observer']);
  await system.api.get('/tokens', { token, headers: { 'x-correlation-id': 'scope' } });
  const [denied] = await system.auditOf('scope', 'policy_denied');
  const { actor, details } = await accessEntry('scope');
  assert.deepEqual([denied.actor, actor], ['token:admin', 'token:admin']);
  assert.deepEqual(details, {
    method: 'GET',
    route: '/tokens',
    status: 403,
    scopes: ['observer'],
    principal: token_id,
    address: '127.0.0.1',
    code: 'auth.forbidden',
  });
});

test('an abandoned request and an unroutable one have their access entries', async () => {
  const { api } = system;
  const leaving = new AbortController();
  const options = { headers: { 'x-correlation-id': 'left' }, signal: leaving.signal };
  const held = api.post('/commands?wait=60', { type: 'DELAY', payload: { ms: 1 } }, options);
  await eventually(async () => (await api.get('/commands')).body.length > 0);
  leaving.abort();
  await assert.rejects(held);
  const { actor, details } = await accessEntry('left');
  assert.deepEqual([actor, details.status], ['admin', 499]);

  await api.get('/tokens/%zz', { headers: { 'x-correlation-id': 'unroutable' } });
  assert.equal((await accessEntry('unroutable')).details.status, 400);
});
