import type { RawPath } from '../../platform/text/raw-path.ts';
import type { Entry } from '../../store/entry.ts';
import { selectPaths } from '../../store/path-selection.ts';
import type { Snapshot } from '../../store/snapshot.ts';

/** The entries that a scope selects, each standing for all that is below it. */
export async function entriesInScope(snapshot: Snapshot, scope: string[] | undefined): Promise<[RawPath, Entry][]> {
  const selection = await selectPaths(scope ?? ['.'], [snapshot]);
  const entries: [RawPath, Entry][] = [];
  for (const top of selection.tops) {
    for await (const found of snapshot.walk(top, (path) => !selection.has(path))) {
      if (selection.has(found[0])) entries.push(found);
    }
  }
  return entries;
}
