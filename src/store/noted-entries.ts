import type { RawPath } from '../platform/text/raw-path.ts';
import { joinRaw } from '../platform/text/raw-path.ts';
import type { Entry } from './entry.ts';
import type { Snapshot } from './snapshot.ts';
import { openSnapshot } from './snapshot.ts';
import type { Store } from './store.ts';

/** The entries that pass a test, in any snapshot. It sees only what has a note, and nothing below what has passed. */
export async function notedEntries(
  store: Store,
  records: Iterable<{ tree: string }>,
  isWanted: (entry: Entry) => boolean | undefined,
): Promise<[RawPath, Entry][]> {
  const found: [RawPath, Entry][] = [];
  const seen = new Set<string>();
  async function visit(snapshot: Snapshot, at: RawPath, entry: Entry | undefined): Promise<void> {
    if (entry && isWanted(entry)) found.push([at, entry]);
    else if (entry?.kind === 'folder' && entry.records && !seen.has(`${entry.id} ${entry.records} ${at}`)) {
      seen.add(`${entry.id} ${entry.records} ${at}`);
      for (const [name, child] of await snapshot.listing(entry)) await visit(snapshot, joinRaw(at, name), child);
    }
  }
  for (const record of records) {
    const snapshot = await openSnapshot(store, record);
    await visit(snapshot, '', snapshot.root);
  }
  return found;
}
