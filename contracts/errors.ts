import type { ErrorBody } from './schemas/basics.ts';

export interface ErrorEntry {
  status: number;
  retryable: boolean;
  meaning: string;
}

function final(status: number, meaning: string): ErrorEntry {
  return { status, retryable: false, meaning };
}

function passing(status: number, meaning: string): ErrorEntry {
  return { status, retryable: true, meaning };
}

/** Every error code. `docs/errors.md` is generated from this table. */
export const ERRORS = {
  'request.malformed': final(
    400,
    'The body is not JSON or UTF-8, is nested too deeply, or has a number like 1e999.',
  ),
  'request.invalid': final(400, 'A field is missing or wrong. The message names it.'),
  'request.too_large': final(413, 'The body, or the record made from it, is over its limit.'),
  'auth.required': final(401, 'The token is missing, unknown or revoked.'),
  'auth.forbidden': final(403, 'The token lacks the scope that the route needs.'),
  not_found: final(404, 'No such route or record.'),
  'idempotency.conflict': final(409, 'The Idempotency-Key was used before with another body.'),
  write_conflict: final(412, 'The record changed after the version named in If-Match.'),

  'agent.unknown': final(400, 'No agent has this id.'),
  'agent.lacks_tool': final(400, 'The host does not have the tool, or does not allow it.'),
  'agent.id_taken': final(409, 'The id belongs to another agent.'),
  'agent.revoked': final(403, 'The agent, or this key of it, was revoked.'),
  'scan.already_open': final(409, 'The host has an open scan of this subsystem.'),
  'scan.unavailable': final(400, 'The host does not have this subsystem.'),
  'command.not_leased': final(400, 'The command is not leased to this agent.'),
  'task.ended': final(409, 'The task has ended, and ended tasks never change.'),

  id_taken: final(409, 'The id that the request chose is in use.'),
  'watcher.built_in': final(409, 'The heartbeat watcher cannot be deleted.'),
  'task.wrong_state': final(409, 'The task is not in a state that allows this.'),

  policy_denied: final(403, 'The caller lacks a tool’s scope, or the task may not publish.'),
  'gate.blocked': final(403, 'The autonomy level allows no action of this risk.'),
  'gate.antiflap_block': final(429, 'The same action has run too often in a short time.'),
  'gate.storm_block': final(
    429,
    'Too many notifications, or actions of one rule, in a short time.',
  ),
  'gate.denied': final(403, 'An admin denied the approval.'),
  'gate.expired': final(504, 'Nobody decided on the approval in time.'),

  'approval.not_pending': final(409, 'The approval has been decided, or has expired.'),
  'approval.own_request': final(403, 'The two-person rule is on, and this is the requester.'),
  'alarm.resolved': final(409, 'The alarm is resolved, so it cannot be acknowledged.'),
  rate_limited: passing(429, 'Too many requests with one token, or too many failed logins.'),

  'step.bad_reference': final(400, 'An input refers to an output that is not there.'),
  'step.resolved_as_failed': final(502, 'A person found that the action had not succeeded.'),
  'step.not_started': final(504, 'No worker started the step before its deadline.'),
  'step.interrupted': final(500, 'The step was cut off too many times.'),
  'tool.unknown': final(400, 'No tool has this name.'),
  'tool.unavailable': passing(503, 'The tool’s connector is down, so it was not called.'),
  'tool.failed': final(502, 'The tool ran and failed. The message has the cause.'),
  'tool.timeout': passing(504, 'The tool did not finish within its time limit.'),
  'tool.invalid_output': final(502, 'The result is too large, or fails the tool’s output schema.'),
  'tool.outcome_unknown': final(409, 'An action was cut off, and may or may not have happened.'),

  'scan.failed': final(502, 'A scan failed. `details.type` says how, `details.output` has more.'),
  'updates.failed': final(502, 'A plan or an install failed. It has the details of `scan.failed`.'),
  'updates.plan_changed': final(409, 'The plan no longer holds on this host. Nothing was changed.'),

  'rollout.no_hosts': final(400, 'The selector matches no host.'),
  'rollout.wrong_state': final(409, 'The rollout is not in a state that allows this.'),
  'rollout.halted': final(409, 'A canary failed, or the failures have passed the budget.'),
  'rollout.incomplete': final(502, 'The rollout has ended, and not every host succeeded.'),

  branch_violation: final(422, 'Work may not be dispatched to main or master.'),
  'protocol.out_of_turn': final(409, 'The assignment’s status does not allow this message.'),
  'protocol.malformed': final(
    422,
    'A message lacks a field, or has one of the wrong type or size.',
  ),
  'protocol.criteria_required': final(422, 'A dispatch needs criteria, none of them blank.'),
  'protocol.branch_invalid': final(422, 'The branch is not a name that Git allows.'),
  'protocol.path_invalid': final(422, 'A path is empty, absolute, too deep, or has `..` in it.'),
  'protocol.echo_incomplete': final(422, 'An ack must echo each criterion once.'),
  'protocol.echo_mismatch': final(422, 'An echo’s `original` must be identical to the criterion.'),
  'protocol.understanding_required': final(422, 'An echo needs the executor’s own understanding.'),
  'protocol.verification_required': final(422, 'An echo must say how it will be verified.'),
  'protocol.scope_exceeded': final(422, 'The declared scope must lie within the dispatched one.'),
  'protocol.not_the_executor': final(422, 'Only the executor who acked may send the result.'),
  'protocol.work_log_required': final(422, 'A result needs a work log.'),
  'protocol.file_outside_scope': final(422, 'Changed files must lie within the declared scope.'),
  'protocol.assessment_incomplete': final(422, 'A result must assess each criterion once.'),
  'protocol.evidence_required': final(422, 'A criterion that is claimed as met needs evidence.'),
  'protocol.self_review': final(422, 'An executor may not review their own assignment.'),
  'protocol.ci_failed': final(422, 'There is no review while the CI status is failed.'),
  'protocol.results_incomplete': final(422, 'A verdict needs one result for each criterion.'),
  'protocol.criterion_ref_invalid': final(422, 'An issue must name a criterion or a standard.'),
  'protocol.location_required': final(422, 'A critical or major issue needs a file and a line.'),
  'protocol.issue_not_relayable': final(422, 'An issue has a key or number that JSON would alter.'),
  'protocol.approval_blocked': final(422, 'There is no approval with a blocking issue.'),
  'protocol.rejection_unfounded': final(422, 'There is no rejection without a blocking issue.'),
  'protocol.deviation_required': final(422, 'Changed standards need a stated deviation.'),
  'protocol.new_issue_unexplained': final(
    422,
    'From the third review, a new issue needs a reason.',
  ),
  'protocol.direct_fix_type': final(
    422,
    'A direct fix is a typo, lint, whitespace or import order.',
  ),
  'protocol.direct_fix_size': final(422, 'Direct fixes must stay under 5 lines in all.'),
  'protocol.overconfident': final(422, 'Confidence 1.0 needs every criterion verified.'),
  'protocol.history_full': final(422, 'The assignment has no room for more history.'),

  'webhook.unverified': final(401, 'The signature or secret is wrong, or the connector unknown.'),
  'webhook.not_configured': final(401, 'The gateway has no secret to verify GitHub deliveries.'),

  'stream.position_expired': final(410, 'What followed this id is no longer kept.'),
  'stream.position_unknown': final(409, 'The id is beyond the end of the log.'),
  'assignment.closed': final(409, 'No task is started for an approved or locked assignment.'),
  'artifact.attached': final(409, 'The artifact belongs to another task or assignment.'),
  'artifact.hash_mismatch': final(400, 'The body does not have the SHA-256 that was given.'),
  'artifact.bad_range': final(416, 'The range begins after the end of the artifact.'),
  'blob.corrupt': final(500, 'Stored bytes no longer match their SHA-256.'),

  'secret.unknown': final(400, 'No secret has this name.'),
  'secret.not_allowed': final(403, 'The secret’s limits rule out this tool, host or caller.'),
  'secret.unreadable': final(500, 'The secret was stored under another key, or was altered.'),

  'message.malformed': final(500, 'A bus message is not JSON or fails its schema.'),
  'message.unknown_version': final(500, 'A bus message has a schema_version that is not known.'),
  'message.forged': final(500, 'A message to or from an agent is unsigned, forged or altered.'),
  'message.misaddressed': final(500, 'A message names another agent than its subject does.'),
  'message.replayed': final(500, 'A message to or from an agent is a copy of an earlier one.'),
  'message.expired': final(500, 'An order is past its deadline, or a heartbeat is not recent.'),
  'dead_letter.not_replayed': final(409, 'The dead letter failed again, or cannot be replayed.'),
  'audit.cut': passing(503, 'The audit trail was cut at a checkpoint while it was being read.'),
  'bus.unavailable': passing(503, 'The bus did not confirm the operation.'),
  'disk.full': passing(
    503,
    'The bus is short of disk, so new work is refused until there is room.',
  ),
  'store.unavailable': passing(503, 'The read store is down. Writes and reads by id still work.'),
  'service.unavailable': passing(503, 'No replica of the service answered.'),
  'server.unreachable': passing(503, 'From the client: it could not connect, or got no answer.'),
  'server.unexpected_reply': final(502, 'From the client: the reply is not one of Signalbox’s.'),
  overloaded: passing(503, 'Too many requests are in progress, or too many steps are waiting.'),
  internal: final(500, 'A defect in Signalbox. Its log has the details under the trace id.'),
} as const satisfies Record<string, ErrorEntry>;

