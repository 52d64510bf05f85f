import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { type Context, createContext } from '../context/context.ts';
import { capture } from '../engine/capture/capture.ts';
import { handleHook } from '../hosts/handle-hook.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { lstatIfPresent } from '../platform/disk/read.ts';
import { launcherPath } from '../platform/runtime/install-runtime.ts';
import { parseDuration } from '../platform/text/time.ts';
import { openProject } from '../store/project.ts';
import { answerCalls, type WatcherCall } from './call-file.ts';
import { surroundingsOf } from './caller.ts';
import type { WatcherStatus } from './client.ts';
import { Inotify } from './inotify.ts';
import { becomeOwner, listeningWatcher, type WatcherOwnership } from './owner.ts';
import { watchFolder } from './places.ts';
import { WatchedProjects } from './watched-projects.ts';

const IDLE_MS = 30 * 60_000;
/** Node runs a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Captures twice: the first finds the folders, and the second has them watched. */
async function warmUp(context: Context): Promise<string> {
  const project = await openProject(context);
  for (let round = 0; round < 2 && project.store.timeline.newest(); round++)
    await project.store.withLock((writer) => capture(project, writer, { watched: true }));
  return '';
}

/** One process for each `CLAWBACK_HOME`. It answers agents' hooks, and knows what has changed in their projects. */
class Watcher {
  readonly #context: Context;
  readonly #projects: WatchedProjects;
  readonly #idle: NodeJS.Timeout;
  readonly #idleMs: number;
  readonly #startedAt = new Date().toISOString();
  readonly #launcher: string;
  readonly #answering = new Set<Promise<void>>();
  readonly #onEnd: () => void;
  /** Set while it takes calls. */
  #ownership: WatcherOwnership | undefined;
  #look: NodeJS.Immediate | undefined;
  #calls = 0;

  constructor(context: Context, inotify: Inotify, onEnd: () => void) {
    this.#context = context;
    this.#onEnd = onEnd;
    this.#launcher = this.#launcherNow();
    this.#idleMs = Math.min(parseDuration(context.env.CLAWBACK_WATCH_IDLE ?? '') ?? IDLE_MS, LONGEST_TIMER_MS);
    this.#projects = new WatchedProjects(inotify);
    this.#idle = setTimeout(() => this.stop(), this.#idleMs);
    this.#ownership = becomeOwner(context);
    inotify.onOther = () => this.#lookSoon();
  }

  /** An upgrade writes a new launcher. */
  #launcherNow(): string {
    const stat = lstatIfPresent(launcherPath(this.#context));
    return `${stat?.ino} ${stat?.mtimeMs}`;
  }

  /** Takes no more calls, and ends when those that it has are answered. */
  stop(): void {
    clearTimeout(this.#idle);
    this.#ownership?.release();
    this.#ownership = undefined;
    this.#lookSoon();
  }

  #lookSoon(): void {
    this.#look ??= setImmediate(() => {
      this.#look = undefined;
      if (this.#ownership && !this.#ownership.isHeld()) this.stop();
      for (const answering of answerCalls(watchFolder(this.#context), (call) => this.#answer(call))) {
        this.#answering.add(answering);
        void answering.then(() => {
          this.#answering.delete(answering);
          if (!this.#ownership) this.#lookSoon();
        });
      }
      if (!this.#ownership && this.#answering.size === 0) this.#onEnd();
    });
  }

  #status(): WatcherStatus {
    const projects = this.#projects.list();
    return {
      pid: process.pid,
      version: manifest.version,
      startedAt: this.#startedAt,
      calls: this.#calls,
      memoryBytes: process.memoryUsage.rss(),
      projects,
    };
  }

  /** Where this declines, the hook does the work itself. */
  async #answer({ pid, words: [wish, host = ''], body }: WatcherCall): Promise<string | undefined> {
    if (this.#launcherNow() !== this.#launcher) this.stop();
    if (!this.#ownership) return undefined;
    if (wish === 'status') return JSON.stringify(this.#status());
    const caller = surroundingsOf(pid);
    if (!caller) return undefined;
    this.#idle.refresh();
    const options = { env: { ...caller.env, CLAWBACK_HOME: this.#context.home }, changeFeed: this.#projects.feed };
    if (wish === 'warm') return warmUp(createContext({ ...options, cwd: body }));
    const { stdout, exitCode } = await handleHook(host, body, createContext({ ...options, cwd: caller.cwd }));
    this.#calls++;
    this.#projects.dropUnusedSince(Date.now() - this.#idleMs);
    if (this.#projects.declined && this.#projects.list().length === 0) this.stop();
    return exitCode === 0 ? stdout.trimEnd() : undefined;
  }
}

/** Serves until it is idle, stopped or replaced. Returns at once if another watcher is running. */
export async function runWatcher(context: Context, onStarted: (stop: () => void) => void): Promise<void> {
  const folder = watchFolder(context);
  makePrivateFolder(folder);
  fs.chmodSync(folder, 0o700);
  const lock = await acquireLock(path.join(folder, 'starting'), { waitMs: 0 });
  if (!lock) return;
  let ended: Promise<void> | undefined;
  try {
    if (listeningWatcher(context)) return;
    const inotify = new Inotify(folder);
    // On a disk that reports no events, it would never hear a call.
    if (!(await inotify.catchUp())) return;
    ended = new Promise((resolve) => {
      const watcher = new Watcher(context, inotify, resolve);
      onStarted(() => watcher.stop());
    });
  } finally {
    lock.release();
  }
  await ended;
}
