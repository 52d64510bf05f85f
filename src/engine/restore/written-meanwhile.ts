import { fromRaw, type RawPath } from '../../platform/text/raw-path.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { databaseBeside } from '../../sources/sqlite/database-file.ts';
import type { Snapshot } from '../../store/snapshot.ts';

/** A longer list would weigh on every reading of the timeline. */
const MOST_NAMED = 1000;

/** The files that other programs wrote while a restore ran. Reversing the restore must leave those changes alone. */
export async function writtenMeanwhile(
  before: Snapshot,
  after: Snapshot,
  touched: RawPath[],
): Promise<string[] | undefined> {
  const own = new Set(touched);
  const others: string[] = [];
  for (const { path, before: was, after: is } of await diffFiles(before, after)) {
    // Another hard link of a file, and a database's journal, change with it.
    const isLinked = [was, is].some((entry) => entry?.kind === 'file' && entry.inode);
    const isOwn = isLinked || own.has(databaseBeside(path) ?? path) || own.has(path);
    if (!isOwn && is?.kind === 'file' && was?.kind !== 'skipped') others.push(fromRaw(path));
  }
  return others.length > 0 ? others.slice(0, MOST_NAMED) : undefined;
}
