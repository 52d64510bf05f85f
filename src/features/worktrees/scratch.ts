import path from 'node:path';
import { type GitResult, userGit } from '../../git/run-git.ts';
import { pidExists } from '../../platform/disk/process-identity.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import type { Project } from '../../store/project.ts';
import { registeredFolders, SCRATCH } from './registry.ts';
import { copyFiles, filesToCopy, runSetup } from './set-up-worktree.ts';
import { ignoreWorktrees, removeEmptyParents, type Workspace, withWorktreeLock } from './workspace.ts';

export const NO_HOOKS = ['-c', 'core.hooksPath=/dev/null', '-c', 'submodule.recurse=false'];

/** A throwaway checkout with a detached HEAD, in which none of the user's hooks run. */
export interface Scratch {
  root: string;
  git(args: string[], accept?: 'any'): Promise<GitResult>;
  /** Copies the files and runs the set-up command that a new worktree would get. */
  setUp(project: Project): Promise<void>;
}

async function discard(workspace: Workspace, root: string): Promise<void> {
  const { code } = await workspace.main.git.run(['worktree', 'remove', '--force', '--force', root], { accept: 'any' });
  if (code !== 0) workspace.context.warn(`The scratch worktree ${root} could not be removed. Nothing in it is needed.`);
  removeEmptyParents(workspace, root);
}

/** Removes the scratch worktrees of commands that were killed. Call it in a turn. */
export async function sweepScratch(workspace: Workspace): Promise<void> {
  const prefix = path.join(workspace.folder, SCRATCH);
  for (const { root } of registeredFolders(workspace)) {
    const pid = root.startsWith(prefix) && /^(\d+)-[0-9a-f]{12}$/.exec(root.slice(prefix.length))?.[1];
    if (pid && !pidExists(Number(pid))) await discard(workspace, root);
  }
}

/** It lies under `.worktrees`, where tools that search upwards find what the main checkout has installed. */
export async function withScratch<Result>(
  workspace: Workspace,
  commit: string,
  work: (scratch: Scratch) => Promise<Result>,
): Promise<Result> {
  const root = path.join(workspace.folder, SCRATCH + uniqueName());
  await withWorktreeLock(workspace, 'worktree', async () => {
    await sweepScratch(workspace);
    await ignoreWorktrees(workspace);
    await workspace.main.git.run([...NO_HOOKS, 'worktree', 'add', '--detach', root, commit]);
  });
  const git = userGit(root, workspace.context.env);
  try {
    return await work({
      root,
      git: (args, accept) => git.run([...NO_HOOKS, ...args], { accept }),
      async setUp(project) {
        await copyFiles(workspace, root, await filesToCopy(workspace, project.settings.worktree.copy));
        await runSetup(workspace, project, root);
      },
    });
  } finally {
    await withWorktreeLock(workspace, 'worktree', () => discard(workspace, root));
  }
}
