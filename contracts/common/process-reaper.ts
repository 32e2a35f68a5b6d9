import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

/**
 * Waits until its input closes, which kill -9 of this process also brings about, and then ends a
 * tree. Members are the leader's session, whatever has the mark in its environment, and all their
 * descendants. They are remembered between scans, because an orphan no longer shows its descent.
 * Parents are signalled first: a shell that saw its child die would go on to its next command.
 */
const SCRIPT = `
mark=$1 ticks=$2 folder=$3 members=
read -r leader
read -r nothing

scan() {
  if [ -r /proc/self/stat ] && command -v awk; then
    marked=$(grep -lsF "$mark" /proc/[0-9]*/environ | cut -d/ -f3)
    members=$(grep -sa '' /proc/[0-9]*/stat /dev/null |
      awk -v leader="$leader" -v known="$(echo $members $marked)" '
        BEGIN { split(known, list); for (each in list) member[list[each]] = 1 }
        {
          split($1, path, "/"); pid = path[3]
          sub(/^.*[)] /, "")
          if (NF < 20 || $1 == "Z") next
          parent[pid] = $2
          if (leader != "" && $4 == leader) member[pid] = 1
        }
        END {
          do {
            grew = 0
            for (pid in parent) if (!(pid in member) && (parent[pid] in member)) member[pid] = grew = 1
          } while (grew)
          for (pid in parent) if (pid in member) unlisted[pid] = 1
          do {
            grew = 0
            for (pid in parent) if ((pid in unlisted) && !(parent[pid] in unlisted)) {
              print pid
              delete unlisted[pid]
              grew = 1
            }
          } while (grew)
        }')
  elif [ -n "$leader" ] && kill -s 0 -- "-$leader"; then members=-$leader
  else members=
  fi
  [ -n "$members" ]
}

if scan; then
  kill -s TERM -- $members
  kill -s CONT -- $members
  while sleep 0.1; scan && [ "$ticks" -gt -20 ]; do
    ticks=$((ticks - 1))
    [ "$ticks" -gt 0 ] || kill -s KILL -- $members
  done
fi
[ -z "$folder" ] || rm -rf -- "$folder"
exit 0
`;

const TICK_MS = 100;
const TASKKILL_MS = 10_000;

export interface Reaper {
  watch(leader: number): void;
  /** Ends the tree. Gives false if it could not, as on a machine without a shell. */
  reap(): Promise<boolean>;
  /** Goes away, and leaves the tree alone. */
  dismiss(): void;
}

/** A small process of its own, so that it can do its work after this one has died. */
export function startReaper(mark: string, graceMs: number, scratchFolder = ''): Reaper {
  const ticks = String(Math.ceil(graceMs / TICK_MS));
  const shell = spawn('/bin/sh', ['-c', SCRIPT, 'signalbox-reaper', mark, ticks, scratchFolder], {
    detached: true,
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? '/sbin'}`, LC_ALL: 'C' },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const finished = new Promise<boolean>((resolve) => {
    shell.on('error', () => resolve(false)).once('exit', (code) => resolve(code === 0));
  });
  // The pipe is missing when this process has run out of file descriptors.
  const input = shell.stdin?.on('error', () => undefined);
  return {
    watch: (leader) => input?.write(`${leader}\n`),
    reap() {
      input?.end();
      return finished;
    },
    dismiss: () => shell.kill('SIGKILL'),
  };
}

/** Windows has no shell for the reaper, and no signal that asks a program to end. */
export async function killWindowsTree(leader: ChildProcess, scratchFolder?: string): Promise<void> {
  // Once it has ended, its id may already be another program's.
  if (leader.exitCode === null && leader.signalCode === null) {
    const taskkill = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'taskkill.exe');
    const args = ['/PID', String(leader.pid), '/T', '/F'];
    try {
      await promisify(execFile)(taskkill, args, { windowsHide: true, timeout: TASKKILL_MS });
    } catch {
      leader.kill('SIGKILL');
    }
  }
  if (!scratchFolder) return;
  await rm(scratchFolder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
}
