import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { ensureBareRepository } from '../git/bare-repository.ts';
import { isSoundObjectFile, listObjectFiles, objectFilesIn, objectFolders } from '../git/object-files.ts';
import { objectFormatOf } from '../git/object-format.ts';
import { syncAll, writeAtomically } from '../platform/disk/durable.ts';
import { listIfPresent, readIfPresent } from '../platform/disk/read.ts';
import { errorCode, isMissing } from '../platform/errors/system-error.ts';
import type { RepositoryState } from './manifest.ts';
import type { Store } from './store.ts';

/** A larger pack is linked and not copied. The link shares any damage that is done to it in place. */
const LINK_ABOVE_BYTES = 1 << 30;

type Lender = Pick<RepositoryState, 'common' | 'format'>;

/** The bare repository in the store that holds copies of one repository's objects. */
export function borrowedDir(store: Store, { common, format }: Lender): string {
  const key = createHash('sha1').update(`${format} ${common}`, 'latin1').digest('hex').slice(0, 12);
  return path.join(store.dir, 'borrowed', key);
}

/** Whether the repository is a partial clone, whose history lacks objects by design. */
export const isPartialCopy = (store: Store, lender: Lender): boolean =>
  listIfPresent(path.join(borrowedDir(store, lender), 'objects/pack')).some((name) => name.endsWith('.promisor'));

export function borrowedDirs(store: Store): string[] {
  return listIfPresent(path.join(store.dir, 'borrowed')).map((name) => path.join(store.dir, 'borrowed', name));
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

async function copyOrLink(source: string, draft: string): Promise<void> {
  if (source.endsWith('.pack') && fs.statSync(source).size > LINK_ABOVE_BYTES) {
    try {
      fs.linkSync(source, draft);
      return;
    } catch {
      // Another disk, or another owner: a copy will do.
    }
  }
  // A pack is copied on another thread, so that a scan can go on meanwhile.
  await (source.endsWith('.pack') ? fs.promises.copyFile : fs.copyFileSync)(
    source,
    draft,
    fs.constants.COPYFILE_FICLONE,
  );
}

/** One round of copying. `moved` says that git repacked meanwhile, so that objects may lie in files not yet seen. */
async function copyNew(store: Store, lender: Lender, objectsDir: string): Promise<{ moved: boolean; sound: boolean }> {
  const target = path.join(borrowedDir(store, lender), 'objects');
  const held = new Set(objectFilesIn(target));
  const drafts = new Map<string, string>();
  const result = { moved: false, sound: true };
  for (const folder of objectFolders(objectsDir)) {
    const names = listObjectFiles(folder, () => {
      result.sound = false;
    });
    for (const name of names.filter((file) => !held.has(file) && !drafts.has(file))) {
      const pack = name.replace(/\.(idx|promisor)$/, '.pack');
      if (pack !== name && !held.has(pack) && !drafts.has(pack)) continue;
      store.context.progress("Copying the repository's history");
      const draft = store.scratchPath();
      try {
        await copyOrLink(path.join(folder, name), draft);
      } catch (error) {
        if (isMissing(error)) result.moved = true;
        else if (errorCode(error) === 'EACCES') result.sound = false;
        else throw error;
        continue;
      }
      if (await isSoundObjectFile(draft, name, lender.format)) drafts.set(name, draft);
      else result.sound = false;
    }
  }
  await syncAll(drafts.values());
  const folders = new Set([...drafts.keys()].map((name) => path.join(target, path.dirname(name))));
  for (const folder of folders) fs.mkdirSync(folder, { recursive: true });
  for (const [name, draft] of drafts) fs.renameSync(draft, path.join(target, name));
  if (drafts.size > 0) await syncAll([...folders, target]);
  return result;
}

/**
 * Copies the objects that the store has not seen yet. A copy is checked first and never replaced, so damage in the
 * project cannot reach it. False if some file was damaged or unreadable. Read the refs before, so that all they name is here.
 */
export async function borrowObjects(store: Store, lender: Lender, commonDir: string): Promise<boolean> {
  await ensureBareRepository(borrowedDir(store, lender), lender.format);
  await listAlternates(store);
  for (let round = 1; ; round++) {
    const { moved, sound } = await copyNew(store, lender, path.join(commonDir, 'objects'));
    if (!moved || round === 5) return sound && !moved;
  }
}