export type ErrorCode = keyof typeof ERRORS;

export interface ErrorExtras {
  hint?: string;
  details?: Record<string, unknown>;
  retryable?: boolean;
  cause?: unknown;
}

const MAX_MESSAGE_LENGTH = 2000;

export class SignalboxError extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly retryable: boolean;
  readonly hint: string | undefined;
  readonly details: Record<string, unknown> | undefined;

  constructor(code: ErrorCode, message: string, extras: ErrorExtras = {}) {
    super(message.slice(0, MAX_MESSAGE_LENGTH), { cause: extras.cause });
    this.name = 'SignalboxError';
    this.code = code;
    this.status = ERRORS[code].status;
    this.retryable = extras.retryable ?? ERRORS[code].retryable;
    this.hint = extras.hint;
    this.details = extras.details;
  }

  /** A code from a newer peer becomes `internal`, and keeps its message. */
  static fromBody(body: ErrorBody): SignalboxError {
    const code = Object.hasOwn(ERRORS, body.code) ? (body.code as ErrorCode) : 'internal';
    return new SignalboxError(code, body.message, body);
  }

  toBody(): ErrorBody {
    const { code, message, retryable, hint, details } = this;
    return { code, message, retryable, ...(hint && { hint }), ...(details && { details }) };
  }
}

export function errorBody(code: ErrorCode, message: string, extras?: ErrorExtras): ErrorBody {
  return new SignalboxError(code, message, extras).toBody();
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is SignalboxError {
  return error instanceof SignalboxError && codes.includes(error.code);
}

/** The most specific words there are for anything thrown. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) {
    return describeError(error.errors[0]);
  }
  return error instanceof Error ? error.message || error.name : String(error);
}
