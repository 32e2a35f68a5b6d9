// The peers' libraries are a package of their own, so that nothing else has to install them.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../../test/support/ports.ts';
import { type Environment, TestProcess } from '../../../test/support/process.ts';
import { COMMAND, type Defer, type Running } from './contender.ts';

const FOLDER = fileURLToPath(new URL('../peers', import.meta.url));

export function installedPath(...parts: string[]): string {
  return join(FOLDER, 'node_modules', ...parts);
}

export function installedVersion(name: string): string | undefined {
  const manifest = installedPath(name, 'package.json');
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version : undefined;
}

export function lacksPackages(): string | undefined {
  const { dependencies } = JSON.parse(readFileSync(join(FOLDER, 'package.json'), 'utf8'));
  // npm writes this file last, so an install that was cut off does not have it.
  const isInstalled =
    existsSync(installedPath('.package-lock.json')) &&
    Object.entries(dependencies).every(([name, version]) => installedVersion(name) === version);
  if (isInstalled) return undefined;
  return 'its packages are missing: run `npm ci --ignore-scripts` in scripts/bench/peers';
}

/** If this fails, npm says why, and each peer is then reported as lacking its packages. */
export function installPeers(): void {
  if (!lacksPackages()) return;
  console.error('Installing the peers…');
  const flags = ['--ignore-scripts', '--include=optional', '--no-audit', '--no-fund'];
  spawnSync('npm', ['ci', '--prefix', FOLDER, ...flags], { stdio: ['ignore', 2, 2] });
}

/** Starts one of the package's programs, and gives its address. */
export async function startProgram(file: string, env: Environment, defer: Defer): Promise<string> {
  const port = await freePort();
  const program = new TestProcess(process.execPath, [join(FOLDER, file)], {
    name: file,
    env: { ...env, NODE_ENV: 'production', PORT: String(port) },
  });
  defer(() => program.kill());
  await program.waitForOutput(/is ready/);
  return `http://127.0.0.1:${port}`;
}

export function runningPeer(url: string, versions: string): Running {
  return {
    job: {
      url,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(COMMAND),
      isDone: (status, body) => status === 200 && body.includes('"ok":true'),
    },
    versions,
    timesRun: async (reply) => JSON.parse(reply).runs,
  };
}
