import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram as findOnPath } from '../../../agent/subsystems/programs.ts';

/** Where a program of the machine really is: on PATH, or else in one of the other folders. */
export function findProgram(name: string, otherFolders: string[] = []): string | undefined {
  const found = [name, ...otherFolders.map((folder) => join(folder, name))]
    .map(findOnPath)
    .find(Boolean);
  return found && realpathSync(found);
}

export function versionOf(program: string): string {
  const printed = execFileSync(program, ['--version'], { encoding: 'utf8' });
  return /\d+(\.\d+)+/.exec(printed)?.[0] ?? 'of an unknown version';
}
