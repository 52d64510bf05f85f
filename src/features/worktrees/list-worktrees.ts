import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type FolderUser, listFolderUsers } from '../../platform/runtime/open-files.ts';
import { fromRaw, splitNul } from '../../platform/text/raw-path.ts';
import { aheadAndBehind } from '../repository/resolve-base.ts';
import { baseOf, findMerge, type MergedBy } from './merged.ts';
import { findWorktree, readWorktrees, type Worktree } from './registry.ts';
import { openWorkspace, type Workspace } from './workspace.ts';

export interface WorktreeStatus {
  path: string;
  /** Null when HEAD is detached. */
  branch: string | null;
  head: string | null;
  main: boolean;
  /** The command was run in it. */
  current: boolean;
  /** Null for the main checkout. */
  createdAt: string | null;
  /** Files that are changed, staged or untracked. Null if git cannot tell, as when the folder is missing. */
  dirty: string[] | null;
  base: string | null;
  ahead: number;
  behind: number;
  merged: boolean;
  mergedBy: MergedBy | null;
  locked: boolean;
  lockReason: string | null;
  missing: boolean;
  inUse: boolean;
  usedBy: FolderUser[];
}

const STATUS = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all', '--ignore-submodules=none'];

export async function dirtyFiles({ missing, repository }: Worktree): Promise<string[] | null> {
  if (missing) return null;
  const { code, stdout } = await repository.git.probe(STATUS);
  return code === 0 ? splitNul(stdout).map((entry) => fromRaw(entry.slice(3))) : null;
}

export async function statusOf(
  { main, here }: Workspace,
  worktree: Worktree,
  usedBy: FolderUser[],
): Promise<WorktreeStatus> {
  const { branch, head, isMain, repository } = worktree;
  const [base, dirty] = await Promise.all([baseOf(main, branch), dirtyFiles(worktree)]);
  const [ahead, behind] = base && head ? await aheadAndBehind(main, head, base.commit) : [0, 0];
  const mergedBy = head && (base && ahead === 0 ? 'ancestor' : await findMerge(main, head, base));
  // Git writes this file once, when it adds the worktree.
  const made = isMain ? undefined : fs.statSync(path.join(repository.gitDir, 'commondir'), { throwIfNoEntry: false });
  return {
    path: worktree.path,
    branch: branch ?? null,
    head: head ?? null,
    main: isMain,
    current: worktree.path === here.root,
    createdAt: made?.mtime.toISOString() ?? null,
    dirty,
    base: base?.name ?? null,
    ahead,
    behind,
    merged: Boolean(mergedBy),
    mergedBy: mergedBy || null,
    locked: worktree.locked !== undefined,
    lockReason: worktree.locked || null,
    missing: worktree.missing,
    inUse: usedBy.length > 0,
    usedBy,
  };
}

/** Every checkout of the repository, the main one first. It changes nothing. */
export async function listWorktrees(context: Context): Promise<WorktreeStatus[]> {
  const workspace = await openWorkspace(context);
  const [worktrees, usersOf] = [await readWorktrees(workspace), await listFolderUsers(context)];
  const inLinked = new Set(worktrees.flatMap((each) => (each.isMain ? [] : usersOf(each.path).map(({ pid }) => pid))));
  const statuses: WorktreeStatus[] = [];
  for (const worktree of worktrees) {
    const users = usersOf(worktree.path).filter(
      ({ pid }) => pid !== process.pid && !(worktree.isMain && inLinked.has(pid)),
    );
    statuses.push(await statusOf(workspace, worktree, users));
  }
  return statuses;
}

/** The absolute path of a branch's worktree. */
export async function worktreePath(context: Context, branch: string): Promise<string> {
  const { path: root, missing } = await findWorktree(await openWorkspace(context), branch);
  if (!missing) return root;
  throw new ClawbackError('not_found', `The worktree of ${branch} is missing from ${root}`, {
    hint: 'clawback worktree list',
  });
}
