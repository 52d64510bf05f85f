import fs from 'node:fs';
import path from 'node:path';
import { syncPath, writeAtomically } from '../../platform/disk/durable.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { SNAPSHOT_REFS } from '../../store/write-snapshot.ts';
import { readSnapshotRefs } from '../repair/snapshot-refs.ts';

/** The commits of the refs that name none of the `known` snapshots, by their ids. */
export function strayRefs(store: Store, known: Set<string>): Map<string, string> {
  return new Map(
    [...readSnapshotRefs(store)].filter(([id, commit]) => !known.has(id) && /^[0-9a-f]{40,64}$/.test(commit)),
  );
}

/**
 * Writes every snapshot's ref into one file. A ref whose record has been lost stays, as the last way to that snapshot;
 * so the refs of those that are `leaving` must go before their records do. The caller holds the store's lock.
 */
export async function packSnapshotRefs(store: Store, records: SnapshotRecord[], leaving: string[] = []): Promise<void> {
  const refs = strayRefs(store, new Set([...records.map(({ id }) => id), ...leaving]));
  for (const { id, commit } of records) refs.set(id, commit);
  const lines = [...refs.keys()].sort().map((id) => `${refs.get(id)} ${SNAPSHOT_REFS}/${id}\n`);
  await writeAtomically(path.join(store.dir, 'packed-refs'), `# pack-refs with: sorted \n${lines.join('')}`);
  fs.rmSync(path.join(store.dir, SNAPSHOT_REFS), { recursive: true, force: true });
  await syncPath(path.join(store.dir, 'refs'));
}
