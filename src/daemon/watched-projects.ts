import type { ChangeFeed } from '../context/change-feed.ts';
import { forgetScanCache } from '../sources/files/scan-caches.ts';
import type { Inotify } from './inotify.ts';
import { ProjectWatch } from './project-watch.ts';

/** Each takes memory and watches, so the one that has been quiet longest gives way. */
const PROJECT_LIMIT = 12;

export interface WatchedProject {
  root: string;
  folders: number;
  /** How many captures took their changes from the watcher, and how many scanned. */
  watched: number;
  scanned: number;
  /** Why every capture scans, if it does. */
  blind?: string;
  /** `watch start` has asked for it, so it stays with no agent. */
  kept?: boolean;
}

/** The projects that one thread watches: its own, and the worktrees that its agents also work in. */
export class WatchedProjects {
  /** A project has asked not to be watched. */
  declined = false;
  readonly #inotify: Inotify | undefined;
  readonly #onChange: (root: string) => void;
  /** By store, the quietest first. */
  readonly #watches = new Map<string, { root: string; watch: ProjectWatch }>();

  constructor(inotify: Inotify | undefined, onChange: (root: string) => void = () => {}) {
    this.#onChange = onChange;
    this.#inotify = inotify;
  }

  readonly feed: ChangeFeed = async ({ root, store, settings }, known, edited) => {
    const held = this.#watches.get(store.dir);
    if (held && (held.root !== root || !settings.watcher)) this.#drop(store.dir);
    this.declined = !settings.watcher;
    if (this.declined) return undefined;
    const watch = this.#watches.get(store.dir)?.watch ?? new ProjectWatch(this.#inotify, () => this.#onChange(root));
    this.#watches.delete(store.dir);
    this.#watches.set(store.dir, { root, watch });
    for (const dir of [...this.#watches.keys()].slice(0, -PROJECT_LIMIT)) this.#drop(dir);
    return watch.changes(known, edited);
  };

  #drop(storeDir: string): void {
    this.#watches.get(storeDir)?.watch.close();
    this.#watches.delete(storeDir);
    forgetScanCache(storeDir);
  }

  close(): void {
    for (const dir of [...this.#watches.keys()]) this.#drop(dir);
  }

  list(): WatchedProject[] {
    return [...this.#watches.values()].map(({ root, watch }) => ({
      root,
      folders: watch.folders,
      ...watch.counts,
      blind: watch.blind,
    }));
  }
}
