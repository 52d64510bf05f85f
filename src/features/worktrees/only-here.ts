import fs from 'node:fs';
import { chunksOf, lstatIfPresent } from '../../platform/disk/read.ts';
import { joinRaw, onDisk, type RawPath, rawBytes, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { isRebuildable, repositoriesIn } from '../../sources/files/rebuildable.ts';
import type { Worktree } from './registry.ts';
import type { Workspace } from './workspace.ts';

function haveSameBytes(first: fs.PathLike, second: fs.PathLike, size: number): boolean {
  const opened: number[] = [];
  try {
    for (const file of [first, second]) opened.push(fs.openSync(file, 'r'));
    const [own = [], other] = opened.map((descriptor) => chunksOf(descriptor, size));
    for (const chunk of own) if (!chunk.equals(other?.next().value ?? Buffer.alloc(0))) return false;
    return true;
  } finally {
    for (const descriptor of opened) fs.closeSync(descriptor);
  }
}

/** The files at or below an ignored path that no build makes again, and of which the main checkout has no copy. */
export function foundOnlyIn({ main }: Workspace, root: string, path: RawPath): RawPath[] {
  const at = (top: string, name: RawPath): string | Buffer => onDisk(`${toRaw(top)}/${name}`);
  const visit = (name: RawPath): RawPath[] => {
    try {
      const stat = lstatIfPresent(at(root, name));
      if (stat?.isDirectory()) {
        const folder = `${toRaw(root)}/${name}`;
        if (isRebuildable(folder, true))
          return repositoriesIn([folder]).found.map((inner) => `${name}${inner.slice(folder.length)}/`);
        const names = fs.readdirSync(at(root, name), 'latin1');
        return names.includes('.git') ? [`${name}/`] : names.flatMap((child) => visit(joinRaw(name, child)));
      }
      if (!stat?.isFile() || isRebuildable(name, false)) return [];
      // Not through a link, which might lead back into this worktree.
      const twin = lstatIfPresent(at(main.root, name));
      const isCopy =
        twin?.isFile() &&
        twin.size === stat.size &&
        (twin.ino !== stat.ino || stat.nlink > 1) &&
        haveSameBytes(at(root, name), at(main.root, name), stat.size);
      return isCopy ? [] : [name];
    } catch {
      // What cannot be read cannot be shown to have a copy.
      return [name];
    }
  };
  return visit(path);
}

/** Ignored files that would be lost with a worktree, such as an `.env` that was written or changed there. */
export async function ignoredOnlyHere(workspace: Workspace, { path: root, repository }: Worktree): Promise<RawPath[]> {
  const args = ['status', '--porcelain', '-z', '--no-renames', '--ignored=matching', '--untracked-files=normal'];
  const ignored = splitNul((await repository.git.run(args)).stdout).filter((entry) => entry.startsWith('!! '));
  return ignored.flatMap((entry) => foundOnlyIn(workspace, root, entry.slice(3).replace(/\/$/, '')));
}

/** Files marked `assume-unchanged` or `skip-worktree` that have changed. `git status` does not look at them. */
export async function hiddenChanges({ path: root, repository: { git } }: Worktree): Promise<RawPath[]> {
  const marked = splitNul((await git.run(['ls-files', '-v', '--stage', '-z'])).stdout).flatMap((entry) => {
    const [, id, name] = /^[hsS] 100\d+ (\w+) 0\t(.*)$/s.exec(entry) ?? [];
    return name && lstatIfPresent(onDisk(`${toRaw(root)}/${name}`))?.isFile() ? [{ id, name }] : [];
  });
  if (marked.length === 0) return [];
  const quoted = marked.map(({ name }) => `"${name.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"\n`);
  const ids = await git.lines(['hash-object', '--stdin-paths'], { input: rawBytes(quoted.join('')), accept: 'any' });
  return marked.filter(({ id }, index) => id !== ids[index]).map(({ name }) => name);
}
