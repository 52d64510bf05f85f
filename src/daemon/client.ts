import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ownerUnderSudo } from '../platform/disk/owner-under-sudo.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { packageRoot } from '../platform/package-root.ts';
import { startInBackground } from '../platform/runtime/start-program.ts';
import { isWatcherAlive, listeningWatcher } from './find-watcher.ts';
import { askWatcher, type Caller } from './make-call.ts';
import type { WatcherHome } from './places.ts';
import type { WatchedProject } from './watched-projects.ts';

const START_MS = 15_000;

export interface WatcherStatus {
  pid: number;
  version: string;
  startedAt: string;
  /** How many hook calls it has been given, and how many commands it has run. */
  calls: number;
  commands: number;
  memoryBytes: number;
  projects: WatchedProject[];
}

/** Undefined if none is running. */
export async function watcherStatus({ home }: WatcherHome): Promise<WatcherStatus | undefined> {
  const answer = await askWatcher({ home, cwd: '/', env: {} }, 'status');
  return answer ? JSON.parse(answer) : undefined;
}

/** With SIGTERM, it first answers the calls that it has. False if none was running. */
export async function stopWatcher(context: WatcherHome, how: 'SIGTERM' | 'SIGKILL' = 'SIGTERM'): Promise<boolean> {
  const pid = listeningWatcher(context);
  if (!pid) return false;
  const send = (signal: NodeJS.Signals): void => {
    try {
      if (isWatcherAlive(context, pid)) process.kill(pid, signal);
    } catch {
      // It has just ended.
    }
  };
  send(how);
  send('SIGCONT');
  for (const deadline = Date.now() + START_MS; isWatcherAlive(context, pid) && Date.now() < deadline; ) await sleep(10);
  send('SIGKILL');
  return true;
}

/** It runs the copy that the hooks run, if there is one. */
function spawnWatcher({ home, env }: Omit<Caller, 'cwd'>): ChildProcess {
  const launcher = path.join(home, 'bin', 'clawback');
  const [program = '', ...args] = fs.existsSync(launcher)
    ? [launcher, 'watcher']
    : [process.execPath, path.join(packageRoot(), 'dist/bin/watcher.js')];
  // Each call brings its own environment.
  const { PATH, HOME, TZ, CLAWBACK_WATCH_IDLE } = env;
  return startInBackground(program, args, {
    cwd: '/',
    env: { PATH, HOME, TZ, CLAWBACK_WATCH_IDLE, CLAWBACK_HOME: home },
  });
}

/** Starts a watcher unless one answers, and waits until it does. */
export async function startWatcher(context: Omit<Caller, 'cwd'>): Promise<{ status: WatcherStatus; started: boolean }> {
  if (ownerUnderSudo(context.home)) {
    throw new ClawbackError(
      'refused',
      `${context.home} is another user's, who could not read what root's watcher saves`,
      {
        hint: 'Run the command without sudo.',
      },
    );
  }
  const running = await watcherStatus(context);
  if (running) return { status: running, started: false };
  await stopWatcher(context);
  const child = spawnWatcher(context);
  // One that finds another starting leaves with 0.
  for (const deadline = Date.now() + START_MS; Date.now() < deadline && !child.exitCode; await sleep(15)) {
    const status = await watcherStatus(context);
    if (status) return { status, started: true };
  }
  throw new ClawbackError('execution', 'The watcher did not start', {
    details: [
      'It needs mkfifo, and a CLAWBACK_HOME on a disk that has named pipes. Without it, each hook does its own work.',
    ],
    hint: 'clawback doctor',
  });
}
