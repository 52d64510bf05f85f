import { createHash } from 'node:crypto';
import path from 'node:path';
import { objectFormatOf } from '../git/object-format.ts';
import { writeAtomically } from '../platform/disk/durable.ts';
import { listIfPresent, readIfPresent } from '../platform/disk/read.ts';
import type { RepositoryState } from './manifest.ts';
import type { Store } from './store.ts';

export type Lender = Pick<RepositoryState, 'common' | 'format'>;

/** The bare repository in the store that holds copies of one repository's objects. */
export function borrowedDir(store: Pick<Store, 'dir'>, { common, format }: Lender): string {
  const key = createHash('sha1').update(`${format} ${common}`, 'latin1').digest('hex').slice(0, 12);
  return path.join(store.dir, 'borrowed', key);
}

/** Whether the repository is a partial clone, whose history lacks objects by design. */
export const isPartialCopy = (store: Store, lender: Lender): boolean =>
  listIfPresent(path.join(borrowedDir(store, lender), 'objects/pack')).some((name) => name.endsWith('.promisor'));

export function borrowedDirs(store: Store): string[] {
  // Finder and its like leave files of their own.
  const names = listIfPresent(path.join(store.dir, 'borrowed')).filter((name) => /^[0-9a-f]{12}$/.test(name));
  return names.map((name) => path.join(store.dir, 'borrowed', name));
}

const alternatesFile = (store: Store): string => path.join(store.objects.dir, 'info/alternates');

/** What the list of alternates should say, if it says something else. */
export function dueAlternates(store: Store): string | undefined {
  const usable = borrowedDirs(store).filter((dir) => objectFormatOf(dir) === store.objects.format);
  const text = usable.map((dir) => `../borrowed/${path.basename(dir)}/objects\n`).join('');
  return (readIfPresent(alternatesFile(store))?.toString() ?? '') === text ? undefined : text;
}

/** Has the store read from every borrowed repository that uses its hash. */
export async function listAlternates(store: Store): Promise<void> {
  const text = dueAlternates(store);
  if (text === undefined) return;
  await writeAtomically(alternatesFile(store), text);
  store.objects.refresh();
}
