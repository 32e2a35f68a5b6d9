import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { isoTime } from '../../../contracts/schemas/basics.ts';
import { HOST_SCANS } from '../../../contracts/schemas/host-scans.ts';
import { settingsOf } from '../../../contracts/schemas/scan-settings.ts';
import { changeScanDefaults, changeSubsystems } from '../../../services/fleet/config/changes.ts';
import {
  noScans,
  RESCAN_DELAY_MS,
  withSummaries,
} from '../../../services/fleet/scans/host-scans.ts';
import { emptyInventory, summaryOf, takeIn } from '../../../services/fleet/scans/inventory.ts';
import { replan, runDue } from '../../../services/fleet/scans/timetable.ts';

const NOW = Date.parse('2030-01-01T00:00:00Z');
const MINUTE = 60_000;
const ON = { isOn: true, spreadMs: 30_000 };
const at = (minutes) => isoTime(NOW + minutes * MINUTE);
const after = (state, decision) => (decision.type === 'commit' ? decision.state : state);

const agentOf = (changes = {}) => ({
  agent_id: 'web',
  status: 'online',
  enrollment: { scans: [] },
  profile: { tools: ['scan'], subsystems: ['apt', 'docker', 'system'] },
  ...changes,
});
const planned = (agent = agentOf(), host = noScans(agent.agent_id), now = NOW, policy = ON) =>
  after(host, replan(host, agent, undefined, policy, now));
const scanOf = (name) => ({
  task_id: name,
  trace_id: name,
  target: name,
  covers: [name],
  is_scheduled: true,
});
const wakeOf = (host) => Date.parse(HOST_SCANS.wakeAt(host));

describe('scan settings', () => {
  const own = { agent_id: 'web', subsystems: {} };
  const fleet = {
    subsystems: { apt: { enabled: false, interval_minutes: 720, timeout_seconds: 9 } },
  };

  test('come from the host, then its token, then the fleet, field by field', () => {
    const agent = agentOf({ enrollment: { scans: ['updates'] } });
    const chosen = changeSubsystems({ own, fleet }, agent, ['apt'], { timeout_seconds: 5 }).state;
    assert.deepEqual(settingsOf(agent, { own: chosen, fleet }, 'apt'), {
      enabled: true,
      interval_minutes: 720,
      timeout_seconds: 5,
    });
  });

  test('that a host was given stay when the fleet’s change, even if they were equal', () => {
    const change = { interval_minutes: 720 };
    const { state, facts } = changeSubsystems({ own, fleet }, agentOf(), ['apt'], change);
    assert.match(facts[0].summary, /interval_minutes unset → 720/);
    assert.equal(
      changeSubsystems({ own: state, fleet }, agentOf(), ['apt'], change).type,
      'nothing',
    );
    const later = changeScanDefaults(fleet, 'updates', { interval_minutes: null }).state;
    assert.equal(settingsOf(agentOf(), { own: state, fleet: later }, 'apt').interval_minutes, 720);
    assert.equal(settingsOf(agentOf(), { fleet: later }, 'apt').interval_minutes, 360);
  });
});

