// All that the checker is given, as plain data from three sources that do not know of each other.
import type { ApprovalStatus } from '../../contracts/schemas/approval.ts';
import type { StepStatus } from '../../contracts/schemas/step.ts';
import type { TaskOrigin, TaskStatus } from '../../contracts/schemas/task.ts';

/* What the clients did, and were told. */

export const WORK_KINDS = ['command', 'task', 'approval', 'webhook', 'rollout'] as const;
export type WorkKind = (typeof WORK_KINDS)[number];

export interface Vote {
  wanted: 'approved' | 'denied';
  /** On the same clock as an effect's `seenAt`. */
  sentAt: number;
  /** The status that the answer gave the approval. */
  told?: ApprovalStatus;
}

export interface Work {
  kind: WorkKind;
  /** Its Idempotency-Key, and the start of each of its marks. */
  name: string;
  /** The id in each reply that accepted it: of a task, an event or a rollout. */
  ids: string[];
  /** The client waited, and was told that it had succeeded. */
  toldSucceeded?: boolean;
  /** How many hosts a rollout was asked to reach. */
  hosts?: number;
  approvalId?: string;
  votes: Vote[];
}

export interface Timetable {
  id: string;
  firstSlot: string;
  everyMs: number;
  /** Whether it makes up for the slots of an outage. */
  catchesUp: boolean;
  /** When the load ended. Each slot until then, or until the last that fired, is owed. */
  until: string;
}

/* What the recorder saw. */

export interface Effect {
  /** Names the one step that should cause it. */
  mark: string;
  repeat: 'safe' | 'keyed' | 'never';
  key: string;
  /** Where a program ran; null for a request over HTTP. */
  host: string | null;
  seenAt: number;
}

/* What the API says. */

export interface StepSeen {
  status: StepStatus;
  repeat: string | undefined;
  mark: string | null;
  /** It succeeded, and its output says that it reached the recorder. */
  claimsEffect: boolean;
}

export interface TaskSeen {
  id: string;
  origin: TaskOrigin;
  status: TaskStatus;
  errorCode: string | null;
  eventId: string | null;
  rolloutId: string | null;
  steps: StepSeen[];
}

export interface RolloutSeen {
  id: string;
  status: string;
  counts: Record<string, number>;
}

export interface EventSeen {
  id: string;
  connector: string;
  messageId: string | null;
}

export interface History {
  work: Work[];
  timetables: Timetable[];
  effects: Effect[];
  tasks: TaskSeen[];
  events: EventSeen[];
  rollouts: RolloutSeen[];
  approvals: { id: string; status: ApprovalStatus }[];
  /** From the audit trail. */
  firedSlots: { scheduleId: string; slot: string }[];
  missedSlots: { scheduleId: string; from: string; until: string }[];
  deadLetters: string[];
}

/** The rows of a read store, by collection and id. */
export interface StoreDump {
  bookmark: number;
  rows: Map<string, { sequence: number; digest: string }>;
}

export interface Evidence extends History {
  faults: { kind: string; hasMissed: boolean }[];
  store: StoreDump;
  rebuilt: StoreDump;
  audit: { ok: boolean; entries: number; problem?: string };
  /** Processes that ended by themselves, and answers that no client should get. */
  surprises: string[];
}
