import fs from 'node:fs';
import path from 'node:path';
import { resolveExisting } from '../platform/disk/paths.ts';
import { errorCode, isMissing } from '../platform/errors/system-error.ts';

export interface GitLocation {
  /** This checkout's own HEAD and index are here. */
  gitDir: string;
  /** Objects, refs and config are here. It differs from `gitDir` in a linked worktree. */
  commonDir: string;
}

/** The path that a pointer file names. A damaged one names nothing. */
function follow(file: string, pattern: RegExp): string | undefined {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile() || stat.size > 8192) return undefined;
  const target = pattern.exec(fs.readFileSync(file, 'utf8'))?.[1];
  return target ? resolveExisting(path.resolve(path.dirname(file), target)) : undefined;
}

export function commonDirOf(gitDir: string): string {
  try {
    return follow(path.join(gitDir, 'commondir'), /^([^\r\n\0]+)/) ?? gitDir;
  } catch {
    return gitDir;
  }
}

/**
 * Where the `.git` in this very folder leads, whether or not git can still open it. No parent is searched.
 * It throws if it could not look: a command that took that for "no repository" would skip its work, and report success.
 */
export function locateGit(workTree: string): GitLocation | undefined {
  const dotGit = path.join(workTree, '.git');
  let gitDir: string | undefined;
  try {
    gitDir = fs.statSync(dotGit).isDirectory() ? resolveExisting(dotGit) : follow(dotGit, /^gitdir: ([^\r\n\0]+)/);
  } catch (error) {
    if (!isMissing(error) && !['ELOOP', 'ENAMETOOLONG'].includes(errorCode(error) ?? '')) throw error;
  }
  return gitDir ? { gitDir, commonDir: commonDirOf(gitDir) } : undefined;
}

/** Undefined for any failure. For work that must go on beside an unreadable `.git`, as a snapshot must. */
export function peekGit(workTree: string): GitLocation | undefined {
  for (let tries = 0; tries < 2; tries++) {
    try {
      return locateGit(workTree);
    } catch {
      // One failed call must not be enough to leave a repository out.
    }
  }
  return undefined;
}
