// Git clears its locks on every signal but SIGKILL, which is how hosts end a command's whole process group. So what
// holds one of git's locks runs in a group of its own, and learns of our death when its input closes.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { ClawbackError } from '../platform/errors/clawback-error.ts';

/** These are brief and ask nothing, so they are left to finish. */
const BRIEF = new Set(['update-ref', 'symbolic-ref', 'reflog', 'update-index', 'reset', 'add']);

function startShell(script: string, argument: string): ChildProcessWithoutNullStreams {
  const child = spawn('/bin/sh', ['-c', script, argument], { cwd: '/', env: { LC_ALL: 'C' }, detached: true });
  child.stdin.on('error', () => {});
  return child;
}

function hasTerminal(): boolean {
  try {
    fs.closeSync(fs.openSync('/dev/tty', 'r'));
    return true;
  } catch {
    return false;
  }
}

/** A commit stays with its terminal, where a hook or a signing key may have to ask something. */
export function runsApart(subcommand = ''): boolean {
  return BRIEF.has(subcommand) || (subcommand === 'commit' && !hasTerminal());
}

/** Should this process die first, the child's group gets SIGTERM: a commit's hooks can run for long. */
export function endWithUs(child: ChildProcessWithoutNullStreams): void {
  if (child.pid === undefined) return;
  const guard = startShell('read -r _ || kill -s TERM -- "-$0"', String(child.pid)).on('error', () => {});
  child.on('exit', () => guard.stdin.end('\n'));
}

/** Runs `work` while holding one of git's lock files. Undefined if someone else holds it. */
export async function withLockFile<T>(lock: string, work: () => T): Promise<T | undefined> {
  const holder = startShell('trap "" PIPE; set -C; true >"$0" || exit; echo; read -r _; command -p rm -f "$0"', lock);
  let complaint = '';
  holder.stderr.on('data', (chunk: Buffer) => {
    complaint += chunk;
  });
  const ended = once(holder, 'close').then(() => false);
  try {
    if (await Promise.race([once(holder.stdout, 'data'), ended])) return work();
    if (/exist(s|ing)/.test(complaint)) return undefined;
    throw new ClawbackError('io', `${lock} cannot be made`, {
      details: [complaint.trim()],
      hint: 'Run the command again.',
    });
  } finally {
    holder.stdin.end();
    await ended;
  }
}
