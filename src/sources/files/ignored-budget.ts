import type { RawPath } from '../../platform/text/raw-path.ts';
import type { ScanCache } from './scan-cache.ts';
import type { Summary } from './scanned-folder.ts';

/** What a scan may read on trust, before it knows how much all ignored files ask for. */
const ADVANCE_BYTES = 16 << 20;

/** Shares `max_ignored_mb` among ignored files, the small ones first. */
export class IgnoredBudget {
  readonly #limit: number;
  #advance: number;
  #chosen: Set<RawPath> | undefined;
  #asked = false;

  constructor(limit: number) {
    this.#limit = limit;
    this.#advance = Math.min(limit, ADVANCE_BYTES);
  }

  admit(path: RawPath, size: number, held: boolean): boolean {
    if (this.#chosen) return this.#chosen.has(path);
    this.#asked = true;
    if (held) return true;
    if (size > this.#advance) return false;
    this.#advance -= size;
    return true;
  }

  /** Settles the shares once all is known, and returns the files that a second scan must take in or leave out. */
  settle(cache: ScanCache, roots: RawPath[], { wanted = 0, kept = 0 }: Summary): RawPath[] {
    const room = `${wanted} ${this.#limit}`;
    const unchanged = !this.#asked && cache.memory.room === room;
    cache.memory.room = room;
    if (unchanged || (wanted === kept && kept <= this.#limit)) return [];
    const files: { path: RawPath; size: number; isKept: boolean }[] = [];
    const folders = [...roots];
    for (const folder of folders) {
      for (const { name, check, item } of cache.get(folder)?.rows() ?? []) {
        if (item.wanted && check === 'd') folders.push(`${folder}/${name}`);
        else if (item.wanted) files.push({ path: `${folder}/${name}`, size: item.wanted, isKept: Boolean(item.kept) });
      }
    }
    files.sort((a, b) => a.size - b.size || (a.path < b.path ? -1 : 1));
    const chosen = new Set<RawPath>();
    let total = 0;
    for (const { path, size } of files) {
      total += size;
      if (total <= this.#limit) chosen.add(path);
    }
    this.#chosen = chosen;
    return files.filter(({ path, isKept }) => isKept !== chosen.has(path)).map(({ path }) => path);
  }
}
