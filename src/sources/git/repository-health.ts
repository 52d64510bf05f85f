import fs from 'node:fs';
import path from 'node:path';
import { holdsWhole } from '../../git/held-objects.ts';
import { isSoundObjectFile, objectFolders } from '../../git/object-files.ts';
import { tipsOf } from '../../git/read-refs.ts';
import type { Git } from '../../git/run-git.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { borrowedDir } from '../../store/borrowed.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import { originalsOfCopies } from '../../store/object-copies.ts';
import type { Store } from '../../store/store.ts';

/**
 * Whether the repository has lost objects that it needs, which nothing else in a git directory shows. Git is asked only
 * if a file has gone, or has been hurt, since the store copied it.
 */
export async function hasLostObjects(
  store: Store,
  state: RepositoryState,
  gitDir: string,
  commonDir: string,
): Promise<boolean> {
  const copies = path.join(borrowedDir(store, state), 'objects');
  const folders = objectFolders(path.join(commonDir, 'objects'));
  const statOf = (file: string): fs.Stats | undefined => fs.statSync(file, { throwIfNoEntry: false });
  let gone = false;
  let hurt = false;
  const copied = [...originalsOfCopies(copies, state.format)].flatMap(([copy, names]) =>
    names.map((name) => [name, copy] as const),
  );
  for (const [name, copyName] of new Map(copied)) {
    const file = folders.map((folder) => path.join(folder, name)).find((candidate) => fs.existsSync(candidate));
    const [original, copy] = [file ? statOf(file) : undefined, statOf(path.join(copies, copyName))];
    if (!file || !original) gone = true;
    else if (!copy || original.ctimeMs >= copy.ctimeMs)
      hurt ||= !(await isSoundObjectFile(file, name, state.format).catch(() => false));
  }
  if (!gone && !hurt) return false;
  store.context.progress("Checking the repository's objects");
  const git = isolatedGit(gitDir, store.context.env);
  // With no object named, fsck would start from every file under refs/.
  const fsck = ['fsck', '--no-dangling', '--no-reflogs', ...tipsOf(state).slice(0, 1)];
  return !(await hasWholeHistory(git, state)) || (hurt && (await git.query(fsck)) === undefined);
}

/** Not by `--all`, which fails on any stray file under refs/, such as the `main 2` that iCloud leaves. */
export const hasWholeHistory = (git: Git, state: RepositoryState): Promise<boolean> =>
  holdsWhole(git, tipsOf(state), [], ['--missing=allow-promisor', '--indexed-objects']);
