import { effectsByKind, outcomesOf, type Tally, tally } from './checks/coverage.ts';
import type { Run } from './run.ts';

const VIOLATIONS_SHOWN = 5;

function row(name: string, text: string | number): string {
  return `  ${name.padEnd(31)} ${text}`;
}

function inWords(counts: Tally): string {
  const parts = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
  return parts.join(', ') || 'none';
}

export function reportOf({ lostAcks, repeatedRequests, evidence, verdict }: Run): string {
  const { faults } = evidence;
  const missed = faults.filter(({ hasMissed }) => hasMissed);
  const faultsByKind = Object.entries(tally(faults.map(({ kind }) => kind)));
  const checks = Object.entries(verdict).flatMap(([name, violations]) => [
    row(name, violations.length === 0 ? 'ok' : `VIOLATED (${violations.length})`),
    ...violations.slice(0, VIOLATIONS_SHOWN).map((violation) => `    - ${violation}`),
  ]);
  return [
    `Faults: ${faults.length}`,
    ...faultsByKind.map(([kind, count]) => row(kind, count)),
    row('of these, met no traffic', inWords(tally(missed.map(({ kind }) => kind)))),
    row('acknowledgements lost', inWords(lostAcks)),
    row('requests sent again', repeatedRequests),
    `Tasks: ${evidence.tasks.length}`,
    ...Object.entries(outcomesOf(evidence)).map(([kind, counts]) => row(kind, inWords(counts))),
    row('effects', inWords(effectsByKind(evidence))),
    row('rows in the store', evidence.store.rows.size),
    row('audit entries', evidence.audit.entries),
    'Checks',
    ...checks,
  ].join('\n');
}
