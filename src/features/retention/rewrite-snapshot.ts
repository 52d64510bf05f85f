import { entriesInScope } from '../../engine/capture/scope.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { SnapshotRecord, TimelineRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { type SnapshotContent, stateHash, writeSnapshotCommit, writeSnapshotTree } from '../../store/write-snapshot.ts';

/** A snapshot's new content, with how many of the project's files and bytes it has lost. */
export type Edited = SnapshotContent & Partial<Pick<SnapshotRecord, 'files' | 'bytes'>>;

/** Undefined leaves the snapshot as it is. */
export type SnapshotEdit = (
  snapshot: Snapshot,
  batch: ObjectBatch,
  record: SnapshotRecord,
) => Promise<Edited | undefined>;

/**
 * Writes other snapshots under the same ids, and returns their records, which are not yet in the timeline.
 * The caller holds the upkeep lock, so that the new objects stay.
 */
export async function rewriteSnapshots(
  store: Store,
  records: SnapshotRecord[],
  edit: SnapshotEdit,
): Promise<Map<string, SnapshotRecord>> {
  const batch = new ObjectBatch(store);
  const drafts: SnapshotRecord[] = [];
  for (const [position, record] of records.entries()) {
    store.context.progress(`Rewriting snapshot ${position + 1} of ${records.length}`);
    const content = await edit(await openSnapshot(store, record), batch, record);
    if (!content) continue;
    const { tree, inside } = writeSnapshotTree(batch, content);
    const files = Math.max(0, record.files - (content.files ?? 0));
    const bytes = Math.max(0, record.bytes - (content.bytes ?? 0));
    drafts.push({ ...record, tree, inside, files, bytes, hash: stateHash([['', content.root]]) });
    await batch.relieve();
  }
  await batch.commit();
  const rewritten = new Map<string, SnapshotRecord>();
  for (const { commit: _commit, ...facts } of drafts) {
    if (facts.scope) facts.hash = stateHash(await entriesInScope(await openSnapshot(store, facts), facts.scope));
    rewritten.set(facts.id, writeSnapshotCommit(batch, facts));
  }
  await batch.commit();
  return rewritten;
}

/** A record of the timeline, as it is once its snapshot was rewritten. It may have been pinned or unpinned meanwhile. */
export function withContentOf(record: TimelineRecord, rewritten: Map<string, SnapshotRecord>): TimelineRecord {
  if (record.type !== 'snapshot' || !rewritten.has(record.id)) return record;
  return { ...record, ...rewritten.get(record.id), pinned: record.pinned };
}
