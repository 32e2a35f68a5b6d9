import { SignalboxError } from '../../contracts/errors.ts';
import { hashParts } from '../../contracts/ids.ts';
import {
  CREATE_ASSIGNMENT,
  MEASURE_INTEGRITY,
  SEND_TO_ASSIGNMENT,
} from '../../contracts/operations/assignments.ts';
import type { Caller, Written } from '../../contracts/operations/operation.ts';
import { ASSIGNMENT, type Assignment } from '../../contracts/schemas/assignment.ts';
import { MESSAGES } from '../../contracts/schemas/assignment-messages.ts';
import type { Scope } from '../../contracts/schemas/basics.ts';
import { REFUSED_MESSAGES } from '../../contracts/schemas/integrity.ts';
import { commit, refuse } from '../runtime/decision.ts';
import { personBehind } from '../runtime/person.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { checkIfMatch, create, loadExisting, notFound, written } from '../runtime/writes.ts';
import { escalateViolation } from './alarms.ts';
import { newAssignment, receive, replay } from './decide.ts';
import { countRefused, measureIntegrity, NONE_REFUSED } from './integrity.ts';
import type { Envelope } from './rules/envelope.ts';
import type { Patience } from './settings.ts';

export function answerRequests(runtime: Runtime, patience: Patience): void {
  const { operations } = runtime;
  const assignments = runtime.records(ASSIGNMENT);
  const refusals = runtime.records(REFUSED_MESSAGES);

  /** The gateway has checked the scope, but it is not the only way in. */
  async function identify(caller: Caller, scope: Scope): Promise<Pick<Envelope, 'by' | 'person'>> {
    if (!caller.scopes.includes(scope) && !caller.scopes.includes('admin')) {
      throw new SignalboxError('auth.forbidden', `this needs the scope ${scope}`);
    }
    return { by: caller.actor, person: await personBehind(runtime, caller.principal) };
  }

  async function send(
    id: string,
    envelope: Envelope,
    caller: Caller,
  ): Promise<Written<Assignment>> {
    let judged: Assignment | undefined;
    try {
      const applied = await assignments.apply(id, caller, (stored, now) => {
        judged = stored?.state;
        if (!stored) return refuse(notFound(ASSIGNMENT.name, id));
        // A retry names the version from before its first try, so a replay comes before If-Match.
        return (
          replay(stored.state, envelope) ??
          checkIfMatch(stored, caller) ??
          receive(stored.state, envelope, patience, now)
        );
      });
      return written(applied);
    } catch (error) {
      await escalateViolation(runtime, caller, error);
      if (judged && isBreach(error)) await count(judged, envelope, caller, error);
      throw error;
    }
  }

  async function count(
    assignment: Assignment,
    envelope: Envelope,
    caller: Caller,
    error: SignalboxError,
  ): Promise<void> {
    await refusals.apply(
      assignment.assignment_id,
      { ...caller, trace_id: assignment.trace_id },
      (stored) => commit(countRefused(stored?.state ?? NONE_REFUSED, assignment, envelope, error)),
    );
  }

  operations.answer(CREATE_ASSIGNMENT, async (request, caller) => {
    const origin = { ...(await identify(caller, 'admin')), trace_id: caller.trace_id };
    try {
      return await create(assignments, caller, request, (assignment_id, now) =>
        newAssignment(request, { ...origin, assignment_id }, patience, now),
      );
    } catch (error) {
      await escalateViolation(runtime, caller, error);
      throw error;
    }
  });

  operations.answer(SEND_TO_ASSIGNMENT, async ({ assignment_id, type, body }, caller) => {
    const sender = await identify(caller, MESSAGES[type].scope);
    const { principal, idempotency_key } = caller;
    const key = idempotency_key && hashParts(principal, idempotency_key);
    return send(assignment_id, { type, body, ...sender, key }, caller);
  });

  operations.answer(MEASURE_INTEGRITY, async ({ assignment_id }) => {
    const [stored, refused] = await Promise.all([
      loadExisting(assignments, assignment_id),
      refusals.load(assignment_id),
    ]);
    return measureIntegrity(stored.state, refused?.state ?? NONE_REFUSED);
  });
}

function isBreach(error: unknown): error is SignalboxError {
  if (!(error instanceof SignalboxError)) return false;
  return error.status === 422 || error.code === 'protocol.out_of_turn';
}
