// How Signalbox behaves with many agents, entries, rules and tasks, and with too many requests.

import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { useRealDisk } from '../disk.ts';
import { accept } from './accept.ts';
import { backlog } from './backlog.ts';
import { crowd } from './crowd.ts';
import { fleet } from './fleet.ts';
import { lists } from './lists.ts';
import { memory } from './memory.ts';
import { overload } from './overload.ts';
import { rules } from './rules.ts';
import { type Scenario, SIZES, type Sizes, TABLE_HEAD, tableRow } from './scenario.ts';
import { stored } from './stored.ts';

/** They run in this order, so that `memory` goes on with the load that `stored` has begun. */
const SCENARIOS: Record<string, Scenario> = {
  accept,
  fleet,
  lists,
  rules,
  crowd,
  overload,
  backlog,
  stored,
  memory,
};

function usage(): string {
  const flags = Object.entries(SIZES).map(([flag, size]) => `[--${flag} ${size}]`);
  return `Usage: npm run bench:scale -- [${Object.keys(SCENARIOS).join('|')}]...
       ${flags.join(' ')}`;
}

function readArguments(): { names: string[]; sizes: Sizes } {
  const options = Object.fromEntries(
    Object.keys(SIZES).map((flag) => [flag, { type: 'string' } as const]),
  );
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(SCENARIOS, name));
  if (unknown !== undefined) throw new Error(`there is no scenario named "${unknown}"`);
  const sizes = { ...SIZES };
  for (const [flag, text] of Object.entries(values)) {
    const size = Number(text);
    const isAllowed = flag === 'minutes' ? Number.isFinite(size) : Number.isInteger(size);
    if (!isAllowed || size <= 0) throw new Error(`--${flag} must be a count above 0`);
    sizes[flag as keyof Sizes] = size;
  }
  return { names: positionals.length > 0 ? positionals : Object.keys(SCENARIOS), sizes };
}

function explainUsage(error: unknown): never {
  console.error(`${(error as Error).message}\n${usage()}`);
  process.exit(2);
}

if (process.argv.includes('--help')) {
  console.log(usage());
  process.exit();
}
const { names, sizes } = await Promise.resolve().then(readArguments).catch(explainUsage);
useRealDisk();
console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}\n\n${TABLE_HEAD}`);
const durations: string[] = [];
for (const [name, scenario] of Object.entries(SCENARIOS)) {
  if (!names.includes(name)) continue;
  const began = performance.now();
  try {
    for await (const row of scenario(sizes)) console.log(tableRow(row));
  } catch (error) {
    console.error(`The scenario ${name} failed:`, error);
    process.exitCode = 1;
  }
  durations.push(`${name} ${Math.round((performance.now() - began) / 1000)} s`);
}
console.log(`\nTook: ${durations.join(', ')}`);
// Whatever still runs ends with this process.
process.exit();
