import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { headCommit } from '../../git/read-refs.ts';
import { userGit } from '../../git/run-git.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { followFolder } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { findLastSnapshot } from './find-last-snapshot.ts';
import { fromIndex, fromSnapshot, type NotRestored } from './rebuild.ts';
import { planBranch } from './recover-branch.ts';
import { readWorktrees } from './registry.ts';
import { copyHooks } from './set-up-worktree.ts';
import { ignoreWorktrees, mainProject, openWorkspace, type Workspace, withWorktreeLock } from './workspace.ts';

export interface RecoveredWorktree {
  path: string;
  branch: string | null;
  /** Null if its files came from git's index. */
  snapshot: string | null;
  /** What was in the folder and not in the snapshot, such as `node_modules`. */
  notRestored: NotRestored[];
  note: string | null;
  dryRun: boolean;
}

function refuseIfInTheWay({ folder }: Workspace, name: string, root: string): void {
  const stat = lstatIfPresent(root);
  if (stat && (!stat.isDirectory() || listIfPresent(root).length > 0))
    throw new ClawbackError('refused', `${root} is in the way`, { hint: 'Move it, then run the command again.' });
  if (!isInside(folder, root) && !fs.existsSync(path.dirname(root))) {
    throw new ClawbackError(
      'refused',
      `${path.dirname(root)} is missing too, so ${name} may be on a disk that is not plugged in`,
      {
        hint: 'Plug it in, or make that folder and run the command again.',
      },
    );
  }
}

async function recover(workspace: Workspace, name: string, dryRun: boolean): Promise<RecoveredWorktree> {
  const worktrees = await readWorktrees(workspace);
  const last = await findLastSnapshot(workspace, name);
  const named = worktrees.find((each) => each.path === (last?.root ?? path.resolve(workspace.folder, name)));
  const known = named ?? worktrees.find(({ branch, missing }) => branch === name && (missing || !last));
  if (known && !known.missing) {
    throw new ClawbackError('refused', `A worktree for ${name} is there, at ${known.path}`, {
      hint: `To go back within it: clawback -C ${shellWord(known.path)} undo`,
    });
  }
  const root = known?.path ?? last?.root;
  if (!root)
    throw new ClawbackError('not_found', `No snapshot of a worktree named ${name} is known`, {
      hint: 'clawback projects',
    });
  refuseIfInTheWay(workspace, name, root);
  // On top of later commits, the files of an older snapshot would read as changes that undo them.
  const lastSnapshot =
    last && (!known || (last.root === root && headCommit(last.state) === known.head)) ? last : undefined;
  const plan =
    lastSnapshot && !known
      ? await planBranch(workspace, lastSnapshot, worktrees)
      : { was: known?.branch, branch: known?.branch };
  let note: string | null = null;
  if (plan.branch !== plan.was)
    note = `${plan.was} has moved or is checked out elsewhere, so the work is on ${plan.branch}`;
  if (last && !lastSnapshot)
    note = `Its last snapshot, ${last.record.id}, is of another commit. It may hold files that git does not.`;
  const result = {
    path: root,
    branch: plan.branch ?? null,
    snapshot: lastSnapshot?.record.id ?? null,
    notRestored: [],
    note,
    dryRun,
  };
  if (dryRun) return result;
  const project = await mainProject(workspace);
  await ignoreWorktrees(workspace);
  if (known && !lastSnapshot) await fromIndex(known);
  if (last?.root === root && !lastSnapshot) await followFolder(last.snapshot.store, root);
  const notRestored = lastSnapshot ? await fromSnapshot(workspace, lastSnapshot, plan, known) : [];
  await copyHooks(workspace, root);
  await userGit(root, workspace.context.env).run(['update-index', '-q', '--unmerged', '--refresh'], { accept: 'any' });
  await noteDone(project, {
    command: 'worktree',
    reason: `recover ${name}`,
    outcome: 'ok',
  });
  return { ...result, notRestored };
}

/** Brings back a worktree that is gone: its folder, its uncommitted work and its branch. It overwrites nothing. */
export async function recoverWorktree(
  context: Context,
  name: string,
  { dryRun = false } = {},
): Promise<RecoveredWorktree> {
  const workspace = await openWorkspace(context);
  return withWorktreeLock(workspace, 'worktree', () => recover(workspace, name, dryRun));
}
