import { nameOf, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import type { ScanCache } from './scan-cache.ts';
import type { ScannedFolder, Summary } from './scanned-folder.ts';
import { hasStamp, peek } from './stamp.ts';

const NONE: ReadonlySet<RawPath> = new Set();

/** The absolute paths that a scan must look at again. All else is taken from the cache. */
export class ChangedPaths {
  readonly #cache: ScanCache;
  readonly #names = new Map<RawPath, Set<RawPath>>();

  constructor(cache: ScanCache) {
    this.#cache = cache;
  }

  namesIn(folder: RawPath): ReadonlySet<RawPath> {
    return this.#names.get(folder) ?? NONE;
  }

  mark(path: RawPath): void {
    for (let at = path; at; at = parentOf(at)) {
      const names = this.#names.get(parentOf(at)) ?? new Set();
      if (names.has(nameOf(at))) return;
      this.#names.set(parentOf(at), names.add(nameOf(at)));
    }
  }

  /**
   * Compares all that the cache knows below a folder with the disk, but for the files of folders that `passOver`
   * picks. Returns how many files it looked at.
   */
  sweep(folder: RawPath, passOver?: (scanned: ScannedFolder) => boolean): number {
    const scanned = this.#cache.get(folder);
    if (!scanned) return 0;
    if (!hasStamp(peek(folder), scanned.stamp())) this.mark(folder);
    const looked = passOver?.(scanned) ? 0 : this.#compareFiles(folder, scanned);
    return scanned.folders().reduce((sum, inner) => sum + this.sweep(inner, passOver), looked);
  }

  /** Compares just these files. */
  sweepFiles(paths: RawPath[]): void {
    const wanted = new Set(paths);
    for (const folder of new Set(paths.map(parentOf))) {
      const scanned = this.#cache.get(folder);
      if (scanned) this.#compareFiles(folder, scanned, wanted);
    }
  }

  #compareFiles(folder: RawPath, scanned: ScannedFolder, only?: Set<RawPath>): number {
    for (const [row, check] of scanned.checks().entries()) {
      const path = `${folder}/${check.slice(1)}`;
      if (check[0] === 'f' && only?.has(path) !== false && !hasStamp(peek(path), scanned.stamp(row))) this.mark(path);
    }
    return scanned.length;
  }

  /** Marks what can change unseen: by a sweep if `alwaysCheck`, by a watcher if `linked`. */
  markFlagged(folder: RawPath, flag: keyof Pick<Summary, 'alwaysCheck' | 'linked'>): void {
    const scanned = this.#cache.get(folder);
    if (!scanned?.facts.summary[flag]) return;
    for (const { name, check, stamp, item } of scanned.rows()) {
      const path = `${folder}/${name}`;
      if (item[flag] && check === 'd') this.markFlagged(path, flag);
      else if (item[flag] && (flag === 'alwaysCheck' || !hasStamp(peek(path), stamp))) this.mark(path);
    }
  }
}
