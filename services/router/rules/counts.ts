import { Gatherer } from '../../../contracts/common/gatherer.ts';
import { COUNT_RULE_OUTCOMES } from '../../../contracts/operations/rules.ts';
import { DECISION, type RuleOutcome } from '../../../contracts/schemas/decision.ts';
import { RULE, type Rule } from '../../../contracts/schemas/rule.ts';
import {
  activityOf,
  COUNTED_THROUGH,
  RULE_COUNTS,
  type RuleCounts,
} from '../../../contracts/schemas/rule-activity.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../../runtime/commits.ts';
import { commit, type Decision, nothing } from '../../runtime/decision.ts';
import { Follower } from '../../runtime/follower.ts';
import type { Runtime } from '../../runtime/runtime.ts';

const COUNT_EVERY_MS = 5000;
const POSITION_ID = 'decisions';

/** A rule's outcome, with the log sequence and the time of its decision. */
export interface Sighting extends RuleOutcome {
  sequence: number;
  at: string;
}

/** Adds the outcomes that are not counted yet. They must be in order, and leave no gap. */
export function addUp(
  before: RuleCounts | undefined,
  rule: Rule,
  sightings: Sighting[],
): Decision<RuleCounts> {
  const uncounted = sightings.filter(
    ({ sequence, at }) => sequence > (before?.sequence ?? 0) && at >= rule.created_at,
  );
  const last = uncounted.at(-1);
  if (!last) return nothing();
  const activity = { ...activityOf(rule, before) };
  for (const { suppressed, at } of uncounted) {
    if (suppressed) {
      activity.suppressed_count++;
      activity.last_suppressed_at = at;
      activity.last_suppression_reason = suppressed.reason;
      activity.last_suppression_detail = suppressed.detail;
    } else {
      activity.hit_count++;
      activity.last_hit_at = at;
    }
  }
  return commit({ activity, rule_created_at: rule.created_at, sequence: last.sequence });
}

/**
 * Counts from the stored decisions, so that an event costs no write of its own and counts once.
 * Every replica reads them all, and whichever writes first has counted for the others.
 */
export function countOutcomes(runtime: Runtime): void {
  const positions = runtime.records(COUNTED_THROUGH);
  const seen: Sighting[] = [];
  let readThrough = 0;

  const follower = new Follower(runtime, {
    filter: subjects.log(DECISION.name, '*'),
    begin: async () => (await positions.load(POSITION_ID))?.state.sequence ?? 0,
    onMessage(message) {
      const { state, sequence, at } = decodeCommit(DECISION, message);
      for (const outcome of state.rules ?? []) seen.push({ ...outcome, sequence, at });
      readThrough = sequence;
    },
  });

  async function countSeen(): Promise<void> {
    const sequence = readThrough;
    const { length } = seen;
    const byRule = new Map<string, Sighting[]>();
    for (const sighting of seen) {
      const sightings = byRule.get(sighting.rule_id) ?? [];
      sightings.push(sighting);
      byRule.set(sighting.rule_id, sightings);
    }
    if (sequence <= (positions.peek(POSITION_ID)?.state.sequence ?? 0) && length === 0) return;

    const cause = runtime.cause();
    const rules = await runtime.view(RULE).fresh();
    await Promise.all(
      [...byRule].map(([id, sightings]) => {
        const rule = rules.get(id);
        const counts = runtime.records(RULE_COUNTS);
        return rule && counts.apply(id, cause, (last) => addUp(last?.state, rule, sightings));
      }),
    );
    seen.splice(0, length);
    await positions.apply(POSITION_ID, cause, (last) =>
      (last?.state.sequence ?? 0) < sequence ? commit({ sequence }) : nothing(),
    );
  }

  const rounds = new Gatherer<undefined>({ send: countSeen });
  runtime.lifetime.every(COUNT_EVERY_MS, 'count rule outcomes', () => rounds.add(undefined));
  runtime.operations.answer(COUNT_RULE_OUTCOMES, async () => {
    await follower.catchUp();
    await rounds.add(undefined);
    return {};
  });
}
