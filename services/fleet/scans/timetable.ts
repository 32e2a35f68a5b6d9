import { hashParts } from '../../../contracts/ids.ts';
import type { Agent } from '../../../contracts/schemas/agent.ts';
import type { Fact } from '../../../contracts/schemas/audit.ts';
import { isoTime } from '../../../contracts/schemas/basics.ts';
import {
  dueAtOf,
  type HostScans,
  type OpenScan,
  type SubsystemScans,
} from '../../../contracts/schemas/host-scans.ts';
import { SUBSYSTEMS, type SubsystemName } from '../../../contracts/schemas/scan.ts';
import { type ScanLayers, settingsOf } from '../../../contracts/schemas/scan-settings.ts';
import type { Decision } from '../../runtime/decision.ts';
import { commitIfChanged, overlaps, RESCAN_DELAY_MS, scanFact, UNSCANNED } from './host-scans.ts';

export interface ScanPolicy {
  isOn: boolean;
  /** First and overdue scans are spread over this long. */
  spreadMs: number;
}

const MINUTE_MS = 60_000;
const JITTER = 0.1;
const PUT_OFF_MS = 10 * MINUTE_MS;

/** From 0 to 1. It follows from its parts, which spreads hosts out and keeps deciders pure. */
function share(...parts: (string | number)[]): number {
  return Number.parseInt(hashParts(...parts).slice(0, 8), 16) / 0xffffffff;
}

function jittered(spanMs: number, luck: number): number {
  return Math.round(spanMs * (1 + JITTER * (2 * luck - 1)));
}

function canScan({ status, profile }: Agent, name: SubsystemName): boolean {
  if (status === 'revoked' || !profile?.tools.includes('scan')) return false;
  return profile.subsystems?.includes(name) ?? false;
}

/** Brings the schedules in line with the host and its settings. */
export function replan(
  host: HostScans,
  agent: Agent,
  layers: ScanLayers | undefined,
  policy: ScanPolicy,
  now: number,
): Decision<HostScans> {
  const is_suspended = agent.status !== 'online';
  const isBack = host.is_suspended && !is_suspended;

  const plan = (name: SubsystemName, scans: SubsystemScans): SubsystemScans => {
    const unplanned = { ...scans, schedule: null, put_off: null };
    if (!policy.isOn || !canScan(agent, name)) return { ...unplanned, rescan_at: null };
    const { enabled, interval_minutes } = settingsOf(agent, layers, name);
    if (!enabled) return scans.schedule ? unplanned : scans;

    const kept = scans.schedule?.interval_minutes === interval_minutes && scans.schedule;
    if (kept && !(isBack && Date.parse(kept.next_run_at) <= now)) return scans;
    const luck = share(host.agent_id, name);
    const soon = now + Math.round(policy.spreadMs * (0.25 + 0.75 * luck));
    // A scan that is open has no summary yet, and would be followed by another at once.
    const isOpen = !kept && host.open.some((scan) => overlaps(scan, [name]));
    const last = isOpen ? isoTime(now) : scans.summary?.scanned_at;
    const regular = last ? Date.parse(last) + jittered(interval_minutes * MINUTE_MS, luck) : 0;
    const next_run_at = isoTime(Math.max(soon, regular));
    return { ...scans, schedule: { interval_minutes, next_run_at } };
  };

  const subsystems = { ...host.subsystems };
  for (const name of SUBSYSTEMS) {
    const planned = plan(name, subsystems[name] ?? UNSCANNED);
    if (planned.schedule || subsystems[name]) subsystems[name] = planned;
  }
  const isUnused = Object.keys(subsystems).length === 0;
  return commitIfChanged(host, isUnused ? host : { ...host, is_suspended, subsystems });
}

export function dueSubsystems(host: HostScans, now: number): SubsystemName[] {
  return SUBSYSTEMS.filter((name) => {
    const dueAt = dueAtOf(host.subsystems[name] ?? UNSCANNED);
    return !host.is_suspended && dueAt !== undefined && Date.parse(dueAt) <= now;
  });
}

/** Moves on the times that are due: by a whole interval, or by no more than `mostMs`. */
function later(scans: SubsystemScans, luck: number, now: number, mostMs: number): SubsystemScans {
  const { schedule, rescan_at } = scans;
  const move = (time: string, spanMs: number): string =>
    Date.parse(time) > now ? time : isoTime(now + jittered(Math.min(spanMs, mostMs), luck));
  return {
    ...scans,
    schedule: schedule && {
      ...schedule,
      next_run_at: move(schedule.next_run_at, schedule.interval_minutes * MINUTE_MS),
    },
    rescan_at: rescan_at && move(rescan_at, scans.put_off ? PUT_OFF_MS : RESCAN_DELAY_MS),
  };
}

/** Claims a scan for each subsystem that is due, unless one is open or something is in the way. */
export function runDue(
  host: HostScans,
  scanOf: (name: SubsystemName) => OpenScan,
  obstacle: string | null,
  now: number,
): Decision<HostScans> {
  const { agent_id } = host;
  const next = { ...host, open: [...host.open], subsystems: { ...host.subsystems } };
  const facts: Fact[] = [];
  for (const subsystem of dueSubsystems(host, now)) {
    const scans = host.subsystems[subsystem] ?? UNSCANNED;
    const luck = share(agent_id, subsystem, now);
    const mostMs = obstacle ? PUT_OFF_MS : Number.POSITIVE_INFINITY;
    const moved = later({ ...scans, put_off: obstacle }, luck, now, mostMs);
    const suppressed = (type: string, why: string): Fact => ({
      type,
      outcome: 'suppressed',
      summary: `No scan of ${subsystem} on ${agent_id} for now: ${why}`,
      subsystem,
      refs: { agent_id },
    });

    next.subsystems[subsystem] = moved;
    if (obstacle) {
      if (obstacle !== scans.put_off) facts.push(suppressed('scan.put_off', obstacle));
    } else if (host.open.some((scan) => overlaps(scan, [subsystem]))) {
      facts.push(suppressed('scan.skipped', 'one is open'));
    } else {
      const scan = scanOf(subsystem);
      next.open.push(scan);
      next.subsystems[subsystem] = { ...moved, rescan_at: null };
      facts.push(scanFact(agent_id, scan));
    }
  }
  return commitIfChanged(host, next, ...facts);
}
