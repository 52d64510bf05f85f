import fs from 'node:fs';
import { listIfPresent } from '../../platform/disk/read.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { joinRaw, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import type { Entry } from '../../store/entry.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { PathChange } from '../../store/tree-diff.ts';
import { peek } from '../files/stamp.ts';

export interface ModeChange {
  path: RawPath;
  before: number;
  after: number;
}

/** What git reads to tell what a repository holds, apart from its objects. */
const STATE = ['HEAD', 'commondir', 'config', 'index', 'packed-refs', 'refs', 'reftable', 'logs/refs/stash'];

function isDenied(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.R_OK);
    return fs.lstatSync(file).isDirectory() && listIfPresent(file).some((name) => isDenied(`${file}/${name}`));
  } catch (error) {
    return errorCode(error) === 'EACCES';
  }
}

/** Whether the user may not read all of a repository. Git calls such a one broken, or passes over refs in silence. */
export function isPartlyDenied(gitDirs: string[], withObjects: boolean): boolean {
  const names = withObjects ? [...STATE, 'objects'] : STATE;
  return [...new Set(gitDirs)].some((dir) => names.some((name) => isDenied(`${dir}/${name}`)));
}

export function modesIn(gitDir: string): NonNullable<RepositoryState['modes']> {
  const modeAt = (name: string): number | undefined => {
    const stat = peek(toRaw(`${gitDir}/${name}`));
    return stat && !stat.isSymbolicLink() ? stat.mode & 0o7777 : undefined;
  };
  return { objects: modeAt('objects'), index: modeAt('index') };
}

/** Whether a snapshot could not see a repository whole, or at all. That is never taken for its loss. */
export async function isUnreadableIn(snapshot: Snapshot, { dir, workTree }: RepositoryState): Promise<boolean> {
  const state = snapshot.manifest.repositories.find((other) => other.dir === dir);
  if (state) return state.unreadable === true;
  const entry = await snapshot.entryAt(joinRaw(workTree ?? '', '.git'));
  return entry?.kind === 'skipped' && entry.reason === 'unreadable';
}

const modeOf = (entry: Entry | undefined): number | undefined => (entry?.kind === 'link' ? undefined : entry?.mode);

/** What was done to permissions in a git directory, given the files there that differ. */
export function modeChanges(files: PathChange[], before: RepositoryState, after: RepositoryState): ModeChange[] {
  const changes: ModeChange[] = [];
  const add = (path: RawPath, was: number | undefined, is: number | undefined, isRewritten: boolean): void => {
    // What git writes anew follows the umask of whoever ran it, which leaves the owner's bits alone.
    if (was !== undefined && is !== undefined && (was ^ is) & (isRewritten ? 0o700 : 0o7777))
      changes.push({ path, before: was, after: is });
  };
  for (const { path, before: was, after: is } of files)
    add(path, modeOf(was), modeOf(is), was?.kind === 'file' && is?.kind === 'file' && was.id !== is.id);
  for (const name of ['objects', 'index'] as const)
    add(joinRaw(before.dir, name), before.modes?.[name], after.modes?.[name], name === 'index');
  return changes;
}
