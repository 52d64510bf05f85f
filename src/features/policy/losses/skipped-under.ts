import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import { fromRaw, isWithin, toRaw } from '../../../platform/text/raw-path.ts';
import type { SkippedEntry } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

/** What a snapshot skipped at or under an absolute path, apart from what nobody would miss. */
export async function* skippedUnder(
  snapshot: Snapshot,
  root: string,
  target: string,
): AsyncGenerator<[string, SkippedEntry]> {
  const top = toRaw(isInside(root, target) ? path.relative(root, target) : target);
  const gitDirs = [...snapshot.git.keys()].filter((at) => at !== top && isWithin(top, at) && !/^(\.\.)?\//.test(at));
  for (const start of [top, ...gitDirs]) {
    // A folder with no records has nothing skipped anywhere below it.
    for await (const [at, entry] of snapshot.walk(start, (_, folder) => folder.records !== undefined)) {
      if (entry.kind !== 'skipped' || entry.reason === 'rebuildable' || entry.reason === 'special') continue;
      yield [path.resolve(root, fromRaw(at)), entry];
    }
  }
}
