import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { after, before, describe, it } from 'node:test';
import { type ObjectStore, Objm } from '@nats-io/obj';
import { sha256 } from '../../contracts/ids.ts';
import { MAX_ARTIFACT_BYTES, uploadText } from '../../contracts/schemas/artifact.ts';
import { configFileWith } from '../support/connectors.ts';
import { eventually } from '../support/eventually.ts';
import { runSignalbox } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';
import { type System, startSystem } from '../support/system.ts';
import { runTask, setAutonomy, startTask, taskReaches } from '../support/tasks.ts';

const script = (text) => ({ argv: ['/bin/sh', '-c', `cd "$SIGNALBOX_ARTIFACTS_DIR"; ${text}`] });

describe('artifacts', () => {
  const spool = scratchFolder('spool');
  let system: System;
  let api: System['api'];
  let bucket: ObjectStore;
  before(async () => {
    const programs = {
      good: script('echo fine > "a report.txt"; ln -s "a report.txt" link; mkfifo pipe'),
      bad: script('echo why > crash.log; exit 3'),
      slow: script('sleep 600'),
    };
    const config = configFileWith({ allow: ['exec'], programs });
    system = await startSystem({ env: { SIGNALBOX_AGENT_CONFIG: config, TMPDIR: spool } });
    api = system.api;
    await setAutonomy(api, 'A4');
    bucket = await new Objm(await system.connect('CORE')).create('BLOBS');
  });
  after(() => system.stop());

  const tokenFor = async (...scopes) => (await api.post('/tokens', { name: 'one', scopes })).body;
  const exec = (name) => [{ tool: 'exec', input: { name }, agent: 'local' }];
  const storedBytes = async () => (await bucket.status()).size;
  const authorization = () => `Bearer ${system.token}`;
  const fetchArtifact = ({ artifact_id }, headers = {}) =>
    fetch(`${api.url}/artifacts/${artifact_id}`, {
      headers: { authorization: authorization(), ...headers },
    });
  const bytesOf = async (response) => Buffer.from(await response.arrayBuffer());
  const beginUpload = (headers = {}) =>
    request(`${api.url}/artifacts`, {
      method: 'POST',
      headers: { authorization: authorization(), ...headers },
    }).on('error', () => undefined);

  it('gives back what it was given, whatever its type and size', async () => {
    for (const bytes of [Buffer.alloc(0), Buffer.from('{not json'), randomBytes(3_000_000)]) {
      const { status, body } = await api.post('/artifacts', bytes);
      assert.deepEqual([status, body.sha256, body.size], [201, sha256(bytes), bytes.length]);
      assert.ok(bytes.equals(await bytesOf(await fetchArtifact(body))));
    }
  });

  it('stores equal uploads once, and honours an Idempotency-Key', async () => {
    const [bytes, sizeBefore] = [randomBytes(1_000_000), await storedBytes()];
    await Promise.all(Array.from({ length: 5 }, () => api.post('/artifacts', bytes)));
    const keyed = (body) => api.post('/artifacts', body, { headers: { 'idempotency-key': 'a' } });
    const replies = [await keyed(bytes), await keyed(bytes), await keyed(randomBytes(1_000_000))];
    assert.deepEqual(
      replies.map(({ status }) => status),
      [201, 200, 409],
    );
    assert.ok((await storedBytes()) - sizeBefore < 1_100_000);
  });

  it('keeps nothing of an upload that is cut off, too large or not as announced', async () => {
    const sizeBefore = await storedBytes();
    const aborted = beginUpload({ 'x-correlation-id': 'aborted' });
    aborted.write(randomBytes(20_000_000), () => aborted.destroy());
    await eventually(async () => {
      return (await api.get('/audit?type=access&trace_id=aborted')).body.items.length === 1;
    });

    const announced = beginUpload({ 'content-length': MAX_ARTIFACT_BYTES + 1 });
    announced.flushHeaders();
    const chunked = beginUpload();
    chunked.write(Buffer.alloc(MAX_ARTIFACT_BYTES + 1));
    const refusals = [announced, chunked].map(async (upload) => {
      const [response] = await once(upload, 'response');
      assert.equal((await json(response)).error.code, 'request.too_large');
      upload.destroy();
    });
    await Promise.all(refusals);

    const { body } = await api.post(`/artifacts?sha256=${sha256('other')}`, 'text');
    assert.equal(body.error.code, 'artifact.hash_mismatch');
    assert.equal(await storedBytes(), sizeBefore);
    assert.deepEqual(readdirSync(spool), []);
  });

  it('never serves a page', async () => {
    const name = encodeURIComponent('../"ü";.html');
    for (const type of ['text/html', 'image/svg+xml', 'application/xml', 'text/javascript']) {
      const options = { headers: { 'content-type': type } };
      const { body } = await api.post(`/artifacts?name=${name}`, '<p>hello</p>', options);
      const { headers } = await fetchArtifact(body);
      assert.equal(headers.get('content-type'), 'application/octet-stream');
      assert.equal(headers.get('x-content-type-options'), 'nosniff');
      assert.match(headers.get('content-security-policy'), /^sandbox; default-src 'none'/);
      assert.equal(
        headers.get('content-disposition'),
        `attachment; filename="_._____.html"; filename*=UTF-8''_._%22%C3%BC%22%3B.html`,
      );
    }
    assert.equal((await api.post('/artifacts?name=a%0D%0Ab', 'text')).status, 400);
  });

  it('serves a range', async () => {
    const bytes = randomBytes(600_000);
    const { body } = await api.post('/artifacts?name=run.webm', bytes, {
      headers: { 'content-type': 'video/webm' },
    });
    const spans = { '262000-524300': [262_000, 524_301], '-10': [-10], '599990-': [-10] };
    for (const [range, span] of Object.entries(spans)) {
      const response = await fetchArtifact(body, { range: `bytes=${range}` });
      assert.deepEqual(
        [response.status, response.headers.get('content-type')],
        [206, 'video/webm'],
      );
      assert.ok(bytes.subarray(...span).equals(await bytesOf(response)), range);
    }
    assert.equal((await fetchArtifact(body, { range: 'bytes=600000-' })).status, 416);
  });

  it('never completes the download of bytes that were changed in the store', async () => {
    for (const size of [10, 2_000_000]) {
      const { body } = await api.post('/artifacts', randomBytes(size));
      await bucket.putBlob({ name: body.sha256 }, randomBytes(size));
      const response = await fetchArtifact(body);
      if (size === 10) assert.equal((await response.json()).error.code, 'blob.corrupt');
      else await assert.rejects(response.arrayBuffer());
      await system.auditOf(body.trace_id, 'artifact.corrupt');
    }
  });

  it('attaches to what exists, once, and audits that on its trace', async () => {
    const [task, other] = [
      await runTask(api, [{ tool: 'noop' }]),
      await runTask(api, [{ tool: 'noop' }]),
    ];
    assert.equal((await api.post('/artifacts?task_id=none', 'text')).status, 404);
    assert.equal((await api.post('/artifacts?assignment_id=none', 'text')).status, 404);
    const { artifact_id } = (await api.post('/artifacts', 'later')).body;
    const attach = async ({ task_id }) =>
      (await api.post(`/artifacts/${artifact_id}/attach`, { task_id })).status;
    assert.deepEqual(
      [await attach(task), await attach(task), await attach(other)],
      [200, 200, 409],
    );
    const entry = (await system.auditOf(task.trace_id, 'artifact.attached')).at(-1);
    assert.deepEqual([entry.payload_ref, entry.refs.task_id], [sha256('later'), task.task_id]);
    await eventually(async () => {
      const { items } = (await api.get(`/artifacts?task_id=${task.task_id}`)).body;
      assert.deepEqual(items, [(await api.get(`/artifacts/${artifact_id}/metadata`)).body]);
    });
  });

  it('lets each role write and read only what is its business', async () => {
    const roles = ['observer', 'tool_runner', 'executor', 'reviewer'];
    const [observer, runner, executor, reviewer] = await Promise.all(
      roles.map((role) => tokenFor(role)),
    );
    const request = { title: 'Work', acceptance_criteria: ['Done'] };
    const { assignment_id } = (await api.post('/assignments', request)).body;
    const { task_id } = await runTask(api, [{ tool: 'noop' }]);
    const post = (query, caller) => api.post(`/artifacts?${query}`, '{}', caller);
    assert.equal((await post('', observer)).status, 403);
    assert.equal((await post(`task_id=${task_id}`, runner)).status, 403);
    assert.equal((await post(`assignment_id=${assignment_id}`, runner)).status, 403);

    const readers = async ({ body }) => {
      const callers = [observer, runner, executor, reviewer];
      const reads = callers.map((caller) => api.get(`/artifacts/${body.artifact_id}`, caller));
      return (await Promise.all(reads)).map(({ status }) => status);
    };
    const forAssignment = await post(`assignment_id=${assignment_id}`, executor);
    assert.deepEqual(await readers(forAssignment), [200, 403, 200, 200]);
    assert.deepEqual(await readers(await post(`task_id=${task_id}`)), [200, 200, 403, 403]);
    assert.deepEqual(await readers(await post('', executor)), [200, 403, 200, 403]);
    await eventually(async () => (await api.get('/artifacts', executor)).body.items.length === 2);
    assert.deepEqual((await api.get('/artifacts', reviewer)).body.items, []);
  });

  it('takes the regular files of a program, and keeps the rest on the host', async () => {
    const task = await runTask(api, exec('good'));
    const { artifacts, artifacts_not_uploaded, artifacts_kept_in } = task.steps[0].output;
    assert.deepEqual(
      artifacts.map(({ name }) => name),
      ['a report.txt'],
    );
    assert.equal(await (await fetchArtifact(artifacts[0])).text(), 'fine\n');
    const reason = 'it is not a regular file';
    assert.deepEqual(artifacts_not_uploaded, [
      { name: 'link', reason },
      { name: 'pipe', reason },
    ]);
    assert.deepEqual(readdirSync(artifacts_kept_in), ['link', 'pipe']);
    const entries = await system.auditOf(task.trace_id, 'artifact.stored');
    assert.equal(entries.find(({ type }) => type === 'artifact.stored').actor, 'agent:local');
    const { stdout } = await runSignalbox([
      'agent',
      'status',
      '--data-dir',
      join(system.dataDir, 'agent'),
    ]);
    assert.match(stdout, new RegExp(`Kept artifacts 2 of task ${task.task_id}`));
  });

  it('takes the files of a program that fails', async () => {
    const { error } = await runTask(api, exec('bad'));
    assert.equal(error.details.exit_code, 3);
    assert.equal(await (await fetchArtifact(error.details.artifacts[0])).text(), 'why\n');
  });

  it('takes a file only from the agent that is running the task', async () => {
    const task = await startTask(api, exec('slow'));
    await eventually(async () => (await taskReaches(api, task, 'running')).steps[0].started_at);
    const { signer } = await system.enroll('bystander');
    const claim = { task_id: task.task_id, name: 'a.txt', sha256: sha256('text') };
    const sendAs = async (id) => {
      const headers = { 'signalbox-signature': signer.sign('artifact', id, uploadText(claim)) };
      const path = `/agents/${id}/artifacts?${new URLSearchParams(claim)}`;
      return (await api.post(path, 'text', { token: null, headers })).status;
    };
    assert.deepEqual([await sendAs('local'), await sendAs('bystander')], [401, 403]);
    await api.post(`/tasks/${task.task_id}/cancel`);
  });
});
