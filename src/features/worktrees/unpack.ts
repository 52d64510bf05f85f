import fs from 'node:fs';
import { headCommit } from '../../git/read-refs.ts';
import { isolatedGit } from '../../git/run-git.ts';
import { fromRaw, isWithin, joinRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { writeContent } from '../../sources/files/restore/write-content.ts';
import { indexIn } from '../../sources/git/diff-git.ts';
import { stageRebuild } from '../../sources/git/restore/rebuild-repository.ts';
import { blobsOf, objectsInProgress, returnObjects } from '../../sources/git/restore/return-objects.ts';
import { hasContent, type SkippedEntry } from '../../store/entry.ts';
import type { Project } from '../../store/project.ts';
import { readStagedIndex } from '../../store/staged-index.ts';
import type { LastSnapshot } from './find-last-snapshot.ts';
import type { Workspace } from './workspace.ts';

/** Gives the shared repository back what `git gc` has collected since, the commits of the worktree's reflog included. */
export async function returnOwnObjects({ context, main }: Workspace, { snapshot, state }: LastSnapshot): Promise<void> {
  const reflog = await snapshot.entryAt(`${state.dir}/logs/HEAD`);
  const logged = hasContent(reflog) ? (await snapshot.store.read(reflog)).toString().match(/\b[0-9a-f]{40,64}\b/g) : [];
  const staged = blobsOf(await readStagedIndex(indexIn(snapshot, state.dir)));
  const ids = [headCommit(state) ?? [], staged, logged ?? [], await objectsInProgress(snapshot, state)].flat();
  await returnObjects(isolatedGit(main.commonDir, context.env), snapshot, state, ids);
}

/** Writes a git directory, and those of its submodules, into a new folder. */
export async function unpackGitDir(
  project: Project,
  { snapshot }: LastSnapshot,
  top: RawPath,
  into: string,
): Promise<void> {
  const inside = snapshot.manifest.repositories.filter(({ dir }) => isWithin(top, dir));
  const members = inside.sort((a, b) => (a.dir < b.dir ? -1 : 1)).map((state) => ({ source: snapshot, state }));
  const { incomplete } = await stageRebuild(project, { top, members }, into);
  for (const dir of incomplete) project.context.warn(`The snapshot lacks part of the history of ${fromRaw(dir)}.`);
}

/** Writes a worktree's files and nested repositories into a new folder, and returns what the snapshot lacks. */
export async function unpackFiles(
  project: Project,
  lastSnapshot: LastSnapshot,
  into: string,
): Promise<[RawPath, SkippedEntry][]> {
  const { snapshot } = lastSnapshot;
  const placeOf = (at: RawPath): RawPath => joinRaw(toRaw(into), at);
  const skipped: [RawPath, SkippedEntry][] = [];
  const folders: [fs.PathLike, number][] = [];
  for await (const [at, entry] of snapshot.walk()) {
    const file = onDisk(placeOf(at));
    project.context.progress(`Recovering ${fromRaw(at)}`);
    if (entry.kind === 'skipped') skipped.push([at, entry]);
    else if (hasContent(entry)) await writeContent(snapshot.store, entry, file);
    else {
      fs.mkdirSync(file, { recursive: true });
      folders.push([file, entry.mode]);
    }
  }
  const nested = [...snapshot.git].filter(([at]) => !at.startsWith('/') && at !== '.git');
  for (const [at, entry] of nested) {
    if (hasContent(entry)) await writeContent(snapshot.store, entry, onDisk(placeOf(at)));
    else if (!nested.some(([outer]) => outer !== at && isWithin(outer, at)))
      await unpackGitDir(project, lastSnapshot, at, fromRaw(placeOf(at)));
  }
  // Last, since a folder may be read-only.
  for (const [folder, mode] of folders.reverse()) fs.chmodSync(folder, mode);
  return skipped;
}
