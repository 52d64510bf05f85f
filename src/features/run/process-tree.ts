import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

function parentInProc(pid: string): number {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, 'latin1');
    return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[1]);
  } catch {
    return 0;
  }
}

/** Each process with its parent. Small containers have no `ps`, and macOS has no `/proc`. */
function processes(): number[][] {
  if (process.platform === 'linux') {
    const pids = fs.readdirSync('/proc').filter((name) => /^\d+$/.test(name));
    return pids.map((pid) => [Number(pid), parentInProc(pid)]);
  }
  const lines = execFileSync('/bin/ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'latin1' }).split('\n');
  return lines.map((line) => line.trim().split(/\s+/).map(Number));
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended, or is another user's.
  }
}

/** Stops a process and all that descend from it, parents first, so that none slips out. Returns what lets them go on. */
export function pauseTree(top: number): () => void {
  const paused = new Set<number>();
  for (let found = [top]; found.length > 0; ) {
    for (const pid of found) {
      send(pid, 'SIGSTOP');
      paused.add(pid);
    }
    found = processes().flatMap(([pid, parent]) =>
      pid && parent && paused.has(parent) && !paused.has(pid) ? pid : [],
    );
  }
  return () => {
    for (const pid of [...paused].reverse()) send(pid, 'SIGCONT');
  };
}
