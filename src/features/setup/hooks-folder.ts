import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import type { Repository } from '../repository/repository.ts';

export const GUARDED_HOOKS = ['pre-commit', 'commit-msg', 'pre-push'] as const;
export type GuardedHook = (typeof GUARDED_HOOKS)[number];

/** Where the folder may be, from the git directory. A snapshot holds both places, and no `git clean` reaches them. */
export const HOOKS_FOLDERS = ['hooks/clawback', 'info/clawback'] as const;

/**
 * The folder of clawback's hooks. It is laid out as husky's is: git runs the scripts in `_`, and husky's runner there
 * runs the script of the same name one folder up.
 */
export function hooksFolder({ commonDir }: Repository): string {
  // A linked `hooks` leads into the project, or to a folder that other repositories share.
  const isLinked = lstatIfPresent(path.join(commonDir, 'hooks'))?.isSymbolicLink();
  return path.join(commonDir, HOOKS_FOLDERS[isLinked ? 1 : 0]);
}

export const hasHooks = ({ commonDir }: Repository): boolean =>
  HOOKS_FOLDERS.some((name) => fs.existsSync(path.join(commonDir, name)));

/** It is there once someone has been told that commits go unchecked. The hooks' scripts use it too. */
export const toldFile = ({ commonDir }: Repository): string => path.join(commonDir, 'clawback-told');

/** Where git would look for hooks without clawback. */
export async function ownHooksFolder({ git, root, commonDir }: Repository): Promise<string> {
  const paths = (await git.query(['config', '--type=path', '--get-all', 'core.hooksPath']))?.split('\n') ?? [];
  const own = paths.findLast((each) => each !== '' && !each.endsWith('/clawback/_'));
  return own ? path.resolve(root, own) : path.join(commonDir, 'hooks');
}

/** Whether git now takes its hooks from clawback's folder. */
export async function isInUse(repository: Repository): Promise<boolean> {
  const used = await repository.git.query(['config', '--type=path', 'core.hooksPath']);
  return used !== undefined && path.resolve(repository.root, used) === path.join(hooksFolder(repository), '_');
}

export const isOurScript = (file: string): boolean =>
  lstatIfPresent(file)?.isFile() === true && fs.readFileSync(file, 'latin1').includes('\n# clawback wrote this file');

/** The hooks that `setup` installed, and those of them that git no longer runs. `clawback setup` mends those. */
export async function inspectHooks(
  repository: Repository,
): Promise<{ installed: GuardedHook[]; stopped: GuardedHook[] }> {
  const folder = hooksFolder(repository);
  const installed = GUARDED_HOOKS.filter((name) => fs.existsSync(path.join(folder, name)));
  const inUse = installed.length > 0 && (await isInUse(repository));
  return { installed, stopped: installed.filter((name) => !inUse || !isOurScript(path.join(folder, '_', name))) };
}
