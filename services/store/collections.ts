export interface Collection {
  /** Raise it when the fields, or what is projected, change: the collection is then refilled. */
  version: number;
  /** What lists can filter by. Each has an index. */
  fields: Record<string, 'text' | 'number'>;
  /** Fields that MongoDB keeps in another's index, to filter by both without reading the rows. */
  alongside?: Record<string, string[]>;
  /** Speeds up search. Only for rows that are written once, in the order of their positions. */
  isSketched?: boolean;
}

export const COLLECTIONS = {
  audit: {
    version: 3,
    fields: {
      trace_id: 'text',
      task_id: 'text',
      type: 'text',
      outcome: 'text',
      actor: 'text',
      agent_id: 'text',
      subsystem: 'text',
      time: 'number',
    },
    alongside: { agent_id: ['outcome', 'type'], outcome: ['agent_id'] },
    isSketched: true,
  },
  // Apart from `audit`, so that ordinary queries never have to step over one row per request.
  access: {
    version: 2,
    fields: { trace_id: 'text', outcome: 'text', actor: 'text', time: 'number' },
    isSketched: true,
  },
  alarms: {
    version: 1,
    fields: { status: 'text', type: 'text', severity: 'text', key: 'text' },
  },
  approvals: {
    version: 1,
    fields: { trace_id: 'text', status: 'text', task_id: 'text' },
  },
  assignments: {
    version: 1,
    fields: { trace_id: 'text', status: 'text', branch: 'text' },
  },
  artifacts: {
    version: 1,
    fields: {
      task_id: 'text',
      assignment_id: 'text',
      trace_id: 'text',
      sha256: 'text',
      principal: 'text',
    },
  },
  events: {
    version: 1,
    fields: { trace_id: 'text', channel: 'text', connector_id: 'text', time: 'number' },
    isSketched: true,
  },
  rollouts: {
    version: 1,
    fields: { trace_id: 'text', status: 'text' },
  },
  history: {
    version: 1,
    fields: { agent_id: 'text', subsystem: 'text', action: 'text', status: 'text' },
  },
  tasks: {
    version: 1,
    fields: { trace_id: 'text', status: 'text', origin: 'text', pause_reason: 'text' },
  },
  updates: {
    version: 1,
    fields: { agent_id: 'text', subsystem: 'text', severity: 'text', state: 'text' },
  },
} as const satisfies Record<string, Collection>;

export type CollectionName = keyof typeof COLLECTIONS;

/** Together, by position, these hold the audit trail. */
export const TRAIL_COLLECTIONS = ['audit', 'access'] as const;
