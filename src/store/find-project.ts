import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { isInside, upwards } from '../platform/disk/paths.ts';
import { type KnownStore, knownStores } from './descriptor.ts';
import { identityOf, isSameFolder } from './folder-identity.ts';

/** To `read` or restore, a nested repository with no store of its own counts as part of the project around it. */
export type Purpose = 'record' | 'read';

export interface FoundProject {
  root: string;
  store?: KnownStore;
}

export function storeOfFolder(stores: KnownStore[], folder: string): KnownStore | undefined {
  const identity = identityOf(folder);
  return stores.find(({ descriptor }) =>
    identity ? isSameFolder(descriptor, { path: folder, identity }) : descriptor.path === folder,
  );
}

function mayBeProject({ userHome, home }: Context, folder: string): boolean {
  return folder !== '/' && folder !== userHome && !isInside(home, folder);
}

/** `.git` is a file in a submodule too, which does belong to the project around it. */
export function isLinkedWorktree(dotGit: fs.PathLike): boolean {
  try {
    const stat = fs.lstatSync(dotGit, { throwIfNoEntry: false });
    if (!stat?.isFile() || stat.size > 8192) return false;
    const target = /^gitdir: (.*)/.exec(fs.readFileSync(dotGit, 'latin1'))?.[1] ?? '';
    return /(?<!\/modules)\/worktrees\/[^/]+\/?$/.test(target);
  } catch {
    return false;
  }
}

/** The project that the working folder is in. Undefined in the home folder, and in a plain folder above it. */
export function findProject(
  context: Context,
  purpose: Purpose,
  stores = knownStores(context.home),
): FoundProject | undefined {
  let nearest: FoundProject | undefined;
  for (const root of upwards(context.cwd)) {
    if (!mayBeProject(context, root)) break;
    const store = storeOfFolder(stores, root);
    if (store) return { root, store };
    // A new folder where a project was: its snapshots are not this folder's, but can be named from here.
    if (stores.some(({ descriptor }) => descriptor.path === root))
      return purpose === 'read' ? { root } : (nearest ?? { root });
    const dotGit = path.join(root, '.git');
    if (!fs.existsSync(dotGit)) continue;
    nearest ??= { root };
    if (purpose === 'record' || isLinkedWorktree(dotGit)) break;
  }
  const { cwd, userHome } = context;
  return nearest ?? (mayBeProject(context, cwd) && !isInside(cwd, userHome) ? { root: cwd } : undefined);
}

export function findProjectRoot(context: Context): string | undefined {
  return findProject(context, 'record')?.root;
}
