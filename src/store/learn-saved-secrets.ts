import { fromRaw } from '../platform/text/raw-path.ts';
import type { Entry } from './entry.ts';
import { hasContent } from './entry.ts';
import { notedEntries } from './noted-entries.ts';
import { unlessDamaged } from './objects.ts';
import type { Store } from './store.ts';

/** Learns every saved version of the secret files, those from before their fingerprints were kept too. */
export async function learnSavedSecrets(store: Store): Promise<void> {
  const isSealed = (entry: Entry): boolean => entry.kind === 'file' && entry.sealed === true && !entry.pieces;
  const saved = await notedEntries(store, store.timeline.snapshots(), isSealed);
  const versions = new Map(saved.flatMap(([at, entry]) => (hasContent(entry) ? [[entry.id, { at, entry }]] : [])));
  for (const { at, entry } of versions.values()) {
    const bytes = await unlessDamaged(store.read(entry));
    if (bytes) store.secrets.learn(fromRaw(at), bytes);
  }
}
