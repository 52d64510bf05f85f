import pMap, { pMapIterable, pMapSkip } from 'p-map';

/** Enough to keep git and the disk busy, and well below the limit on open files. */
const CONCURRENCY = 64;

/**
 * Maps a bounded number of items at a time, and keeps their order. After a failure no more are started, and it is
 * thrown once the others have ended: nothing may still be writing when the caller cleans up or releases its lock.
 */
export async function mapConcurrently<Item, Mapped>(
  items: Iterable<Item>,
  map: (item: Item, index: number) => Promise<Mapped>,
): Promise<Mapped[]> {
  const failures: unknown[] = [];
  const attempt = async (item: Item, index: number): Promise<Mapped | typeof pMapSkip> => {
    try {
      if (failures.length === 0) return await map(item, index);
    } catch (error) {
      failures.push(error);
    }
    return pMapSkip;
  };
  const results = await pMap(items, attempt, { concurrency: CONCURRENCY });
  if (failures.length > 0) throw failures[0];
  return results;
}

/** Yields results in order while the next ones are being read, for more results than should be held at once. */
export function readAhead<Item, Read>(items: Iterable<Item>, read: (item: Item) => Promise<Read>): AsyncIterable<Read> {
  return pMapIterable(items, read, { concurrency: CONCURRENCY });
}
