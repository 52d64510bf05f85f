import fs from 'node:fs';
import path from 'node:path';
import { peekGit } from '../git/locate.ts';
import { resolveExisting } from '../platform/disk/paths.ts';
import { settingsDirIn } from '../settings/places.ts';
import { knownStores } from './descriptor.ts';
import { isLinkedWorktree, storeOfFolder } from './find-project.ts';

export function mainCheckoutOf(root: string): string | undefined {
  const dotGit = path.join(root, '.git');
  const location = isLinkedWorktree(dotGit) ? peekGit(root) : undefined;
  if (!location || path.dirname(location.gitDir) !== path.join(location.commonDir, 'worktrees')) return undefined;
  try {
    // Any folder can claim to be a worktree. It is one only if the repository names it too.
    const named = fs.readFileSync(path.join(location.gitDir, 'gitdir'), 'utf8').trimEnd();
    return resolveExisting(path.resolve(location.gitDir, named)) === dotGit
      ? path.dirname(location.commonDir)
      : undefined;
  } catch {
    return undefined;
  }
}

/** For a linked worktree: where the approvals of its main checkout are kept. */
export function mainSettingsDirOf(home: string, root: string): string | undefined {
  const main = mainCheckoutOf(root);
  const store = main && storeOfFolder(knownStores(home), main);
  return store ? settingsDirIn(store.dir) : undefined;
}
