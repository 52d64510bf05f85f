import fs from 'node:fs';
import path from 'node:path';
import { ensureBareRepository } from '../git/bare-repository.ts';
import { isSoundObjectFile } from '../git/object-files.ts';
import { type ObjectFormat, objectFormatOf } from '../git/object-format.ts';
import { type Git, isolatedGit } from '../git/run-git.ts';
import { syncPath } from '../platform/disk/durable.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import type { Store } from './store.ts';

export async function moveIn(draft: string, place: string): Promise<void> {
  await syncPath(draft);
  fs.renameSync(draft, place);
  await syncPath(path.dirname(place));
}

/** An empty repository, since git in the damaged one would read from the very files that are being repaired. */
export async function emptyRepository(store: Store, format: ObjectFormat): Promise<[dir: string, git: Git]> {
  const dir = store.scratchPath();
  await ensureBareRepository(dir, format);
  return [dir, isolatedGit(dir, store.context.env)];
}

/** An index says nothing that its pack does not. */
export async function rebuildIndex(store: Store, dir: string, stem: string): Promise<boolean> {
  const draft = `${store.scratchPath()}.idx`;
  const [, git] = await emptyRepository(store, objectFormatOf(dir));
  if ((await git.query(['index-pack', '-o', draft, `${stem}.pack`])) === undefined) return false;
  await moveIn(draft, `${stem}.idx`);
  return true;
}

/** The packs in a repository whose index is lost or damaged, by their paths without the ending. */
export async function packsWithoutIndex(dir: string): Promise<string[]> {
  const stems: string[] = [];
  for (const name of listIfPresent(path.join(dir, 'objects/pack')).filter((each) => /^[^.].*\.pack$/.test(each))) {
    const stem = path.join(dir, 'objects/pack', path.basename(name, '.pack'));
    const isSound = isSoundObjectFile(`${stem}.idx`, 'pack/index', objectFormatOf(dir));
    if (!(await isSound.catch(() => false))) stems.push(stem);
  }
  return stems;
}
