import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import type { Context } from '../context/context.ts';
import { HOOK_TIME_MS } from '../hosts/places.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { tidyUp } from '../platform/disk/tidy-up.ts';
import { launcherPath } from '../platform/runtime/install-runtime.ts';
import { withinTime } from '../platform/runtime/within-time.ts';
import { parseDuration } from '../platform/text/time.ts';
import { answerCall, type WatcherCall } from './answer-call.ts';
import type { WatcherStatus } from './client.ts';
import { listeningWatcher } from './find-watcher.ts';
import { keptProjects } from './kept-projects.ts';
import { becomeOwner, removeLeftovers, type WatcherOwnership } from './owner.ts';
import { ownerFile, watchFolder } from './places.ts';
import { ProjectThreads } from './project-threads.ts';
import { projectOfCall } from './route-call.ts';

const IDLE_MS = 30 * 60_000;
/** Node runs a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const TIDY_EVERY_CALLS = 50;

function memoryBytes(): number {
  try {
    return process.memoryUsage.rss();
  } catch {
    // Linux with no /proc tells only the peak.
    return process.resourceUsage().maxRSS * 1024;
  }
}

/** One process for each `CLAWBACK_HOME`. Its main thread only hands calls to the projects' threads, so it always answers. */
class Watcher {
  readonly #context: Context;
  readonly #threads: ProjectThreads;
  readonly #ownership: WatcherOwnership;
  readonly #idle: NodeJS.Timeout;
  readonly #idleMs: number;
  readonly #startedAt = new Date().toISOString();
  readonly #launcher: string;
  readonly #answering = new Set<Promise<unknown>>();
  readonly #onEnd: () => void;
  #isLeaving = false;
  #calls = 0;
  #commands = 0;

  constructor(context: Context, onEnd: () => void) {
    this.#context = context;
    this.#onEnd = onEnd;
    this.#launcher = this.#launcherNow();
    this.#threads = new ProjectThreads(context, () => this.leave());
    this.#ownership = becomeOwner(context, (name) => {
      const answering = answerCall(watchFolder(context), name, (call) => this.#answer(call));
      this.#answering.add(answering);
      void answering.then(() => this.#answering.delete(answering));
    });
    const limit = parseDuration(context.env.CLAWBACK_WATCH_IDLE ?? '');
    this.#idleMs = Math.min(limit ?? IDLE_MS, LONGEST_TIMER_MS);
    this.#idle = setInterval(() => {
      this.#threads.retireUnusedSince(Date.now());
      if (limit !== undefined || this.#threads.size === 0 || !this.#ownership.isHeld()) void this.leave();
    }, this.#idleMs);
    // Only to leave sooner. Where no event comes, the idle time ends it.
    tidyUp(() => fs.watch(ownerFile(context), () => this.#ownership.isHeld() || this.leave()).on('error', () => {}));
    for (const cwd of keptProjects(context))
      void this.#threads.ask(cwd, { words: ['watch'], body: '{}', cwd, env: { ...context.env } });
  }

  /** An upgrade writes a new launcher. */
  #launcherNow(): string {
    const stat = lstatIfPresent(launcherPath(this.#context));
    return `${stat?.ino} ${stat?.mtimeMs}`;
  }

  /** Takes no more calls, and ends when those that it has are answered and, unless `atOnce`, all saving is done. */
  async leave(atOnce = false): Promise<void> {
    this.#isLeaving = true;
    clearInterval(this.#idle);
    this.#ownership.release();
    const retired = this.#threads.retireAll();
    if (!atOnce) await retired;
    await Promise.all(this.#answering);
    this.#onEnd();
  }

  #status(): WatcherStatus {
    return {
      pid: process.pid,
      version: manifest.version,
      startedAt: this.#startedAt,
      calls: this.#calls,
      commands: this.#commands,
      memoryBytes: memoryBytes(),
      projects: this.#threads.list(),
    };
  }

  /** Where this declines, the caller does the work itself. */
  async #answer(call: WatcherCall): Promise<string | undefined> {
    if (!this.#isLeaving && this.#launcherNow() !== this.#launcher) void this.leave();
    if (this.#isLeaving) return undefined;
    const [verb] = call.words;
    if (verb === 'status') return JSON.stringify(this.#status());
    const deadline = Date.now() + HOOK_TIME_MS;
    const root = projectOfCall(this.#context.home, call);
    // A command is quicker by itself than in a thread that has yet to start, and can show its progress.
    if (verb === 'command' && !this.#threads.has(root)) return undefined;
    this.#idle.refresh();
    const answer = this.#threads.ask(root, call, deadline);
    if (verb === 'command' && (await answer) !== undefined) this.#commands++;
    if (verb !== 'hook') return answer;
    if (++this.#calls % TIDY_EVERY_CALLS === 0) {
      this.#threads.retireUnusedSince(Date.now() - this.#idleMs);
      removeLeftovers(this.#context);
    }
    // A thread that hangs on a disk cannot keep its own time.
    return withinTime({ seconds: HOOK_TIME_MS / 1000 + 1, name: 'The thread' }, () => answer);
  }
}

/** Serves until it is idle, stopped or replaced. Returns at once if another watcher is running. */
export async function runWatcher(context: Context, onStarted: (stop: () => void) => void): Promise<void> {
  const folder = watchFolder(context);
  makePrivateFolder(folder);
  fs.chmodSync(folder, 0o700);
  const lock = await acquireLock(path.join(folder, 'starting'), { waitMs: 0 });
  if (!lock) return;
  await new Promise<void>((end) => {
    try {
      if (listeningWatcher(context)) return end();
      const watcher = new Watcher(context, end);
      onStarted(() => void watcher.leave(true));
    } finally {
      lock.release();
    }
  });
}
