import os from 'node:os';
import path from 'node:path';
import type { Environment } from '../git/environment.ts';
import { resolveExisting } from '../platform/disk/paths.ts';
import type { Settings } from '../settings/settings.ts';
import type { ChangeFeed } from './change-feed.ts';

/** How the library, which never prints, tells its caller what is going on. */
export interface Observer {
  /** Something that the user should know, which does not stop the work. */
  warn(message: string): void;
  /** What is being worked on now. It may be called very often. */
  progress(message: string): void;
}

export interface LifecycleEvent {
  type: 'before_snapshot' | 'after_snapshot' | 'before_restore' | 'after_restore';
  root: string;
  /** The command, and the reason that goes into the timeline. */
  command: string;
  reason: string;
  /** The snapshot that was taken, or that is being restored. */
  snapshot?: string;
  /** The paths that a restore changes. */
  paths?: string[];
}

/** Called with no lock held. Throwing from `before_restore` stops the restore. It may return `false` to say that no hook is set. */
export type Lifecycle = (
  event: LifecycleEvent,
  project: { context: Context; root: string; settings: Settings; settingsDir: string },
) => Promise<unknown>;

/** All that an operation takes from its surroundings. Nothing below reads `process.env` or the working folder. */
export interface Context extends Observer {
  /** Absolute and resolved. It need not exist any more. */
  cwd: string;
  env: Environment;
  /** The user's home folder. */
  userHome: string;
  /** `CLAWBACK_HOME`. */
  home: string;
  lifecycle?: Lifecycle;
  /** Set in the resident watcher. */
  changeFeed?: ChangeFeed;
}

export interface ContextOptions extends Partial<Observer> {
  cwd?: string;
  env?: Environment;
  lifecycle?: Lifecycle;
  changeFeed?: ChangeFeed;
}

function workingFolder(env: Environment): string {
  try {
    return process.cwd();
  } catch {
    // The folder was deleted under the shell, which still knows its name.
    return env.PWD ?? '/';
  }
}

export function createContext({
  cwd = '.',
  env = process.env,
  warn,
  progress,
  lifecycle,
  changeFeed,
}: ContextOptions = {}): Context {
  const absolute = (target: string): string =>
    resolveExisting(path.isAbsolute(target) ? path.resolve(target) : path.resolve(workingFolder(env), target));
  const userHome = absolute(env.HOME || os.userInfo().homedir);
  return {
    cwd: absolute(cwd),
    env,
    userHome,
    home: absolute(env.CLAWBACK_HOME?.replace(/^~(?=\/|$)/, userHome) || path.join(userHome, '.clawback')),
    warn: warn ?? (() => {}),
    progress: progress ?? (() => {}),
    lifecycle,
    changeFeed,
  };
}
