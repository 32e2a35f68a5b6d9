import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { store } from '../../../contracts/common/stream-request.ts';
import { newId } from '../../../contracts/ids.ts';
import { AGENT } from '../../../contracts/schemas/agent.ts';
import { uploadText } from '../../../contracts/schemas/artifact.ts';
import { TASK } from '../../../contracts/schemas/task.ts';
import { newPrivateKey, SIGNATURE_HEADER, Signer } from '../../../contracts/signing.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { UNFOUNDED_A_MINUTE } from '../../../services/executor/dispatch/reported-tasks.ts';
import { consumeReports } from '../../../services/executor/dispatch/reports.ts';
import { newAgent } from '../../../services/fleet/agent-record.ts';
import { uploadFromAgent } from '../../../services/gateway/artifacts/from-agent.ts';
import { commit } from '../../../services/runtime/decision.ts';
import type { Runtime } from '../../../services/runtime/runtime.ts';
import { advance } from '../../../services/runtime/writes.ts';
import { eventually } from '../../support/eventually.ts';
import { startNats, type TestNats } from '../../support/nats.ts';
import { startRuntime } from '../../support/runtime.ts';
import { pretendCluster, readStale } from '../../support/stale-reads.ts';
import { play, taskOf } from './simulation.ts';

const signer = new Signer(newPrivateKey());
const RESULT = { type: 'result', outcome: { status: 'succeeded', output: 1 }, duration_ms: 1 };

let nats: TestNats;
/** One executor hands the steps out, and the other gets the reports. */
let sender: Runtime;
let receiver: Runtime;

const write = async (kind, id, state) =>
  (await sender.records(kind).apply(id, sender.cause(), () => commit(state))).stored;

before(async () => {
  nats = await startNats();
  [sender, receiver] = await Promise.all([startRuntime(nats), startRuntime(nats, 'executor')]);
  await write(AGENT, 'a', { ...newAgent('a', 'bus', 0), public_key: signer.publicKey });
  const tasks = receiver.records(TASK);
  consumeReports({
    runtime: receiver,
    work: { tasks, advance: (id, cause, decide) => advance(tasks, id, cause, decide) },
    tools: { find: () => undefined },
    controls: { fresh: async () => ({ paused: null }) },
    secrets: { scrub: async (value) => value },
  });
  await Promise.all([receiver.lifetime.ready(), receiver.view(AGENT).fresh()]);
});
after(async () => {
  await Promise.all([sender.lifetime.stop(), receiver.lifetime.stop()]);
  await nats.stop();
});

function report(...reports) {
  const common = { trace_id: 'trace', journal_id: 'a-journal', attempt: 1, run: 1 };
  const body = { agent_id: 'a', reports: reports.map((each) => ({ ...common, ...each })) };
  return store(receiver.fleetLink.session, signer.seal(subjects.agentReports('a'), body));
}

const stateOf = async (link, stream) => (await link.session.manager.streams.info(stream)).state;
const allHandled = async () => (await stateOf(receiver.fleetLink, 'REPORTS')).messages === 0;

for (const [name, fields, seesQueued, status] of [
  ['a result is kept while the leader has no such task', RESULT, false, 'succeeded'],
  ['a result is kept while the leader has its step queued', RESULT, true, 'succeeded'],
  ['a start is kept while the leader has its step queued', { type: 'started' }, true, 'running'],
]) {
  test(name, async (context) => {
    const task_id = newId();
    const queued = await write(TASK, task_id, play({ ...taskOf(['keyed']), task_id }, 'allow'));
    const { state } = await write(TASK, task_id, play(queued.state, 'assignA'));
    pretendCluster(context, receiver);
    const reads = readStale(context, receiver, TASK, seesQueued ? queued.sequence : undefined);
    await report({ ...fields, task_id, step_id: state.current_step_id });
    await eventually(async () => reads.count() > 2 || (await allHandled()));

    reads.restore();
    await eventually(allHandled);
    assert.equal((await sender.records(TASK).load(task_id)).state.steps[0].status, status);
  });
}

test('an upload is refused for good only on a state that is proved', async (context) => {
  const task_id = newId();
  const queued = await write(TASK, task_id, play({ ...taskOf(['keyed']), task_id }, 'allow'));
  await write(TASK, task_id, play(queued.state, 'assignA'));
  const claim = { task_id, name: 'evidence.txt', sha256: '0'.repeat(64) };
  const signature = signer.sign('artifact', 'a', uploadText(claim));
  const request = { headers: { [SIGNATURE_HEADER.toLowerCase()]: signature }, caller: {} };
  const upload = () => uploadFromAgent(receiver, request, 'a', claim);
  pretendCluster(context, receiver);
  const reads = readStale(context, receiver, TASK, queued.sequence);
  await assert.rejects(upload(), { code: 'bus.unavailable' });
  reads.restore();
  await assert.rejects(upload(), { code: 'auth.forbidden' });
});

test('made-up reports are passed over, and cause only so many writes', async (context) => {
  pretendCluster(context, receiver);
  const now = performance.now();
  // Or the allowance would refill as the test runs.
  context.mock.method(performance, 'now', () => now);
  const { last_seq } = await stateOf(sender.link, 'LOG');
  const madeUp = () => ({ type: 'started', task_id: newId(), step_id: newId() });
  await report(...Array.from({ length: UNFOUNDED_A_MINUTE + 20 }, madeUp));
  await eventually(allHandled);
  assert.equal((await stateOf(sender.link, 'LOG')).last_seq - last_seq, UNFOUNDED_A_MINUTE);
});
