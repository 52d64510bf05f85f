import type { Entry, FolderEntry, Listing } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { SnapshotEdit } from '../retention/rewrite-snapshot.ts';

export const needsKey = (entry: Entry | undefined): boolean =>
  entry?.kind === 'skipped' && entry.reason === 'encrypted';

/**
 * Fills in what came encrypted, from each snapshot's whole tree. Nothing else changes, so what was purged here in the
 * meantime stays purged.
 */
export function completeEdit(wholeTrees: Map<string, string>): SnapshotEdit {
  const known = new Map<string, Pick<FolderEntry, 'id' | 'records'>>();

  async function fill(snapshot: Snapshot, batch: ObjectBatch, own: Entry, whole: Entry | undefined): Promise<Entry> {
    if (needsKey(own)) return whole ?? own;
    if (own.kind !== 'folder' || !own.records || whole?.kind !== 'folder') return own;
    const key = [own.id, own.records, whole.id, whole.records].join();
    if (!known.has(key)) {
      const [listing, others]: [Listing, Listing] = [new Map(), await snapshot.listing(whole)];
      for (const [name, entry] of await snapshot.listing(own))
        listing.set(name, await fill(snapshot, batch, entry, others.get(name)));
      known.set(key, writeFolder(batch, listing));
    }
    return { ...own, ...known.get(key) };
  }

  return async (own, batch, { id }) => {
    const tree = wholeTrees.get(id);
    if (!tree || !own.root) return undefined;
    const whole = await openSnapshot(own.store, { tree });
    const root = await fill(own, batch, own.root, whole.root);
    if (root.kind !== 'folder' || root.records === own.root.records) return undefined;
    const repositories: RepositoryState[] = [];
    for (const state of whole.manifest.repositories) {
      const present = own.manifest.repositories.find(({ dir }) => dir === state.dir);
      if (present || needsKey(await own.entryAt(state.workTree ?? ''))) repositories.push(present ?? state);
    }
    return {
      manifest: { ...own.manifest, excludes: whole.manifest.excludes, repositories },
      root,
      git: new Map([...whole.git, ...own.git]),
      indexes: new Map([...whole.indexes, ...own.indexes]),
      outside: own.outside,
      sources: own.sources,
    };
  };
}
