import { lstatIfPresent } from '../../platform/disk/read.ts';
import { onDisk, toRaw } from '../../platform/text/raw-path.ts';
import { hasContent } from '../../store/entry.ts';
import type { PathChange } from '../../store/tree-diff.ts';

/** Of these changes, the deletions of what was saved, was not just moved, and is still gone. */
export function stillDeleted(root: string, changes: PathChange[]): PathChange[] {
  const arrived = new Set(changes.flatMap(({ before, after }) => (!before && hasContent(after) ? after.id : [])));
  return changes.filter(({ path, before, after }) => {
    if (after || !before || before.kind === 'skipped' || arrived.has(before.id)) return false;
    return !lstatIfPresent(onDisk(path.startsWith('/') ? path : `${toRaw(root)}/${path}`));
  });
}
