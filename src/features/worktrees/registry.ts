import fs from 'node:fs';
import path from 'node:path';
import { peekGit } from '../../git/locate.ts';
import { userGit } from '../../git/run-git.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { listIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { commitNamed, currentBranch, type Repository } from '../repository/repository.ts';
import type { Workspace } from './workspace.ts';

/** A checkout that git knows of. */
export interface Worktree {
  path: string;
  /** Undefined when HEAD is detached. */
  branch?: string;
  head?: string;
  isMain: boolean;
  /** Its folder is gone, is on a disk that is not there, or no longer belongs to it. */
  missing: boolean;
  /** The reason for its lock, which may be empty. Undefined if it is not locked. */
  locked?: string;
  /** Its git works on HEAD and the index even when the folder is missing. */
  repository: Repository;
}

export const SCRATCH = '.scratch-';

/** Read from git's own files: before 2.36, `git worktree list` cannot print every path, and before 2.31 no lock. */
export function registeredFolders({ main }: Workspace): { root: string; gitDir: string }[] {
  const registry = path.join(main.commonDir, 'worktrees');
  return listIfPresent(registry).flatMap((name) => {
    const gitDir = path.join(registry, name);
    const dotGit = readIfPresent(path.join(gitDir, 'gitdir'))
      ?.toString()
      .replace(/\r?\n$/, '');
    return dotGit ? [{ root: resolveExisting(path.dirname(path.resolve(gitDir, dotGit))), gitDir }] : [];
  });
}

async function describe({ context, main }: Workspace, root: string, gitDir: string): Promise<Worktree> {
  const isMain = gitDir === main.commonDir;
  const missing = !isMain && peekGit(root)?.gitDir !== gitDir;
  const git = missing ? main.git.with({ GIT_DIR: gitDir }) : userGit(root, context.env);
  const repository = { root, gitDir, commonDir: main.commonDir, git, redactor: redactorOf(context, root) };
  // One damaged worktree must not hide the others.
  const [branch, head] = await Promise.all([
    currentBranch(repository),
    commitNamed(repository, 'HEAD').catch(() => undefined),
  ]);
  const locked = readIfPresent(path.join(gitDir, 'locked'))?.toString().trim();
  return { path: root, branch, head, isMain, missing, locked, repository };
}

/** The main checkout, unless the repository is bare, and then the linked ones by path. */
export async function readWorktrees(workspace: Workspace): Promise<Worktree[]> {
  const linked = registeredFolders(workspace)
    .filter(({ root }) => !root.startsWith(path.join(workspace.folder, SCRATCH)))
    .sort((a, b) => (a.root < b.root ? -1 : 1));
  const bare = (await workspace.main.git.query(['rev-parse', '--is-bare-repository'])) === 'true';
  const worktrees: Worktree[] = [];
  for (const { root, gitDir } of bare ? linked : [workspace.main, ...linked])
    worktrees.push(await describe(workspace, root, gitDir));
  return worktrees;
}

/** What commands call it: its branch, or with a detached HEAD, its folder. */
export function nameOfWorktree({ folder }: Workspace, worktree: Worktree): string {
  return worktree.branch ?? (isInside(folder, worktree.path) ? path.relative(folder, worktree.path) : worktree.path);
}

/** By its branch, else by its folder under `.worktrees`, which is all that is left of the name during a rebase. */
export async function findWorktree(workspace: Workspace, name: string): Promise<Worktree> {
  const all = await readWorktrees(workspace);
  const at = (folder: string): Worktree | undefined => all.find((each) => each.path === resolveExisting(folder));
  const found =
    all.find(({ branch }) => branch === name) ??
    at(path.resolve(workspace.folder, name)) ??
    (name && fs.existsSync(path.resolve(workspace.context.cwd, name)) && at(path.resolve(workspace.context.cwd, name)));
  if (found) return found;
  throw new ClawbackError('not_found', `No worktree for ${name}`, {
    hint: `clawback worktree list. If it was removed: clawback worktree recover ${shellWord(name)}`,
  });
}
