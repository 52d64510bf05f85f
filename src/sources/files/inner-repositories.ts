import { foldersAbove, type RawPath } from '../../platform/text/raw-path.ts';
import { repositoriesIn } from './rebuildable.ts';
import type { ScanMemory } from './scan-memory.ts';
import { peek } from './stamp.ts';

/** No watcher is in a rebuildable folder, so it is searched again after a time that keeps the cost near 0.1%. */
const REST_MS_PER_FOLDER = 20;

/** The checkouts that lie in rebuildable folders, such as one that `pip install -e` has cloned. They are captured. */
export class InnerRepositories {
  readonly #memory: ScanMemory;
  #leading: Set<RawPath>;

  constructor(memory: ScanMemory) {
    this.#memory = memory;
    this.#leading = this.#foldersLeading();
  }

  #foldersLeading(): Set<RawPath> {
    return foldersAbove((this.#memory.innerRepositories ?? []).map((at) => `${at}/.git`));
  }

  /** Whether the folder is one of them, or above one. */
  readonly leadsToOne = (folder: RawPath): boolean => this.#leading.has(folder);

  /** Searches the folders that have `changed`, or `all` if that is due. Returns the checkouts that came or went. */
  update(all: RawPath[], changed: RawPath[]): RawPath[] {
    const memory = this.#memory;
    const { at = 0, restMs = 0 } = memory.searched ?? {};
    const isDue = all.length > 0 && Math.abs(Date.now() - at) >= restMs;
    const { found, listed } = repositoriesIn(isDue ? [...new Set([...changed, ...all])] : changed);
    if (isDue) memory.searched = { at: Date.now(), restMs: listed * REST_MS_PER_FOLDER };
    const known = memory.innerRepositories ?? [];
    const gone = known.filter((folder) => !peek(`${folder}/.git`));
    const added = found.filter((folder) => !known.includes(folder));
    memory.innerRepositories = [...known.filter((folder) => !gone.includes(folder)), ...added];
    this.#leading = this.#foldersLeading();
    return [...gone, ...added];
  }
}
