import { below, type RawPath } from '../../platform/text/raw-path.ts';
import type { Entry } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { PathChange } from '../../store/tree-diff.ts';

/** The stash's is restored with the stashes, and a remote's says what no undo changes. */
const REFLOG = /^logs\/(HEAD$|refs\/(?!stash$|remotes\/|prefetch\/))/;

/** Of the files that differ in a git directory, the reflogs that there were before. */
export const reflogsAmong = (files: PathChange[], dir: RawPath): PathChange[] =>
  files.filter(
    ({ path, before, after }) => before?.kind === 'file' && after?.kind !== 'skipped' && REFLOG.test(below(dir, path)),
  );

export const linesOf = (bytes: Buffer | undefined): string[] =>
  bytes?.toString('latin1').split('\n').filter(Boolean) ?? [];

/** The commits that a line names. Zeros stand for none. */
export const idsIn = (line: string): string[] =>
  line.split(' ', 2).filter((id) => /^[0-9a-f]+$/.test(id) && !/^0+$/.test(id));

export const reflogIn = async ({ store }: Snapshot, entry: Entry | undefined): Promise<string[]> =>
  entry?.kind === 'file' ? linesOf(await unlessDamaged(store.read(entry))) : [];

/** The entries that a change took out of a reflog. */
export async function cutEntries(from: Snapshot, to: Snapshot, { before, after }: PathChange): Promise<string[]> {
  const kept = new Set(await reflogIn(to, after));
  return (await reflogIn(from, before)).filter((line) => !kept.has(line));
}
