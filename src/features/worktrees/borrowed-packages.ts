import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';

const INSTALLERS = {
  'pnpm-lock.yaml': 'pnpm install',
  'yarn.lock': 'yarn install',
  'bun.lock': 'bun install',
  'bun.lockb': 'bun install',
  'package-lock.json': 'npm ci',
};

/** Node looks for packages in every folder above a file, so a worktree with none of its own gets the main checkout's. */
export function borrowedPackagesWarning(main: string, worktree: string): string | undefined {
  const has = (folder: string, name: string): boolean => fs.existsSync(path.join(folder, name));
  if (!isInside(main, worktree) || !has(main, 'node_modules') || has(worktree, 'node_modules')) return undefined;
  const branch = fs.existsSync(worktree) ? worktree : main;
  const install = Object.entries(INSTALLERS).find(([lockfile]) => has(branch, lockfile))?.[1] ?? 'npm install';
  return (
    `The worktree has no node_modules, so Node will use the main checkout's, which may not match this branch. ` +
    `Run "${install}" in it. To have that done every time: clawback config set worktree.setup '${install}'`
  );
}
