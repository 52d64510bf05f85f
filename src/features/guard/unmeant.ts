import path from 'node:path';
import { peekGit } from '../../git/locate.ts';
import { upwards } from '../../platform/disk/paths.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { INSTALLED_LIST } from '../../platform/runtime/hook-script.ts';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import { readState } from '../../settings/state-file.ts';
import { peek } from '../../sources/files/stamp.ts';
import { GITLINK } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import type { WorkingChange } from '../repository/working-changes.ts';
import type { Change, Finding } from './change.ts';

/** A host's settings, and the absolute path of the agent hook as it stands in them. */
const HOST_SETTINGS = /(?:^|\/)\.[^/]+\/[^/]+\.jsonc?$/;
const HOOK_COMMAND = /\/bin\/agent-hook'? \w/;

/** What `install --project` wrote. Each folder of its own has a list, and a file that someone put beside those is not on it. */
function installedPart(root: string, file: string, listIn: (folder: string) => object): string | undefined {
  for (const folder of upwards(path.dirname(file))) {
    const name = path.relative(folder, file);
    if (name === INSTALLED_LIST || Object.hasOwn(listIn(folder), name)) return `${folder}/`;
  }
  const isHooked = HOST_SETTINGS.test(file) && HOOK_COMMAND.test(String(readIfPresent(path.join(root, file))));
  return isHooked ? file : undefined;
}

async function aboutNested({ root, git, commonDir }: Repository, change: WorkingChange): Promise<Finding | undefined> {
  const folder = fromRaw(change.path);
  const cwd = path.join(root, folder);
  const location = peekGit(cwd);
  const found = { rule: 'nested-repository', path: `${folder}/` };
  if (location?.commonDir === commonDir) {
    return { ...found, message: 'a worktree of this repository', advice: 'Add it to .gitignore' };
  }
  if (!location || !(await git.query(['rev-parse', '--quiet', '--verify', 'HEAD'], { cwd }))) {
    return { ...found, message: 'a repository with no commit', advice: 'Commit in it, or add it to .gitignore' };
  }
  if (change.committed?.mode === GITLINK) return undefined;
  const declared = await git.query([
    'config',
    '-z',
    '--file',
    '.gitmodules',
    '--get-regexp',
    '^submodule\\..*\\.path$',
  ]);
  if (declared?.split('\0').some((entry) => entry.endsWith(`\n${folder}`))) return undefined;
  const message = 'a repository that is no submodule, so that a clone would get an empty folder';
  return { ...found, message, advice: 'Add it with `git submodule add`, or add it to .gitignore' };
}

/** Finds what lies in a working tree, and is harmless there, but that nobody means to commit. */
export function unmeantFinder(
  repository: Repository,
): (change: WorkingChange, after: Change['after']) => Promise<Finding | undefined> {
  const lists = new Map<string, object>();
  const listIn = (folder: string): object => {
    const list = path.join(repository.root, folder, INSTALLED_LIST);
    if (!lists.has(folder)) lists.set(folder, peek(toRaw(list))?.isFile() ? readState(list) : {});
    return lists.get(folder) ?? {};
  };
  return async (change, after) => {
    if (after?.kind === 'repository') return aboutNested(repository, change);
    const installed = after?.kind === 'file' && installedPart(repository.root, fromRaw(change.path), listIn);
    if (!installed) return undefined;
    const message = 'written by `clawback install --project`, for this machine alone';
    return { rule: 'project-install', path: installed, message, advice: 'Add it to .gitignore' };
  };
}
