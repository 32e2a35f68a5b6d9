import { ASSIGNMENT } from '../../../contracts/schemas/assignment.ts';
import { EVENT } from '../../../contracts/schemas/event.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../../runtime/commits.ts';
import { Follower } from '../../runtime/follower.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import { loadWholeEvent } from '../../runtime/whole-event.ts';
import { advance } from '../../runtime/writes.ts';
import { isCheckEvent, readCheck } from './github.ts';
import { recordCheck, watchedBranchOf } from './record-check.ts';

/** Finds the open assignments on a branch, from the log. A view would hold all their histories. */
function indexBranches(runtime: Runtime): (branch: string) => Promise<string[]> {
  const branches = new Map<string, string>();
  const follower = new Follower(runtime, {
    filter: subjects.log(ASSIGNMENT.name, '*'),
    begin: async () => 'last_of_each',
    onMessage(message): void {
      const { id, state } = decodeCommit(ASSIGNMENT, message);
      const branch = watchedBranchOf(state);
      if (branch) branches.set(id, branch);
      else branches.delete(id);
    },
  });
  return async (branch) => {
    await follower.catchUp();
    return [...branches].filter(([, each]) => each === branch).map(([id]) => id);
  };
}

/** Sets the CI status of assignments from GitHub's check events. */
export function followChecks(runtime: Runtime): void {
  const assignments = runtime.records(ASSIGNMENT);
  const assignmentsOn = indexBranches(runtime);
  runtime.react(EVENT, { name: 'ci' }, async ({ state: event }, cause) => {
    if (!isCheckEvent(event)) return;
    const { source, content, ingested_at, event_id } = await loadWholeEvent(runtime, event);
    const check = readCheck(source.event_type ?? '', content.structured ?? {}, ingested_at);
    if (!check) return;
    for (const id of await assignmentsOn(check.branch)) {
      await advance(assignments, id, cause, (state, now) =>
        recordCheck(state, check, event_id, now),
      );
    }
  });
}
