import { ABSENT, type DiffEntry, GITLINK, SYMLINK, type Version } from '../repository/raw-diff.ts';
import type { BlobReader } from './blob-reader.ts';
import type { Change, ReadContent } from './change.ts';

/** Readers for those of the versions that are blobs. */
export function readersOf(versions: Version[], blobs: BlobReader): ReadContent[] {
  return versions.filter(({ mode }) => mode !== ABSENT && mode !== GITLINK).map(({ id }) => blobs.reader(id));
}

/** Changes whose bytes git holds: staged ones, or a commit's. */
export function storedChanges(entries: DiffEntry[], blobs: BlobReader): Change[] {
  const deleted = entries.filter(({ after }) => after.mode === ABSENT);
  const departed = new Set(deleted.flatMap(({ before }) => before.map(({ id }) => id)));
  return entries.map(({ path, before, after }) => {
    const kind = after.mode === GITLINK ? 'repository' : after.mode === SYMLINK ? 'symlink' : 'file';
    return {
      path,
      before: readersOf(before, blobs),
      renamed: departed.has(after.id),
      after: after.mode === ABSENT ? undefined : { kind, read: blobs.reader(after.id) },
    };
  });
}
