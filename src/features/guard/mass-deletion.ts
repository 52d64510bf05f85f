import { lstatIfPresent } from '../../platform/disk/read.ts';
import { fromRaw, joinNul, joinRaw, onDisk, splitNul, toRaw } from '../../platform/text/raw-path.ts';
import { ABSENT, type DiffEntry } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import type { Finding } from './change.ts';
import { classifyPath } from './path-rules.ts';

/** An index that was emptied by accident makes the next commit delete the project, though every file is still there. */
export async function findMassDeletion({ git, root }: Repository, entries: DiffEntry[]): Promise<Finding | undefined> {
  // On a disk that ignores case, a file that was renamed from `a` to `A` still answers to its old name.
  const kept = new Set(entries.filter(({ after }) => after.mode !== ABSENT).map(({ path }) => path.toLowerCase()));
  const lingering = entries
    .map(({ path }) => path)
    .filter((path) => !kept.has(path.toLowerCase()) && !classifyPath(fromRaw(path)))
    .filter((path) => lstatIfPresent(onDisk(joinRaw(toRaw(root), path))));
  if (lingering.length < 2) return undefined;
  const [head, tracked, ignored] = await Promise.all([
    git.text(['rev-parse', 'HEAD']),
    git.run(['ls-tree', '-r', '-z', '--name-only', 'HEAD']),
    git.run(['check-ignore', '--no-index', '-z', '--stdin'], {
      input: joinNul(lingering.map((path) => `./${path}`)),
      accept: 'any',
    }),
  ]);
  const total = splitNul(tracked.stdout).length;
  const count = lingering.length - splitNul(ignored.stdout).length;
  if (count < 2 || count * 2 <= total) return undefined;
  return {
    rule: 'mass-deletion',
    message: `this commit deletes ${count} of the ${total} tracked files, which are still on disk`,
    advice: 'If the index was emptied by accident: git reset, then stage again. To stop tracking them, ignore them',
    allow: `mass-deletion:${head.slice(0, 12)}`,
  };
}
