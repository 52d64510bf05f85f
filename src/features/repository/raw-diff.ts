import { objectFormatOf, objectId } from '../../git/object-format.ts';
import { type RawPath, splitNul } from '../../platform/text/raw-path.ts';
import type { Repository } from './repository.ts';

/** An entry of a tree or of the index. One that is absent has the mode `000000`. */
export interface Version {
  mode: string;
  id: string;
}

export interface DiffEntry {
  path: RawPath;
  /** One for each parent. */
  before: Version[];
  after: Version;
  /** Set in the output of `diff-tree --stdin`. */
  commit?: string;
}

export const ABSENT = '000000';
export const GITLINK = '160000';
export const SYMLINK = '120000';

/** With these, neither settings nor attributes change what git's plumbing lists. */
export const RAW_DIFF = ['--raw', '-z', '--no-renames', '--no-abbrev', '--no-ext-diff', '--ignore-submodules=none'];

/** Reads the output of a diff with `RAW_DIFF`, a merge's combined diff included. */
export function parseRawDiff(output: Buffer): DiffEntry[] {
  const entries: DiffEntry[] = [];
  const fields = splitNul(output).values();
  let commit: string | undefined;
  for (const field of fields) {
    const parents = /^:*/.exec(field)?.[0].length ?? 0;
    if (parents === 0) {
      commit = field;
      continue;
    }
    const words = field.slice(parents).split(' ');
    const version = (index: number): Version => ({
      mode: words[index] ?? ABSENT,
      id: words[index + parents + 1] ?? '',
    });
    const before = Array.from({ length: parents }, (_, index) => version(index));
    entries.push({ path: fields.next().value ?? '', before, after: version(parents), commit });
  }
  return entries;
}

/** What the first commit is compared with. Git knows it without storing it. */
export function emptyTree({ commonDir }: Repository): string {
  return objectId(objectFormatOf(commonDir), 'tree', Buffer.alloc(0));
}

/** Files only marked with `add -N` are not staged. */
export const diffIndexArgs = (base: string): string[] => [
  'diff-index',
  '--cached',
  '--ita-invisible-in-index',
  ...RAW_DIFF,
  base,
  '--',
];

/** How the index that `repository.git` uses differs from a commit or tree. */
export async function diffIndex({ git }: Repository, base: string): Promise<DiffEntry[]> {
  return parseRawDiff((await git.run(diffIndexArgs(base))).stdout);
}

export async function diffTrees({ git }: Repository, from: string, to: string): Promise<DiffEntry[]> {
  return parseRawDiff((await git.run(['diff-tree', '-r', ...RAW_DIFF, from, to, '--'])).stdout);
}