describe('the timetable', () => {
  test('has packages and Docker only if the token names them', () => {
    assert.deepEqual(Object.keys(planned().subsystems), ['system']);
    const byToken = planned(agentOf({ enrollment: { scans: ['updates'] } }));
    assert.deepEqual(Object.keys(byToken.subsystems), ['apt', 'system']);
  });

  test('is left alone when nothing has changed, and emptied when scans are switched off', () => {
    assert.equal(replan(planned(), agentOf(), undefined, ON, NOW + MINUTE).type, 'nothing');
    const off = { ...ON, isOn: false };
    assert.equal(replan(noScans('web'), agentOf(), undefined, off, NOW).type, 'nothing');
    assert.equal(HOST_SCANS.wakeAt(planned(agentOf(), planned(), NOW, off)), null);
  });

  test('counts a new interval from the scan that is under way', () => {
    const scanning = runDue(planned(), scanOf, null, NOW + MINUTE).state;
    const fleet = { subsystems: { system: { interval_minutes: 1440 } } };
    const { state } = replan(scanning, agentOf(), { fleet }, ON, NOW + MINUTE);
    assert.ok(wakeOf(state) > NOW + 1200 * MINUTE, HOST_SCANS.wakeAt(state));
  });

  test('spreads hosts out', () => {
    const hosts = Array.from({ length: 50 }, (_, index) =>
      planned(agentOf({ agent_id: `h${index}` })),
    );
    assert.ok(new Set(hosts.map(wakeOf)).size > 40);
    assert.ok(hosts.every((host) => wakeOf(host) > NOW && wakeOf(host) <= NOW + ON.spreadMs));
    const next = hosts.map((host) => wakeOf(runDue(host, scanOf, null, NOW + MINUTE).state));
    assert.ok(new Set(next).size > 40);
    assert.ok(next.every((time) => time >= NOW + 55 * MINUTE && time <= NOW + 67 * MINUTE));
  });

  test('gives a host that was away for a week one scan', () => {
    const away = planned(agentOf({ status: 'offline' }), planned());
    const later = NOW + 7 * 1440 * MINUTE;
    assert.equal(HOST_SCANS.wakeAt(away), null);
    assert.equal(runDue(away, scanOf, null, later).type, 'nothing');
    const back = planned(agentOf(), away, later);
    assert.ok(wakeOf(back) > later && wakeOf(back) <= later + ON.spreadMs);
    const { state } = runDue(back, scanOf, null, wakeOf(back));
    assert.equal(state.open.length, 1);
    assert.equal(runDue(state, scanOf, null, wakeOf(back)).type, 'nothing');
  });

  test('skips a scan while one is open, and says only once why one is put off', () => {
    const { state: busy } = runDue(planned(), scanOf, null, NOW + MINUTE);
    const skipped = runDue(busy, scanOf, null, wakeOf(busy));
    assert.deepEqual([skipped.state.open.length, skipped.facts[0].type], [1, 'scan.skipped']);

    const first = runDue(planned(), scanOf, 'paused', NOW + MINUTE);
    assert.deepEqual([first.state.open, first.facts[0].type], [[], 'scan.put_off']);
    assert.ok(wakeOf(first.state) <= NOW + 12 * MINUTE);
    assert.deepEqual(runDue(first.state, scanOf, 'paused', wakeOf(first.state)).facts, []);
  });
});

describe('an inventory', () => {
  const update = (name) => ({
    name,
    architecture: 'all',
    available_version: '2',
    severity: 'normal',
  });
  const scanned = (minute, names, packages?) => ({
    type: 'scanned',
    at: at(minute),
    result: { updates: names.map(update) },
    packages,
  });
  const failed = (minute) => ({ type: 'failed', at: at(minute), error: { at: at(minute) } });
  const installed = (minute, name) => ({
    type: 'changed',
    at: at(minute),
    changes: [{ name, architecture: 'all', to_version: '2' }],
  });
  const inventoryOf = (...findings) =>
    findings.reduce(
      (state, finding) => after(state, takeIn(state, finding)),
      emptyInventory('web', 'apt'),
    );
  const namesOf = (...findings) => inventoryOf(...findings).updates.map(({ name }) => name);

  test('is the same in whatever order, and however often, scans and failures arrive', () => {
    const [old, good, bad] = [scanned(1, ['a', 'b']), scanned(2, ['b']), failed(3)];
    const expected = inventoryOf(old, good, bad);
    assert.deepEqual([expected.updates, expected.error.at], [[update('b')], at(3)]);
    assert.deepEqual(inventoryOf(bad, good, old, bad), expected);
    assert.deepEqual(inventoryOf(good, bad, old, good), expected);
    assert.equal(inventoryOf(scanned(4, []), bad).error, null);
  });

  test('does not list again what was installed after a scan', () => {
    assert.deepEqual(namesOf(scanned(1, ['a', 'b']), installed(3, 'a'), scanned(2, ['a', 'b'])), [
      'b',
    ]);
  });

  test('keeps the packages that a narrowed scan did not ask about', () => {
    assert.deepEqual(namesOf(scanned(1, ['a', 'b']), scanned(2, ['c'], ['a', 'c*'])), ['b', 'c']);
  });

  test('is scanned once after an install, even if it has no schedule, unless a scan comes first', () => {
    const noted = (host, revision, ...findings) =>
      withSummaries(host, [summaryOf(inventoryOf(...findings), revision)], true, NOW);
    const host = noted(noScans('web'), 1, installed(1, 'a'));
    assert.equal(wakeOf(host), NOW + RESCAN_DELAY_MS);
    const { state } = runDue(host, scanOf, null, wakeOf(host));
    assert.deepEqual([state.open[0].target, HOST_SCANS.wakeAt(state)], ['apt', null]);
    assert.equal(HOST_SCANS.wakeAt(noted(host, 2, installed(1, 'a'), scanned(2, []))), null);
  });
});
