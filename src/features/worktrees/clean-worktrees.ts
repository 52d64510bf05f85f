import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { listFolderUsers } from './folder-users.ts';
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
import { openSite, type Site, WORKTREES, withWorktreeLock } from './site.ts';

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
  site: Site,
  worktree: Worktree,
  options: RemoveOptions,
): Promise<RemovedWorktree | RemovalBlocker[]> {
  if (!worktree.missing && !isInside(site.folder, worktree.path))
    return [{ kind: 'elsewhere', message: `not under ${WORKTREES}`, items: [] }];
  try {
    const candidate = await examine(site, worktree, (await listFolderUsers(site.context))(worktree.path));
    const stands = remainingBlockers(candidate, options);
    const against = candidate.blockers.filter((each) => stands.includes(each) || NEVER_OVERRULED.includes(each.kind));
    return against.length > 0 ? against : await removeCandidate(site, candidate, options);
  } catch (error) {
    const { message, details } = explain(error);
    return [{ kind: 'failed', message, items: details }];
  }
}

/** Removes each worktree under `.worktrees` against which nothing speaks. It never runs `git worktree prune`. */
export async function cleanWorktrees(context: Context, options: RemoveOptions = {}): Promise<Cleanup> {
  const site = await openSite(context);
  return withWorktreeLock(site, 'worktree', async () => {
    if (!options.dryRun) await sweepScratch(site);
    const cleanup: Cleanup = { removed: [], kept: [] };
    for (const worktree of (await readWorktrees(site)).filter(({ isMain }) => !isMain)) {
      const name = nameOfWorktree(site, worktree);
      context.progress(`Looking at ${name}`);
      const outcome = await tryToRemove(site, worktree, options);
      if (Array.isArray(outcome)) cleanup.kept.push({ name, path: worktree.path, objections: outcome });
      else cleanup.removed.push(outcome);
    }
    return cleanup;
  });
}
