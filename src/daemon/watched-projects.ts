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
}

/** The projects that one watcher serves. */
export class WatchedProjects {
  /** A project has asked not to be watched. */
  declined = false;
  readonly #inotify: Inotify;
  /** By store, the quietest first. */
  readonly #watches = new Map<string, { root: string; watch: ProjectWatch; usedAt: number }>();

  constructor(inotify: Inotify) {
    this.#inotify = inotify;
  }

  readonly feed: ChangeFeed = async ({ root, store, settings }, known) => {
    const held = this.#watches.get(store.dir);
    if (held && (held.root !== root || !settings.watcher)) this.#drop(store.dir);
    this.declined = !settings.watcher;
    if (this.declined) return undefined;
    const watch = this.#watches.get(store.dir)?.watch ?? new ProjectWatch(this.#inotify);
    this.#watches.delete(store.dir);
    this.#watches.set(store.dir, { root, watch, usedAt: Date.now() });
    for (const dir of [...this.#watches.keys()].slice(0, -PROJECT_LIMIT)) this.#drop(dir);
    return watch.changes(known);
  };

  #drop(storeDir: string): void {
    this.#watches.get(storeDir)?.watch.close();
    this.#watches.delete(storeDir);
    forgetScanCache(storeDir);
  }

  dropUnusedSince(time: number): void {
    for (const [dir, { usedAt }] of this.#watches) if (usedAt < time) this.#drop(dir);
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
