// The rules and schedules of a run.
import type { Schedule } from '../../../contracts/schemas/schedule.ts';
import { eventually } from '../../../test/support/eventually.ts';
import { from, starts } from '../../../test/support/rules.ts';
import type { Timetable } from '../evidence.ts';
import type { Client } from './client.ts';
import type { Steps } from './steps.ts';

const EVERY_SECONDS = 2;
const CATCH_UP_PATIENCE = { timeoutMs: 180_000 };

export async function saveRules(client: Client, steps: Steps): Promise<void> {
  const marks = {
    github: '{{content.structured.name}}.a',
    'by-rule': 'by-rule.{{source.message_id}}',
  };
  for (const [name, mark] of Object.entries(marks)) {
    const actions = starts(steps.onServer('never', mark));
    await client.create('/rules', `rule-${name}`, { name, when: from(name), actions });
  }
}

export function startSchedules(client: Client, steps: Steps): Promise<Timetable[]> {
  const catchUp = { catch_up: 'run_all_capped', max_catch_up: 100 };
  const schedules = {
    'by-rule': { ...catchUp, event: { structured: {} } },
    'catches-up': { ...catchUp, task: { steps: [steps.onServer('never', 'catches-up.a@')] } },
    skips: { catch_up: 'skip', task: { steps: [steps.onServer('never', 'skips.a@')] } },
  };
  const start = async ([id, fields]: [string, object]): Promise<Timetable> => {
    const request = { schedule_id: id, name: id, every_seconds: EVERY_SECONDS, ...fields };
    const { created_at, next_run_at } = await client.create<Schedule>('/schedules', id, request);
    const everyMs = EVERY_SECONDS * 1000;
    const catchesUp = 'max_catch_up' in fields;
    return { id, firstSlot: next_run_at ?? created_at, everyMs, catchesUp, until: created_at };
  };
  return Promise.all(Object.entries(schedules).map(start));
}

/** Lets a schedule deal with every slot until now, and disables it. */
export async function endSchedule(client: Client, timetable: Timetable): Promise<void> {
  const path = `/schedules/${timetable.id}`;
  timetable.until = new Date().toISOString();
  const hasCaughtUp = async (): Promise<boolean> =>
    ((await client.get<Schedule>(path)).next_run_at ?? '') > timetable.until;
  // One that never does is for the checker to name.
  await eventually(hasCaughtUp, CATCH_UP_PATIENCE).catch(() => undefined);
  await client.send('PATCH', path, { body: { enabled: false } });
}
