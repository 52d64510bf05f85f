import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import type { Content } from '../../../store/content/content.ts';
import { addContent } from '../../../store/content/write-content.ts';
import type { FileEntry } from '../../../store/entry.ts';
import { ObjectBatch } from '../../../store/object-batch.ts';
import type { Store } from '../../../store/store.ts';

/** Git merges in memory. */
const MERGED_BYTES = 100 << 20;

/** Takes the change from `before` to `after` out of `current`. Undefined if the same lines clash, or it is not text. */
export async function mergeContent(
  store: Store,
  current: FileEntry,
  after: FileEntry,
  before: FileEntry,
): Promise<(Content & Pick<FileEntry, 'database'>) | undefined> {
  if (current.id === after.id) return before;
  if (before.id === after.id || current.id === before.id) return current;
  const sides = [current, after, before];
  for (const side of sides) if (side.pieces && (await store.sizeOf(side)) > MERGED_BYTES) return undefined;
  const files: string[] = [];
  try {
    for (const entry of sides) {
      files.push(store.scratchPath());
      await store.extract(entry, files.at(-1) as string);
    }
    const { code, stdout } = await store.git.probe(['merge-file', '--stdout', '--quiet', ...files]);
    if (code !== 0) return undefined;
    const batch = new ObjectBatch(store);
    const merged = await addContent(batch, stdout, { sealed: sides.some(({ sealed }) => sealed) });
    await batch.commit();
    return merged;
  } finally {
    for (const file of files) removeScratch(file);
  }
}
