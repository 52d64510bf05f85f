import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { INSTALL_COMMANDS } from '../../sources/files/restore/reinstall.ts';

/** Node looks for packages in every folder above a file, so a worktree with none of its own gets the main checkout's. */
export function borrowedPackagesWarning(main: string, worktree: string): string | undefined {
  const has = (folder: string, name: string): boolean => fs.existsSync(path.join(folder, name));
  if (!isInside(main, worktree) || !has(main, 'node_modules') || has(worktree, 'node_modules')) return undefined;
  const branch = fs.existsSync(worktree) ? worktree : main;
  const ofNode = [...INSTALL_COMMANDS].filter(([, command]) => /^(p?npm|yarn|bun) /.test(command));
  const install = ofNode.find(([lockfile]) => has(branch, lockfile))?.[1] ?? 'npm install';
  return (
    `The worktree has no node_modules, so Node will use the main checkout's, which may not match this branch. ` +
    `Run "${install}" in it. To have that done every time: clawback config set worktree.setup '${install}'`
  );
}
