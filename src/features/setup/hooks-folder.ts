import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import type { Repository } from '../repository/repository.ts';
import { isHookName } from './hook-names.ts';
import { isStub, scriptAt, stubFile } from './stub.ts';

export const GUARDED_HOOKS = ['pre-commit', 'commit-msg', 'pre-push'];

/** Where the folder may be, from the git directory. A snapshot holds both places, and no `git clean` reaches them. */
export const HOOKS_FOLDERS = ['hooks/clawback', 'info/clawback'] as const;

export const defaultFolder = ({ commonDir }: Repository): string => path.join(commonDir, 'hooks');

/** A linked `hooks` leads into the project, or to a folder that other repositories share. */
export const isLinked = (repository: Repository): boolean =>
  lstatIfPresent(defaultFolder(repository))?.isSymbolicLink() === true;

/** The folder of clawback's checks, each named after its hook. What runs them lies in `_`, as with husky. */
export const hooksFolder = (repository: Repository): string =>
  path.join(repository.commonDir, HOOKS_FOLDERS[isLinked(repository) ? 1 : 0]);

export const hasHooks = ({ commonDir }: Repository): boolean =>
  HOOKS_FOLDERS.some((name) => fs.existsSync(path.join(commonDir, name)));

export const installedChecks = (repository: Repository): string[] =>
  listIfPresent(hooksFolder(repository)).filter(isHookName).sort();

/** It is there once someone has been told that commits go unchecked. The hooks' scripts use it too. */
export const toldFile = ({ commonDir }: Repository): string => path.join(commonDir, 'clawback-told');

export interface Layout {
  /** Where git would look for hooks without clawback. */
  own: string;
  /** Where git is to find clawback's stubs. */
  stubs: string;
  /** The two differ, since `own` may be tracked, shared with other repositories, or deleted by `git clean`. */
  redirected: boolean;
}

export async function layoutOf(repository: Repository): Promise<Layout> {
  const { git, root } = repository;
  const paths = (await git.ask(['config', '--type=path', '--get-all', 'core.hooksPath']))?.split('\n') ?? [];
  const configured = paths.findLast((each) => each !== '' && !each.endsWith('/clawback/_'));
  const own = configured ? path.resolve(root, configured) : defaultFolder(repository);
  const redirected = configured !== undefined || isLinked(repository);
  return { own, stubs: redirected ? path.join(hooksFolder(repository), '_') : own, redirected };
}

/** Where git takes its hooks from now. */
export async function activeFolder(repository: Repository): Promise<string> {
  const used = await repository.git.ask(['config', '--type=path', 'core.hooksPath']);
  return used === undefined ? defaultFolder(repository) : path.resolve(repository.root, used);
}

export const isRedirected = async (repository: Repository): Promise<boolean> =>
  (await activeFolder(repository)) === path.join(hooksFolder(repository), '_');

/** The hooks that `setup` installed, and those of them that git no longer runs. `clawback setup` mends those. */
export async function inspectHooks(repository: Repository): Promise<{ installed: string[]; stopped: string[] }> {
  const present = installedChecks(repository);
  const installed = GUARDED_HOOKS.filter((name) => present.includes(name));
  if (installed.length === 0) return { installed, stopped: [] };
  const folder = await activeFolder(repository);
  return { installed, stopped: installed.filter((name) => !isStub(scriptAt(stubFile(folder, name)))) };
}
