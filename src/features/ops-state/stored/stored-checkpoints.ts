import path from 'node:path';
import { interruptedOperation } from '../../../engine/restore/journal.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { fromRaw } from '../../../platform/text/raw-path.ts';
import type { Entry } from '../../../store/entry.ts';
import type { OperationRecord, SnapshotRecord } from '../../../store/records.ts';
import { openSnapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { diffOutside } from '../../../store/tree-diff.ts';
import type { StateEntry } from '../format/entries.ts';
import { byPath } from '../format/entries.ts';
import type { StateManifest } from '../format/manifest.ts';
import { readManifests } from '../format/manifest.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { commandFor, defaultStoreName } from '../repository/ops-state.ts';
import { absentEntry, allEntriesOf, listEntries } from './list-entries.ts';

/** A snapshot that was asked for, or the safety snapshot of a restore, an undo or a redo. */
export interface StoredCheckpoint {
  id: string;
  record: SnapshotRecord;
  operation?: OperationRecord;
  /** The safety snapshots of single databases that the operation took as it went, and the one that shows its result. */
  during: SnapshotRecord[];
  result?: SnapshotRecord;
}

/** An ops-state that has been moved keeps the store that its manifests name. */
export function storeNameOf(ops: OpsState): string {
  const newest = readManifests(ops).findLast(({ format, mode }) => format >= 3 && mode === 'snapshot');
  return /^state-\w+$/.exec(path.basename(newest?.fields.snapshot_rel ?? ''))?.[0] ?? defaultStoreName(ops);
}

export const safetyIdOf = (snapshot: string): string => snapshot.replace('chk_', '').replaceAll('_', '-');

/** Oldest first. */
export function storedCheckpoints({ timeline }: Store): StoredCheckpoint[] {
  const snapshots = [...timeline.snapshots()].reverse();
  const restores = [...timeline.operations()].filter(({ role }) => role && role !== 'record');
  const operations = new Map(restores.map((operation) => [operation.before, operation]));
  return snapshots.flatMap((record, at): StoredCheckpoint[] => {
    const id = /^checkpoint_id=(.*)$/m.exec(record.state ?? '')?.[1];
    if (id) return [{ id, record, during: [] }];
    const operation = operations.get(record.id);
    if (!operation) return [];
    const later = snapshots.slice(at + 1);
    const next = later.find(({ database }) => !database);
    const during = next ? later.slice(0, later.indexOf(next)) : later;
    const result = operation.after ? snapshots.find((each) => each.id === operation.after) : next;
    return [{ id: safetyIdOf(record.id), record, operation, during, result }];
  });
}

/** For a safety checkpoint: what its restore replaced, and as `absent`, what that made. */
export async function entriesOfStored(
  store: Store,
  { record, operation, during, result }: StoredCheckpoint,
): Promise<StateEntry[]> {
  const before = await openSnapshot(store, record);
  if (!operation) return listEntries(store, await allEntriesOf(before));
  // What another program wrote meanwhile is not the restore's doing.
  const [planned] = [...store.timeline.records(operation.id)].flatMap((each) =>
    each.type === 'operation' && each.planned ? [new Set(each.planned.files)] : [],
  );
  const changes = await diffOutside(before, await openSnapshot(store, result ?? record));
  const replaced = new Map<RawPath, Entry>();
  const made: StateEntry[] = [];
  for (const change of changes.filter((each) => planned?.has(fromRaw(each.path)) ?? true)) {
    if (change.before) replaced.set(change.path, change.before);
    else if (change.after) made.push(absentEntry(change.path, change.after));
  }
  for (const later of during) {
    const entry = await (await openSnapshot(store, later)).entryAt(later.database ?? '');
    if (later.database && entry?.kind === 'file') replaced.set(later.database, entry);
  }
  const absent = made.filter((entry) => !replaced.has(entry.path));
  return [...(await listEntries(store, replaced)), ...absent].sort(byPath);
}

/** The restores that were cut short, and that nothing has finished or reversed since. */
export function unfinishedRestores(store: Store): (StoredCheckpoint & { operation: OperationRecord })[] {
  const restores = storedCheckpoints(store).flatMap(({ operation, ...rest }) =>
    operation ? { ...rest, operation } : [],
  );
  const killed = interruptedOperation(store)?.id;
  return restores.filter(({ id, operation: cut }, at) => {
    const isCut = cut.outcome === 'interrupted' || (cut.outcome === 'started' && cut.id === killed);
    const settles = ({ operation: { after, resume, reason, reverses } }: (typeof restores)[number]): boolean =>
      Boolean(after && (resume === cut.resume || reason === id || reverses?.includes(cut.id)));
    return isCut && !restores.slice(at + 1).some(settles);
  });
}

export function warnOfUnfinished(ops: OpsState, store: Store): void {
  for (const { id, operation } of unfinishedRestores(store)) {
    const ways = `To finish it: ${operation.resume} To reverse it: ${commandFor(ops, 'state-restore', id, '--yes-restore')}`;
    ops.context.warn(`The restore of ${operation.reason} was interrupted, so it may be applied in part. ${ways}`);
  }
}

/** What the manifest of a safety checkpoint says of the operation that it came before. */
export function describeSafety({ role, reason, command }: OperationRecord): Pick<StateManifest, 'name' | 'fields'> {
  return role === 'change'
    ? { name: `before restoring ${reason}`, fields: { before_restore: reason } }
    : { name: `before ${command}`, fields: { before_restore: command } };
}
