import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeIndexFile, type IndexEntry, type IndexFile, readIndexFile } from '../../../git/index-file.ts';
import { withLockFile } from '../../../git/outlive-kill.ts';
import { syncPath } from '../../../platform/disk/durable.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { ancestorsOf, foldersAbove, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import { type IndexChange, isSameStaging } from '../../../store/staged-index.ts';
import { placeOf } from '../../place-of.ts';
import { borrowedGit } from '../stored-history.ts';

const LOCK_WAIT_MS = 3000;
const SPARSE_FOLDER = 0o40000;

/** Waits out an editor's or a prompt's hold on the index. */
export async function refuseIfIndexLocked(gitDir: string): Promise<void> {
  const lock = path.join(gitDir, 'index.lock');
  for (const deadline = Date.now() + LOCK_WAIT_MS; fs.existsSync(lock); await sleep(25)) {
    if (Date.now() < deadline) continue;
    throw new ClawbackError('busy', 'Another git command is using the index', {
      hint: `Let it finish. If none is running: rm ${shellWord(lock)}`,
    });
  }
}

function withChanges(live: IndexFile, changes: Map<RawPath, IndexChange>): IndexEntry[] {
  const byPath = new Map<RawPath, IndexEntry[]>();
  for (const entry of live.entries()) byPath.set(entry.path, [...(byPath.get(entry.path) ?? []), entry]);
  const restored = new Set<RawPath>();
  for (const [at, { before, after }] of changes) {
    if (!isSameStaging(byPath.get(at) ?? [], before)) continue;
    byPath.set(at, after);
    if (after.length > 0) restored.add(at);
  }
  // An index cannot have one name as both a file and a folder.
  const folders = foldersAbove(restored);
  const fits = (at: RawPath): boolean =>
    restored.has(at) || !(folders.has(at) || ancestorsOf(at).some((folder) => restored.has(folder)));
  return [...byPath.keys()]
    .filter(fits)
    .sort()
    .flatMap((at) => byPath.get(at) ?? []);
}

/**
 * Has git note which files match their entries, or its plumbing would call them all modified. The store's git does it,
 * which has none of the user's filters.
 */
export async function refreshIndex(
  project: Project,
  state: RepositoryState,
  file: string,
  entries: IndexEntry[],
): Promise<void> {
  if (state.workTree === undefined || entries.some(({ mode }) => mode === SPARSE_FOLDER)) return;
  const cwd = placeOf(project, state.workTree);
  if (!fs.existsSync(cwd)) return;
  const git = borrowedGit(project.store, state).with({ GIT_INDEX_FILE: file, GIT_WORK_TREE: cwd });
  await git.run(['update-index', '-q', '--unmerged', '--ignore-submodules', '--refresh'], { cwd, accept: 'any' });
}

/** Changes those entries that are still as the plan saw them. Git's lock is held only for a rename. */
export async function changeIndex(
  project: Project,
  state: RepositoryState,
  changes: Map<RawPath, IndexChange>,
  draft: string,
): Promise<void> {
  const gitDir = placeOf(project, state.dir);
  const [file, lock] = [path.join(gitDir, 'index'), path.join(gitDir, 'index.lock')];
  const stamp = (): string => String(fs.statSync(file, { bigint: true, throwIfNoEntry: false })?.ctimeNs);
  for (let tries = 0; tries < 5; tries++) {
    await refuseIfIndexLocked(gitDir);
    const read = stamp();
    const live = readIndexFile(toRaw(gitDir), state.format);
    if (!live) throw new ClawbackError('git', `${file} cannot be read`, { hint: 'Run the command again.' });
    const entries = withChanges(live, changes);
    const statOf = (entry: IndexEntry): Buffer | undefined => {
      const position = changes.has(entry.path) ? -1 : live.positionOf(entry.path);
      const stat = position < 0 ? undefined : live.statBytes(position);
      // Git doubts an entry that is as new as its index. In a newer index it would not.
      return stat && stat.readUInt32BE(8) < Math.floor(live.modifiedMs / 1000) ? stat : undefined;
    };
    fs.writeFileSync(draft, encodeIndexFile(entries, state.format, statOf));
    await refreshIndex(project, state, draft, entries);
    await syncPath(draft);
    const replaced = await withLockFile(lock, () => {
      const isAsRead = stamp() === read;
      if (isAsRead) fs.renameSync(draft, file);
      return isAsRead;
    });
    if (replaced) return syncPath(gitDir);
  }
  throw new ClawbackError('busy', 'The index kept changing', { hint: 'Run the command again.' });
}
