import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import { operationRecord } from '../../store/record-operation.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { resolveSnapshot } from '../../store/resolve-snapshot.ts';

export interface Pinning {
  id: string;
  reason: string;
  pinned: boolean;
  /** False if it was so already. */
  changed: boolean;
}

/** A snapshot of the project's own store. */
export function ownSnapshot(project: Project, name: string): SnapshotRecord {
  const { store, record } = resolveSnapshot(project, name);
  if (store === project.store) return record;
  throw new ClawbackError('refused', `${record.id} is of an earlier folder at this path, whose store is kept whole`, {
    hint: 'To delete the stores of folders that are gone: clawback clean --orphaned',
  });
}

/** Keeps a snapshot whatever its age or expiry, or with `pinned` false lets the rules decide again. */
export async function pinSnapshot(
  project: Project,
  name: string,
  { pinned = true, dryRun = false } = {},
): Promise<Pinning> {
  const { store } = project;
  const { id, reason, pinned: was = false } = ownSnapshot(project, name);
  const pinning = { id, reason, pinned, changed: was !== pinned };
  if (dryRun || !pinning.changed) return pinning;
  await store.withLock(async (writer) => {
    // A clean-up may have come first.
    ownSnapshot(project, id);
    await writer.rewriteTimeline((records) => [
      ...records.map((record) => (record.id === id ? { ...record, pinned: pinned || undefined } : record)),
      operationRecord({ command: pinned ? 'pin' : 'unpin', reason: id, outcome: 'ok' }, project.redactor),
    ]);
  });
  return pinning;
}
