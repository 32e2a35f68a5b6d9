import type { Job } from '../load.ts';

export const IN_FLIGHT = 128;

/** The body of every system's request, though only Signalbox reads it. */
export const COMMAND = { type: 'DELAY', payload: { ms: 0 } };

/** How to end something that was started. The latest is called first, also after a failed start. */
export type Defer = (end: () => unknown) => void;

export interface Running {
  job: Job;
  versions: string;
  /** How often the worker has run, up to and with the job that gave this reply. */
  timesRun(reply: string): Promise<number>;
}

export interface Contender {
  label: string;
  /** What this machine lacks to run it, and how to get that. */
  lacks(): string | undefined;
  /** On empty data. */
  start(defer: Defer): Promise<Running>;
}
