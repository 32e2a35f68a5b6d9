import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, hasPassed, type Verdict } from './checks/check.ts';
import type { Evidence } from './evidence.ts';
import type { Inflicted } from './faults/inflict.ts';
import { settledHistory } from './history.ts';
import { Load } from './load/load.ts';
import { dumpStore, rebuildStore, verifyAudit } from './records.ts';
import { describeNode } from './stage/bus-cluster.ts';
import type { Network } from './stage/network.ts';
import { type Sabotage, Stage } from './stage/stage.ts';

export interface RunOptions {
  seed: number;
  workPerSecond: number;
  /** Causes the faults. The load lasts until this resolves. */
  disturb(stage: Stage): Promise<Inflicted[]>;
  /** How long unfinished work may stand still after the last fault. */
  patienceMs: number;
  /** Where a run that fails leaves its logs, its evidence and the files of the bus and agents. */
  keepIn?: string;
  sabotage?: Sabotage;
  onProgress?(news: string): void;
}

export interface Run {
  lostAcks: Network['lostAcks'];
  repeatedRequests: number;
  evidence: Evidence;
  verdict: Verdict;
}

async function perform(stage: Stage, options: RunOptions): Promise<Run> {
  const { seed, workPerSecond, disturb, patienceMs, onProgress } = options;
  onProgress?.('starting the processes');
  await stage.start();
  const load = new Load(stage, seed);
  await load.start(workPerSecond);
  onProgress?.('load and faults');
  const progress = setInterval(
    () => onProgress?.(`${load.work.length} pieces of work begun`),
    60_000,
  );
  const faults = await disturb(stage).finally(() => clearInterval(progress));
  onProgress?.('letting the work end');
  await load.finish();
  const history = await settledHistory(load, stage.recorder, patienceMs);
  onProgress?.('verifying the audit trail and rebuilding the store');
  const store = await dumpStore(stage.mongodbUrl);
  const [audit, rebuilt] = await Promise.all([verifyAudit(stage), rebuildStore(stage)]);
  const evidence = {
    ...history,
    // Read again, so that even an effect that comes after everything has ended is seen.
    effects: stage.recorder.effects(),
    faults,
    store,
    rebuilt,
    audit,
    surprises: [...stage.processes.crashes, ...load.client.surprises],
  };
  const { lostAcks } = stage.network;
  const repeatedRequests = load.client.repeats;
  return { lostAcks, repeatedRequests, evidence, verdict: check(evidence) };
}

function withMaps(_key: string, value: unknown): unknown {
  return value instanceof Map ? Object.fromEntries(value) : value;
}

async function stopAndKeep(stage: Stage, run: Run | undefined, folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true });
  for (const node of stage.busNodes) {
    writeFileSync(join(folder, `${node.name}.json`), await describeNode(node).catch(String));
  }
  await stage.processes.stop();
  for (const [name, { output }] of stage.processes.all) {
    writeFileSync(join(folder, `${name}.log`), output);
  }
  if (run) writeFileSync(join(folder, 'run.json'), JSON.stringify(run, withMaps, 1));
  cpSync(stage.folder, join(folder, 'files'), { recursive: true });
}

/** Starts an installation, disturbs it under load, checks it, and ends all of its processes. */
export async function runChaos(options: RunOptions): Promise<Run> {
  const stage = new Stage(options.seed, options.sabotage);
  let run: Run | undefined;
  try {
    run = await perform(stage, options);
    return run;
  } finally {
    const hasFailed = !run || !hasPassed(run.verdict);
    if (hasFailed && options.keepIn) await stopAndKeep(stage, run, options.keepIn);
    await stage.stop();
  }
}
