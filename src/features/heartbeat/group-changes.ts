import type { CommittedFile } from '../repository/file-changes.ts';

const MAX_COMMITS = 50;

export const foldersOf = (file: string): string[] => file.split('/').slice(0, -1);

/** One commit's worth in each group: a file, or past 50 files a folder, or a higher one while there are still too many. */
export function groupChanges<Change extends { file: CommittedFile }>(changes: Change[], together: boolean): Change[][] {
  if (changes.length === 0) return [];
  if (together) return [changes];
  if (changes.length <= MAX_COMMITS) {
    // A deletion goes first, since a new folder may have taken its name.
    const rank = ({ file }: Change): number => ({ deleted: 0, renamed: 1, modified: 2, added: 2 })[file.status];
    return [...changes].sort((a, b) => rank(a) - rank(b)).map((change) => [change]);
  }
  let depth = changes.reduce((deepest, { file }) => Math.max(deepest, foldersOf(file.path).length), 0);
  for (; ; depth--) {
    const groups = new Map<string, Change[]>();
    for (const change of changes) {
      const folder = foldersOf(change.file.path).slice(0, depth).join('/');
      if (!groups.get(folder)?.push(change)) groups.set(folder, [change]);
    }
    if (groups.size <= MAX_COMMITS) return [...groups.values()];
  }
}
