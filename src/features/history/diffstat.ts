import { mapConcurrently } from '../../platform/runtime/map-concurrently.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { hasContent } from '../../store/entry.ts';
import type { Store } from '../../store/store.ts';
import type { PathChange } from '../../store/tree-diff.ts';
import { isFileChange } from './compare.ts';
import { unmaskedPatch } from './file-patch.ts';

/** Reading more files than this to count their lines would keep the user waiting. */
const FILES_COUNTED = 1000;
const PATHS_NAMED = 20;

export interface Diffstat {
  files: number;
  /** How many of those files were deleted. One that was only moved does not count. */
  deleted: number;
  /** Lines. Null where more than 1,000 files changed. */
  added: number | null;
  removed: number | null;
  /** The first 20 of the files. */
  paths: string[];
}

function countDeleted(changes: PathChange[]): number {
  const arrived = new Set(changes.flatMap(({ before, after }) => (!before && hasContent(after) ? after.id : [])));
  return changes.filter(({ before, after }) => !after && !(hasContent(before) && arrived.has(before.id))).length;
}

/** For changes that lie in several stores. */
export function joinDiffstats(stats: Diffstat[]): Diffstat {
  const sum = (key: 'files' | 'deleted' | 'added' | 'removed'): number =>
    stats.reduce((all, stat) => all + (stat[key] ?? 0), 0);
  const isCounted = stats.every(({ added }) => added !== null);
  return {
    files: sum('files'),
    deleted: sum('deleted'),
    added: isCounted ? sum('added') : null,
    removed: isCounted ? sum('removed') : null,
    paths: stats
      .flatMap(({ paths }) => paths)
      .sort()
      .slice(0, PATHS_NAMED),
  };
}

export async function diffstat(store: Store, all: PathChange[]): Promise<Diffstat> {
  const changes = all.filter(isFileChange);
  const paths = [...new Set(changes.map(({ path }) => path))].sort();
  const counts = { files: paths.length, deleted: countDeleted(changes) };
  const named = paths.slice(0, PATHS_NAMED).map(fromRaw);
  if (paths.length > FILES_COUNTED) return { ...counts, added: null, removed: null, paths: named };
  const lines = { added: 0, removed: 0 };
  const count = async ({ path, before, after }: PathChange): Promise<void> => {
    const { added, removed } = await unmaskedPatch(path, { store, entry: before }, { store, entry: after });
    lines.added += added;
    lines.removed += removed;
  };
  await mapConcurrently(changes, count);
  return { ...counts, ...lines, paths: named };
}
