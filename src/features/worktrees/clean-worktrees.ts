import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { listFolderUsers } from '../../platform/runtime/open-files.ts';
import { nameOfWorktree, readWorktrees, type Worktree } from './registry.ts';
import type { RemovalBlocker } from './removal-blockers.ts';
import {
  examine,
  type RemovedWorktree,
  type RemoveOptions,
  remainingBlockers,
  removeCandidate,
} from './remove-worktree.ts';
import { sweepScratch } from './scratch.ts';
import { openWorkspace, WORKTREES, type Workspace, withWorktreeLock } from './workspace.ts';

export interface KeptWorktree {
  name: string;
  path: string;
  objections: RemovalBlocker[];
}

export interface Cleanup {
  removed: RemovedWorktree[];
  kept: KeptWorktree[];
}

/** These may be another agent's, or on their way back, so they go only when they are named. */
const NEVER_OVERRULED: RemovalBlocker['kind'][] = ['locked', 'in_use', 'missing'];

async function tryToRemove(
  workspace: Workspace,
  worktree: Worktree,
  options: RemoveOptions,
): Promise<RemovedWorktree | RemovalBlocker[]> {
  if (!worktree.missing && !isInside(workspace.folder, worktree.path))
    return [{ kind: 'elsewhere', message: `not under ${WORKTREES}`, items: [] }];
  try {
    const candidate = await examine(workspace, worktree, (await listFolderUsers(workspace.context))(worktree.path));
    const stands = remainingBlockers(candidate, options);
    const against = candidate.blockers.filter((each) => stands.includes(each) || NEVER_OVERRULED.includes(each.kind));
    return against.length > 0 ? against : await removeCandidate(workspace, candidate, options);
  } catch (error) {
    const { message, details } = explain(error);
    return [{ kind: 'failed', message, items: details }];
  }
}

/** Removes each worktree under `.worktrees` against which nothing speaks. It never runs `git worktree prune`. */
export async function cleanWorktrees(context: Context, options: RemoveOptions = {}): Promise<Cleanup> {
  const workspace = await openWorkspace(context);
  return withWorktreeLock(workspace, 'worktree', async () => {
    if (!options.dryRun) await sweepScratch(workspace);
    const cleanup: Cleanup = { removed: [], kept: [] };
    for (const worktree of (await readWorktrees(workspace)).filter(({ isMain }) => !isMain)) {
      const name = nameOfWorktree(workspace, worktree);
      context.progress(`Looking at ${name}`);
      const outcome = await tryToRemove(workspace, worktree, options);
      if (Array.isArray(outcome)) cleanup.kept.push({ name, path: worktree.path, objections: outcome });
      else cleanup.removed.push(outcome);
    }
    return cleanup;
  });
}
