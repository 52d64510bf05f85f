import { createHash } from 'node:crypto';
import { type ContentEntry, type Entry, hasContent, isSameEntry } from './entry.ts';
import type { Store } from './store.ts';

/** The counters in a SQLite header, which a copy made through SQLite does not keep. */
const DATABASE_COUNTERS = [24, 40, 92, 96];
const WAYS = ['sealed', 'database', 'pieces'] as const;

async function digest(store: Store, entry: ContentEntry, isDatabase: boolean): Promise<string | undefined> {
  const hash = createHash('sha256');
  let position = 0;
  const sound = await store.stream(entry, (chunk) => {
    const bytes = isDatabase && position < 100 ? Buffer.from(chunk) : chunk;
    for (let at = 0; bytes !== chunk && at < Math.min(bytes.length, 100); at++) {
      if (DATABASE_COUNTERS.includes((position + at) & ~3)) bytes[at] = 0;
    }
    position += chunk.length;
    hash.update(bytes);
  });
  return sound ? hash.digest('hex') : undefined;
}

/**
 * Whether two entries stand for the same on disk. Ids settle that, unless the content was kept in different ways: a
 * file is sealed only while git does not track it, copied through SQLite only while it is in use, and in pieces only
 * in format 2.
 */
export async function isSameOnDisk(
  storeA: Store,
  a: Entry | undefined,
  storeB: Store,
  b: Entry | undefined,
): Promise<boolean> {
  if (isSameEntry(a, b)) return true;
  if (!hasContent(a) || !hasContent(b) || a.kind !== b.kind) return false;
  const [fileA, fileB] = [a, b].map((entry) => (entry.kind === 'file' ? entry : undefined));
  if (fileA?.mode !== fileB?.mode) return false;
  const keptAlike = WAYS.every((way) => !fileA?.[way] === !fileB?.[way]);
  if (keptAlike && a.id.length === b.id.length) return false;
  if (fileA?.pieces || fileB?.pieces) {
    const [sizeA, sizeB] = await Promise.all([storeA.sizes([a]), storeB.sizes([b])]);
    if (sizeA.get(a.id) !== sizeB.get(b.id)) return false;
  }
  const isDatabase = Boolean(fileA?.database || fileB?.database);
  const first = await digest(storeA, a, isDatabase);
  return first !== undefined && first === (await digest(storeB, b, isDatabase));
}
