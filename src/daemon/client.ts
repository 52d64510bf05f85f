import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../context/context.ts';
import { isAlive, type ProcessIdentity } from '../platform/disk/process-identity.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { packageRoot } from '../platform/package-root.ts';
import { startInBackground } from '../platform/runtime/start-program.ts';
import { makeCall } from './call-file.ts';
import { listeningWatcher, watcherProcess } from './owner.ts';
import { type WatcherHome, watchFolder, whyNoWatcher } from './places.ts';
import type { WatchedProject } from './watched-projects.ts';

const START_MS = 15_000;

export interface WatcherStatus {
  pid: number;
  version: string;
  startedAt: string;
  /** How many hook calls it has answered. */
  calls: number;
  memoryBytes: number;
  projects: WatchedProject[];
}

function signal(watcher: ProcessIdentity, name: NodeJS.Signals): void {
  try {
    if (isAlive(watcher)) process.kill(watcher.pid, name);
  } catch {
    // It has just ended.
  }
}

/** Undefined if there is no watcher, or it declines or has stalled. One that has stalled may hold a store's lock. */
export async function askWatcher(
  context: WatcherHome,
  words: string,
  body = '',
  { killIfSilent = false } = {},
): Promise<string | undefined> {
  const watcher = listeningWatcher(context);
  const answer = watcher && (await makeCall(watchFolder(context), watcher, words, body).catch(() => undefined));
  if (watcher && answer === 'silent' && killIfSilent) signal(watcher, 'SIGKILL');
  return typeof answer === 'object' ? answer.text : undefined;
}

/** Undefined if none is running. */
export async function watcherStatus(context: WatcherHome): Promise<WatcherStatus | undefined> {
  const answer = await askWatcher(context, 'status');
  return answer ? JSON.parse(answer) : undefined;
}

/** Lets it finish what it is doing. False if none was running. */
export async function stopWatcher(context: WatcherHome): Promise<boolean> {
  const watcher = watcherProcess(context);
  if (!watcher) return false;
  signal(watcher, 'SIGTERM');
  signal(watcher, 'SIGCONT');
  for (const deadline = Date.now() + START_MS; isAlive(watcher); await sleep(10))
    if (Date.now() > deadline) signal(watcher, 'SIGKILL');
  return true;
}

/** Starts a watcher, and does not wait for it. It runs the copy that the hooks run, if there is one. */
export function spawnWatcher({ home, env }: Pick<Context, 'home' | 'env'>): void {
  const launcher = path.join(home, 'bin', 'clawback');
  const [program = '', ...args] = fs.existsSync(launcher)
    ? [launcher, 'watcher']
    : [process.execPath, path.join(packageRoot(), 'dist/bin/watcher.js')];
  // Each call brings its own environment, so the watcher holds none of an agent's keys.
  const { PATH, HOME, TZ, CLAWBACK_WATCH_IDLE } = env;
  const own = { PATH, HOME, TZ, CLAWBACK_WATCH_IDLE, CLAWBACK_HOME: home };
  startInBackground(program, args, { cwd: '/', env: own });
}

/** Starts a watcher unless one answers, and waits until it does. */
export async function startWatcher(
  context: Pick<Context, 'home' | 'env'>,
): Promise<{ status: WatcherStatus; started: boolean }> {
  const obstacle = whyNoWatcher();
  if (obstacle)
    throw new ClawbackError('refused', obstacle, { hint: 'Nothing is lost: each hook scans the project itself.' });
  const running = await watcherStatus(context);
  if (running) return { status: running, started: false };
  await stopWatcher(context);
  spawnWatcher(context);
  for (const deadline = Date.now() + START_MS; Date.now() < deadline; await sleep(15)) {
    const status = await watcherStatus(context);
    if (status) return { status, started: true };
  }
  throw new ClawbackError('execution', 'The watcher did not start', { hint: 'clawback doctor' });
}
