import type { RawPath } from '../../platform/text/raw-path.ts';
import { type Budget, budgetOf, requestRoom } from '../../store/budget.ts';
import type { Project } from '../../store/project.ts';
import type { ScanCache } from './scan-cache.ts';
import type { Summary } from './scanned-folder.ts';

/** What a scan may read on trust, before it knows how much all files ask for. */
const ADVANCE_BYTES = 16 << 20;
const LOOK_EVERY_BYTES = 1 << 20;

export type BudgetRefusal = 'no_room' | 'ignored_limit';

/** What an ignored or a large file asks for. */
export interface BudgetRequest {
  path: RawPath;
  size: number;
  /** How much the store is expected to grow by. Nothing, if it has the file already. */
  growth: number;
  ignored?: boolean;
  /** The last scan had no room for it either, and has asked for some. */
  wasRefused?: boolean;
}

/** The disk reached its floor while a file was being saved. */
export class NoRoom extends Error {}

/** Shares the store's room in one scan: small files of the project first, then large ones, then ignored ones, by size. */
export class ScanBudget {
  readonly #project: Project;
  readonly #budget: Budget;
  readonly #ignoredLimit: number;
  readonly #asked = new Map<RawPath, BudgetRequest>();
  /** Known once the shares are settled. */
  #refused: Map<RawPath, BudgetRefusal> | undefined;
  #expected = 0;
  #piecesUnseen = 0;
  #grown = 0;
  #missing = 0;

  constructor(project: Project) {
    this.#project = project;
    this.#budget = budgetOf(project);
    this.#ignoredLimit = project.settings.max_ignored_mb * 2 ** 20;
  }

  /** What may still be written, leaving so many times the floor. */
  #room(floors: number): number {
    return Math.max(0, this.#budget.free - this.#expected - floors * this.#budget.floor);
  }

  /** For any other file. Those may use the room that claims must leave. */
  admitSmall(size: number): boolean {
    if (size > this.#room(1)) {
      this.#missing += size;
      return false;
    }
    this.#expected += size;
    this.#grown += size;
    return true;
  }

  /** Undefined if the file is to be saved. Before `settle`, a refusal may be only for now. */
  refusal(claim: BudgetRequest): BudgetRefusal | undefined {
    const { path, size, growth } = claim;
    const settled = this.#refused?.get(path);
    if (settled) return settled;
    this.#asked.set(path, claim);
    const mustWait =
      !this.#refused && growth > 0 && this.#expected + growth > Math.min(ADVANCE_BYTES, this.#ignoredLimit);
    if (mustWait || size > this.#budget.limit || growth > this.#room(2)) return 'no_room';
    this.#expected += growth;
    return undefined;
  }

  /** A changed file may share far less with its last version than was expected, so the disk itself is asked. */
  readonly beforePiece = (bytes: number): void => {
    if (this.#piecesUnseen <= 0) {
      const { free, floor } = budgetOf(this.#project);
      this.#piecesUnseen = Math.min(LOOK_EVERY_BYTES, free - 2 * floor);
    }
    if (this.#piecesUnseen <= 0) {
      this.#missing ||= bytes;
      throw new NoRoom();
    }
    this.#piecesUnseen -= bytes;
    this.#grown += bytes;
  };

  /** Settles the shares once all is known, and returns the files that a second scan must take in or leave out. */
  settle(cache: ScanCache, roots: RawPath[], { wanted = 0, kept = 0 }: Summary): RawPath[] {
    const { limit } = this.#budget;
    const refused = new Map<RawPath, BudgetRefusal>();
    this.#refused = refused;
    const key = `${wanted} ${limit} ${this.#ignoredLimit}`;
    const unchanged = this.#asked.size === 0 && cache.memory.room === key;
    const allFit = wanted === kept && kept <= Math.min(limit, this.#ignoredLimit);
    cache.memory.room = allFit ? '' : key;
    if (unchanged || allFit) return [];

    const left = { store: limit, ignored: this.#ignoredLimit, disk: this.#room(2) };
    return claimsIn(cache, roots).flatMap(({ path, size, ignored, skipped }) => {
      const asked = this.#asked.get(path);
      const growth = skipped ? (asked?.growth ?? size) : 0;
      if (ignored && size > left.ignored) refused.set(path, 'ignored_limit');
      else if (size > left.store || growth > left.disk) refused.set(path, 'no_room');
      else
        Object.assign(left, {
          store: left.store - size,
          ignored: left.ignored - (ignored ? size : 0),
          disk: left.disk - growth,
        });
      if (refused.get(path) === 'no_room' && size <= left.store && !asked?.wasRefused) this.#missing ||= growth;
      return skipped === refused.get(path) ? [] : path;
    });
  }

  /** Asks for upkeep if something was left out, or the store has grown by a tenth of the room that it had. */
  finish({ memory }: ScanCache): void {
    const { limit, free } = this.#budget;
    const grown = (memory.grown ?? 0) + Math.max(this.#grown, this.#expected);
    const isDue = this.#missing > 0 || grown > Math.min(limit, free) / 10;
    if (isDue) requestRoom(this.#project.store.dir, this.#missing);
    memory.grown = isDue ? 0 : grown;
  }
}

/** In the order in which they get room. `skipped` is why the scan has left one out. */
function claimsIn(
  cache: ScanCache,
  roots: RawPath[],
): (Pick<BudgetRequest, 'path' | 'size' | 'ignored'> & { skipped?: string })[] {
  const claims: ReturnType<typeof claimsIn> = [];
  const folders = [...roots];
  for (const folder of folders) {
    for (const { name, check, item } of cache.get(folder)?.rows() ?? []) {
      const { wanted: size, entry, large } = item;
      const path = `${folder}/${name}`;
      if (size && check === 'd') folders.push(path);
      else if (size)
        claims.push({ path, size, ignored: !large, skipped: entry?.kind === 'skipped' ? entry.reason : undefined });
    }
  }
  return claims.sort((a, b) => Number(a.ignored) - Number(b.ignored) || a.size - b.size || (a.path < b.path ? -1 : 1));
}
