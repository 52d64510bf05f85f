import fs from 'node:fs';
import path from 'node:path';
import { resolveExisting, upwards } from '../platform/disk/paths.ts';
import { isLinkedWorktree } from '../store/find-project.ts';

function worktreeAround(target: string): string | undefined {
  const top = [...upwards(target)].find((folder) => fs.existsSync(path.join(folder, '.git')));
  return top && isLinkedWorktree(path.join(top, '.git')) ? resolveExisting(top) : undefined;
}

/** The linked worktrees that these paths lie in, but for `root` itself. No snapshot of `root` holds their files. */
export function otherWorktrees(root: string, paths: string[]): string[] {
  const found = [...new Set(paths)].flatMap((target) => worktreeAround(target) ?? []);
  return [...new Set(found)].filter((worktree) => worktree !== root);
}
