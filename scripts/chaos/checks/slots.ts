import { isoTime } from '../../../contracts/schemas/basics.ts';
import type { History, Timetable } from '../evidence.ts';
import { indexBy } from './group.ts';

function* problemsOf(history: History, timetable: Timetable): Iterable<string> {
  const { id, firstSlot, everyMs, catchesUp, until } = timetable;
  const fired = history.firedSlots.filter(({ scheduleId }) => scheduleId === id);
  const missed = history.missedSlots.filter(({ scheduleId }) => scheduleId === id);
  const events = history.events.filter(({ connector }) => connector === id);
  const firingsOf = indexBy(fired, ({ slot }) => slot);
  const eventsOf = indexBy(events, ({ messageId }) => messageId);
  const tasksOf = indexBy(history.tasks, ({ eventId }) => eventId);

  const seen = [
    ...fired.map(({ slot }) => slot),
    ...events.map(({ messageId }) => messageId ?? ''),
  ];
  const last = Date.parse([until, ...seen].sort().at(-1) ?? until);
  const owed = new Set<string>();
  for (let time = Date.parse(firstSlot); time <= last; time += everyMs) owed.add(isoTime(time));

  for (const slot of seen) if (!owed.has(slot)) yield `${id} fired for ${slot}, which is no slot`;
  // No outage of a run outlasts what these schedules make up for.
  for (const { from } of catchesUp ? missed : []) yield `${id} did not make up for ${from}`;
  for (const slot of owed) {
    const misses = missed.filter((span) => span.from <= slot && slot <= span.until).length;
    const firings = firingsOf(slot).length;
    const tasks = eventsOf(slot).flatMap((event) => tasksOf(event.id)).length;
    if (firings + misses !== 1) {
      yield `${id} at ${slot} is recorded ${firings} times as fired and ${misses} times as missed`;
    } else if (eventsOf(slot).length !== firings || tasks !== firings) {
      yield `${id} at ${slot} fired ${firings} times, with ${eventsOf(slot).length} events and ${tasks} tasks`;
    }
  }
}

/** A slot fires once, with one event and one task, or else the trail says that it was missed. */
export function slotsFireOnce(history: History): string[] {
  return history.timetables.flatMap((timetable) => [...problemsOf(history, timetable)]);
}
