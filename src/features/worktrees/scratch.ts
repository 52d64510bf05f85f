import path from 'node:path';
import { type GitResult, userGit } from '../../git/run-git.ts';
import { pidExists } from '../../platform/disk/process-identity.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import type { Project } from '../../store/project.ts';
import { copyFiles, filesToCopy, runSetup } from './furnish.ts';
import { registeredFolders, SCRATCH } from './registry.ts';
import { ignoreWorktrees, removeEmptyParents, type Site, withWorktreeLock } from './site.ts';

export const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'submodule.recurse=false'];

/** A throwaway checkout with a detached HEAD, in which none of the user's hooks run. */
export interface Scratch {
  root: string;
  git(args: string[], accept?: 'any'): Promise<GitResult>;
  /** Copies the files and runs the set-up command that a new worktree would get. */
  furnish(project: Project): Promise<void>;
}

async function discard(site: Site, root: string): Promise<void> {
  const { code } = await site.main.git.run(['worktree', 'remove', '--force', '--force', root], { accept: 'any' });
  if (code !== 0) site.context.warn(`The scratch worktree ${root} could not be removed. Nothing in it is needed.`);
  removeEmptyParents(site, root);
}

/** Removes the scratch worktrees of commands that were killed. Call it in a turn. */
export async function sweepScratch(site: Site): Promise<void> {
  const prefix = path.join(site.folder, SCRATCH);
  for (const { root } of registeredFolders(site)) {
    const pid = root.startsWith(prefix) && /^(\d+)-[0-9a-f]{12}$/.exec(root.slice(prefix.length))?.[1];
    if (pid && !pidExists(Number(pid))) await discard(site, root);
  }
}

/** It lies under `.worktrees`, where tools that search upwards find what the main checkout has installed. */
export async function withScratch<Result>(
  site: Site,
  commit: string,
  work: (scratch: Scratch) => Promise<Result>,
): Promise<Result> {
  const root = path.join(site.folder, SCRATCH + uniqueName());
  await withWorktreeLock(site, 'worktree', async () => {
    await sweepScratch(site);
    await ignoreWorktrees(site);
    await site.main.git.run([...NO_HOOKS, 'worktree', 'add', '--detach', root, commit]);
  });
  const git = userGit(root, site.context.env);
  try {
    return await work({
      root,
      git: (args, accept) => git.run([...NO_HOOKS, ...args], { accept }),
      async furnish(project) {
        await copyFiles(site, root, await filesToCopy(site, project.settings.worktree.copy));
        await runSetup(site, project, root);
      },
    });
  } finally {
    await withWorktreeLock(site, 'worktree', () => discard(site, root));
  }
}
