import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import type { FileEntry } from '../../../store/entry.ts';
import { ObjectBatch } from '../../../store/object-batch.ts';
import type { Store } from '../../../store/store.ts';

/** Takes the change from `before` to `after` out of `current`. Undefined if the same lines clash, or it is not text. */
export async function mergeContent(
  store: Store,
  current: FileEntry,
  after: FileEntry,
  before: FileEntry,
): Promise<Pick<FileEntry, 'id' | 'sealed' | 'database'> | undefined> {
  if (current.id === after.id) return before;
  if (before.id === after.id || current.id === before.id) return current;
  const files: string[] = [];
  try {
    for (const entry of [current, after, before]) {
      files.push(store.scratchPath());
      await store.extract(entry, files.at(-1) as string);
    }
    const { code, stdout } = await store.git.run(['merge-file', '--stdout', '--quiet', ...files], { accept: 'any' });
    if (code !== 0) return undefined;
    if ([current, after, before].some(({ sealed }) => sealed))
      return { id: await store.sealed.add(() => [stdout]), sealed: true };
    const batch = new ObjectBatch(store);
    const id = batch.add('blob', stdout);
    await batch.commit();
    return { id };
  } finally {
    for (const file of files) removeScratch(file);
  }
}
