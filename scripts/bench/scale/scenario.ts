/** Each is a flag. The defaults are the sizes that the targets name. */
export const SIZES = {
  /** accept: commands that are timed. */
  samples: 500,
  /** fleet: agents, and the processes that they share. */
  agents: 1000,
  processes: 4,
  /** lists: audit entries in the larger store, and how often each query is timed. */
  entries: 1_000_000,
  rounds: 300,
  /** rules: rules in the larger set, and events in each run. */
  rules: 1000,
  events: 3000,
  /** backlog: commands that wait for an agent. */
  queued: 100_000,
  /** stored: finished tasks. */
  tasks: 200_000,
  /** memory: how long the load lasts. */
  minutes: 10,
  /** crowd, stored, overload: how long a run lasts. */
  seconds: 8,
  /** overload: the multiple of its capacity that the system is offered. */
  factor: 10,
};

export type Sizes = typeof SIZES;

export interface Row {
  measure: string;
  figure: string;
  /** Left out for a figure that only informs. */
  target?: [text: string, isMet: boolean];
}

/** Gives its rows as it gets them, and throws if any work turns out not to have been done. */
export type Scenario = (sizes: Sizes) => AsyncGenerator<Row>;

export const TABLE_HEAD = '| Measure | Figure | Target | |\n| --- | --- | --- | --- |';

export function tableRow({ measure, figure, target }: Row): string {
  const verdict = target && (target[1] ? 'met' : 'missed');
  return `| ${measure} | ${figure} | ${target?.[0] ?? ''} | ${verdict ?? ''} |`;
}

export function whole(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}

export function milliseconds(value: number): string {
  return `${value < 100 ? value.toFixed(1) : whole(value)} ms`;
}
