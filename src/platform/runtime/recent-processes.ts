import fs from 'node:fs';
import { ifVisible } from './open-files.ts';
import { runProgram } from './run-program.ts';

export interface RecentProcess {
  pid: number;
  /** What started it has ended, and the system has taken it over. */
  isOrphan: boolean;
  commandLine: string;
  /** Not known without `/proc`. */
  cwd?: string;
}

const TICKS_PER_SECOND = 100;

/** Newest first, and no further back than needed: this runs after every shell call. */
function fromProc(withinMs: number): RecentProcess[] {
  const read = (name: string): string => ifVisible(() => fs.readFileSync(`/proc/${name}`, 'utf8'))[0] ?? '';
  const since = (Number.parseFloat(read('uptime')) - withinMs / 1000) * TICKS_PER_SECOND;
  const found: RecentProcess[] = [];
  const pids = fs
    .readdirSync('/proc')
    .map(Number)
    .filter(Boolean)
    .sort((a, b) => b - a);
  // Ids start again from the bottom, so those above the last one given out are the oldest.
  const last = Number(read('loadavg').split(' ').at(-1));
  for (const pid of [...pids.filter((id) => id <= last), ...pids.filter((id) => id > last)]) {
    const stat = read(`${pid}/stat`);
    const [state, parent, ...rest] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    if (!stat || state === 'Z') continue;
    if (Number(rest[17]) < since - 1) break;
    const isOrphan = parent === '1' || read(`${parent}/comm`) === 'systemd\n';
    const [cwd] = ifVisible(() => fs.readlinkSync(`/proc/${pid}/cwd`));
    if (cwd) found.push({ pid, isOrphan, commandLine: read(`${pid}/cmdline`).replaceAll('\0', ' '), cwd });
  }
  return found;
}

async function fromPs(withinMs: number, env: NodeJS.ProcessEnv): Promise<RecentProcess[]> {
  const { stdout } = await runProgram('ps', ['-x', '-o', 'pid=', '-o', 'ppid=', '-o', 'etime=', '-o', 'command='], {
    cwd: '/',
    env,
  });
  return stdout.split('\n').flatMap((line) => {
    const [, pid, parent, age = '', commandLine = ''] = /^\s*(\d+)\s+(\d+)\s+([\d:]+)\s+(.*)/.exec(line) ?? [];
    const seconds = age.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
    return pid && seconds * 1000 <= withinMs ? { pid: Number(pid), isOrphan: parent === '1', commandLine } : [];
  });
}

/** The user's processes that have started lately. Without `/proc` it takes a program's start, so only if `mustKnow`. */
export async function recentProcesses(
  withinMs: number,
  env: NodeJS.ProcessEnv,
  mustKnow: boolean,
): Promise<RecentProcess[]> {
  if (fs.existsSync('/proc/self/cwd')) return fromProc(withinMs);
  return mustKnow ? fromPs(withinMs, env).catch(() => []) : [];
}
