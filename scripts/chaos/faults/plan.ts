import { Random } from '../random.ts';
import {
  AGENTS,
  BUS_NODES,
  CLIENTS,
  DATABASE,
  RECORDER,
  replicasOf,
  SERVICES,
} from '../stage/names.ts';

export type FaultKind =
  | 'kill'
  | 'freeze'
  | 'cut'
  | 'black-hole'
  | 'delay'
  | 'restart-database'
  | 'lose-publish-acks'
  | 'lose-consumer-acks'
  | 'skew-clock';

export interface Fault {
  kind: FaultKind;
  targets: string[];
  atMs: number;
  lastsMs: number;
  /** Milliseconds of delay or of skew, or the percentage of acknowledgements that is lost. */
  amount: number;
}

const EXECUTORS = replicasOf('executor');
/** Those that both publish to streams and consume from them. */
const CONSUMERS = (['router', 'scheduler', 'fleet', 'approvals'] as const).flatMap(replicasOf);
const WRITERS = [...CONSUMERS, ...replicasOf('ingest')];

/** 45 cards: at the default rate, a minute has each of them once. */
const DECK: [copies: number, card: [FaultKind, string[]]][] = [
  [5, ['kill', SERVICES]],
  [2, ['kill', EXECUTORS]],
  [3, ['kill', AGENTS]],
  [1, ['kill', BUS_NODES]],
  [1, ['restart-database', [DATABASE]]],
  [3, ['freeze', [...SERVICES, DATABASE]]],
  [1, ['freeze', EXECUTORS]],
  [1, ['freeze', AGENTS]],
  [1, ['freeze', BUS_NODES]],
  [3, ['cut', [...SERVICES, DATABASE]]],
  [1, ['cut', EXECUTORS]],
  [1, ['cut', AGENTS]],
  [2, ['cut', [CLIENTS, RECORDER]]],
  [1, ['black-hole', BUS_NODES]],
  [2, ['black-hole', [...SERVICES, ...AGENTS, DATABASE, CLIENTS]]],
  [3, ['delay', [...SERVICES, DATABASE, CLIENTS, RECORDER]]],
  [2, ['delay', [...EXECUTORS, ...AGENTS, ...BUS_NODES]]],
  [2, ['lose-publish-acks', WRITERS]],
  [2, ['lose-publish-acks', EXECUTORS]],
  [1, ['lose-publish-acks', AGENTS]],
  [2, ['lose-consumer-acks', CONSUMERS]],
  [2, ['lose-consumer-acks', EXECUTORS]],
  [1, ['lose-consumer-acks', AGENTS]],
  [2, ['skew-clock', AGENTS]],
];

/** On both sides of the five minutes within which the server believes a heartbeat. */
const SKEWS_MS = [2000, 30_000, 240_000, 600_000];
export const LONGEST_FAULT_MS = 12_000;
const WHOLE_BUS_CHANCE = 0.2;
const LONG_CHANCES: Partial<Record<FaultKind, number>> = {
  freeze: 0.5,
  'black-hole': 0.5,
  'lose-publish-acks': 0.5,
  'skew-clock': 1,
};

function amountOf(kind: FaultKind, random: Random): number {
  if (kind === 'delay') return random.between(20, 600);
  if (kind === 'skew-clock') return random.pick([-1, 1]) * random.pick(SKEWS_MS);
  return kind.startsWith('lose-') ? random.between(20, 100) : 0;
}

/** Most are short. The rest outlast the timeouts after which a peer is taken for dead. */
function durationOf(kind: FaultKind, random: Random): number {
  const isLong = random.fraction() < (LONG_CHANCES[kind] ?? 0.2);
  return isLong ? random.between(4000, LONGEST_FAULT_MS) : random.between(500, 3000);
}

export function planFaults(seed: number, minutes: number, perMinute: number): Fault[] {
  const random = new Random(seed, 'faults');
  const cards = random.deal(DECK);
  const gapMs = 60_000 / perMinute;
  return Array.from({ length: Math.round(minutes * perMinute) }, (_, index) => {
    const [kind, candidates] = cards.next().value;
    const mayHitAll = kind === 'kill' && candidates === BUS_NODES;
    const hitsAll = mayHitAll && random.fraction() < WHOLE_BUS_CHANCE;
    return {
      kind,
      targets: hitsAll ? BUS_NODES : [random.pick(candidates)],
      atMs: Math.floor((index + random.fraction()) * gapMs),
      lastsMs: durationOf(kind, random),
      amount: amountOf(kind, random),
    };
  });
}
