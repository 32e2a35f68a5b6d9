import type { Link } from '../../contracts/common/link.ts';
import { store } from '../../contracts/common/stream-request.ts';
import { traceHeaders } from '../../contracts/headers.ts';
import { encodeMessage } from '../../contracts/messages.ts';
import type { Stored } from '../../contracts/schemas/commit.ts';
import type { Timer } from '../../contracts/schemas/service-messages.ts';
import { subjectParts, subjects } from '../../contracts/subjects.ts';
import { readLast } from './log.ts';
import type { Patience } from './patience.ts';
import type { Records } from './records.ts';

/**
 * Most deadlines are overtaken within milliseconds, and every timer costs an fsync. So a timer is
 * written only if its commit is still the newest after this long. Until then the reaction's
 * unacknowledged message is what makes the deadline durable.
 */
const GRACE_MS = 500;

/** Durable timers, as JetStream message schedules. */
export class Timers {
  constructor(private readonly link: Link) {}

  /** Sees to it that the record is woken when this commit says. Call it from a reaction. */
  async keep<State>(
    records: Records<State>,
    stored: Stored<State>,
    patience?: Patience<State>,
  ): Promise<void> {
    if (records.cache.hasNewer(stored)) return;
    const { kind, id, trace_id, sequence } = stored;
    const dueAt = records.kind.wakeAt?.(stored.state);
    if (!dueAt) {
      const mayHaveTimers = Date.parse(stored.at) - Date.parse(stored.created_at) >= GRACE_MS;
      return mayHaveTimers ? this.clear(records, stored) : undefined;
    }
    const graceLeft = Math.min(GRACE_MS, Date.parse(stored.at) + GRACE_MS - Date.now());
    const slackMs = (): number => Date.parse(dueAt) - Date.now() - 2 * GRACE_MS;
    if (graceLeft > 0 && slackMs() > 0) await records.cache.untilNewer(stored, graceLeft);
    if (patience && slackMs() > 0) await patience.wait(stored, slackMs());
    if (await records.isOvertaken(stored)) return;
    await this.set(kind, { id, due_at: dueAt, trace_id, sequence });
  }

  private async set(kind: string, timer: Timer): Promise<void> {
    const headers = traceHeaders(timer.trace_id, {
      'Nats-Schedule': `@at ${timer.due_at}`,
      'Nats-Schedule-Target': subjects.timerDue(kind, timer.id),
    });
    // The time is in the subject, so that a slow replica cannot replace a timer with an older one.
    const subject = subjects.timerSet(kind, timer.id, Date.parse(timer.due_at));
    const data = encodeMessage(timer);
    await this.link.use((session) => store(session, { subject, data, headers }));
  }

  /** The records of a kind that have a timer, set or due. */
  async idsWithTimers(kind: string): Promise<Set<string>> {
    const ids = new Set<string>();
    for (const filter of [subjects.timerSet(kind, '*', '*'), subjects.timerDue(kind, '*')]) {
      const { state } = await this.link.use(({ manager }) =>
        manager.streams.info('TIMERS', { subjects_filter: filter }),
      );
      for (const subject of Object.keys(state.subjects ?? {})) {
        ids.add(subjectParts(subject)[3] ?? '');
      }
    }
    return ids;
  }

  /** Only housekeeping: a timer that is left over wakes a record that has nothing to do. */
  private async clear<State>(records: Records<State>, stored: Stored<State>): Promise<void> {
    const filter = subjects.timerSet(stored.kind, stored.id, '*');
    const last = await readLast(this.link, filter, 'TIMERS');
    if (!last || (await records.isOvertaken(stored))) return;
    // Bounded by sequence, so as to spare a timer that a later commit sets in the meantime.
    const purge = { filter, seq: last.seq + 1 };
    await this.link.use(({ manager }) => manager.streams.purge('TIMERS', purge));
  }
}
