import { isBurst } from '../../contracts/alarm-types.ts';
import { pause } from '../../contracts/common/waiting.ts';
import {
  ALARM,
  ALARM_KEY,
  type Alarm,
  type AlarmKey,
  alarmKeyId,
  unresolvedAlarm,
} from '../../contracts/schemas/alarm.ts';
import type { Cause } from '../../contracts/schemas/commit.ts';
import { clear, isEscalation, type Problem, positionOf, raise } from './alarm-rules.ts';
import { nothing } from './decision.ts';
import type { Records } from './records.ts';
import type { Runtime } from './runtime.ts';
import { loadExisting } from './writes.ts';

export type { Problem };

interface Repeats {
  problem: Problem;
  causes: Map<string, Cause>;
}

const MAX_SUMMARY_LENGTH = 1000;
const MAX_HELD_REPEATS = 10_000;
const HOLD_MS = { least: 1000, most: 60_000 };

/** The longer an alarm stands, the less often its count is written. */
function holdMs(alarm: Alarm): number {
  const age = Date.now() - Date.parse(alarm.opened_at);
  return Math.min(HOLD_MS.most, Math.max(HOLD_MS.least, age / 4));
}

/** Raises and clears alarms. It writes to the log itself, so it needs no other service. */
export class Alarms {
  /** By alarm id. A crash loses these, and so some of a count, but never an alarm. */
  private readonly held = new Map<string, Repeats>();

  constructor(private readonly runtime: Runtime) {}

  private get keys(): Records<AlarmKey> {
    return this.runtime.records(ALARM_KEY);
  }

  /** Resolves once the key has an unresolved alarm. A repeat costs one read. */
  async raise(cause: Cause, given: Problem): Promise<void> {
    const summary = await this.runtime.scrubber.scrub(given.summary);
    const problem = { ...given, summary: summary.slice(0, MAX_SUMMARY_LENGTH) };
    const id = alarmKeyId(problem.key);
    // A place in the log must be written at once, or a late clear could end what it raises.
    const mayWait = isBurst(problem.type) || positionOf(cause) === 0;
    let repeated: Alarm | undefined;
    await this.keys.apply(id, cause, (stored, now) => {
      const standing = unresolvedAlarm(stored?.state);
      repeated = mayWait && standing && !isEscalation(standing, problem) ? standing : undefined;
      return repeated ? nothing() : raise(stored?.state, problem, [cause], now);
    });
    if (repeated) this.hold(repeated, problem, cause);
  }

  /** With nothing to clear it costs one read, and in a reaction also one write. */
  async clear(cause: Cause, key: string): Promise<void> {
    await this.keys.apply(alarmKeyId(key), cause, (stored, now) =>
      clear(stored?.state, cause, now),
    );
  }

  /** From the log. While an alarm is its key's newest, the key may know more than the copy. */
  async load(id: string): Promise<Alarm> {
    const copied = (await loadExisting(this.runtime.records(ALARM), id)).state.alarm;
    const newest = (await this.keys.load(alarmKeyId(copied.key)))?.state.alarm;
    return newest?.alarm_id === id ? newest : copied;
  }

  private hold(alarm: Alarm, problem: Problem, cause: Cause): void {
    const waiting = this.held.get(alarm.alarm_id);
    const causes = waiting?.causes ?? new Map<string, Cause>();
    if (causes.size < MAX_HELD_REPEATS) causes.set(cause.cause_id, cause);
    this.held.set(alarm.alarm_id, { problem, causes });
    if (!waiting) this.runtime.lifetime.track('count repeats', this.countLater(alarm));
  }

  private async countLater(alarm: Alarm): Promise<void> {
    await pause(holdMs(alarm), this.runtime.lifetime.signal);
    const repeats = this.held.get(alarm.alarm_id);
    this.held.delete(alarm.alarm_id);
    if (!repeats) return;
    const cause = this.runtime.cause(alarm.trace_id);
    await this.keys.apply(alarmKeyId(alarm.key), cause, (stored, now) =>
      unresolvedAlarm(stored?.state)?.alarm_id === alarm.alarm_id
        ? raise(stored?.state, repeats.problem, [...repeats.causes.values()], now)
        : nothing(),
    );
  }
}
