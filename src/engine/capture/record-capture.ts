import { branchOf, headCommit } from '../../git/read-refs.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { CaptureOptions } from '../../sources/capture-run.ts';
import { ownRepository } from '../../store/manifest.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord, SnapshotRecord } from '../../store/records.ts';
import type { Store, StoreWriter } from '../../store/store.ts';
import { stateHash, unusedSnapshotId, writeSnapshotCommit, writeSnapshotRef } from '../../store/write-snapshot.ts';
import { type Capture, capture } from './capture.ts';

export type SnapshotFacts = Pick<SnapshotRecord, 'kind' | 'reason'> &
  Partial<
    Pick<
      SnapshotRecord,
      | 'scope'
      | 'hash'
      | 'files'
      | 'bytes'
      | 'expires'
      | 'tags'
      | 'checkpoint'
      | 'replaces'
      | 'state'
      | 'runtimeState'
      | 'database'
      | 'afterHooks'
      | 'interim'
    >
  >;

/** Operations that go into the timeline with a snapshot, in the same write. */
export type Alongside = (snapshot: SnapshotRecord) => OperationRecord[];

/** Every record repeats them. */
const MOST_LINKS = 20;

function addCommit(batch: ObjectBatch, captured: Capture, facts: SnapshotFacts): SnapshotRecord {
  const now = new Date();
  const own = ownRepository(captured.manifest);
  const repository = own?.damaged ? undefined : own;
  const branch = repository && branchOf(repository);
  return writeSnapshotCommit(batch, {
    type: 'snapshot',
    id: unusedSnapshotId(batch.store, now),
    at: now.toISOString(),
    tree: captured.tree,
    inside: captured.inside,
    hash: stateHash([['', captured.root]]),
    files: captured.summary.files ?? 0,
    bytes: captured.summary.bytes ?? 0,
    unreadable: captured.summary.unreadable,
    unsaved: captured.summary.unsaved,
    linksOut: captured.summary.linksOut?.slice(0, MOST_LINKS).map(fromRaw),
    branch: branch && fromRaw(branch),
    head: repository && headCommit(repository),
    ...facts,
    reason: batch.store.redactor.label(facts.reason),
  });
}

async function append(writer: StoreWriter, record: SnapshotRecord, alongside?: Alongside): Promise<SnapshotRecord> {
  await writer.append(record, ...(alongside?.(record) ?? []));
  writeSnapshotRef(writer.store, record);
  return record;
}

/** Makes a capture a snapshot. */
export async function recordCapture(
  writer: StoreWriter,
  captured: Capture,
  facts: SnapshotFacts,
  alongside?: Alongside,
): Promise<SnapshotRecord> {
  const batch = new ObjectBatch(writer.store);
  const record = addCommit(batch, captured, facts);
  await batch.commit();
  return append(writer, record, alongside);
}

/** The newest snapshot, if it holds all that the capture does. */
export function unchangedSince(store: Store, { tree }: Capture, isInterim = false): SnapshotRecord | undefined {
  const [newest] = isInterim ? store.timeline.snapshots() : [store.timeline.newest()];
  // A scoped one would not restore the whole project, and steps are told between one machine's snapshots.
  return newest && !newest.scope && !newest.machine && (newest.tree === tree || newest.inside === tree)
    ? newest
    : undefined;
}

/** The same as `recordCapture`, but where nothing has changed, the newest snapshot serves. */
export async function recordIfChanged(
  writer: StoreWriter,
  captured: Capture,
  facts: SnapshotFacts,
  alongside?: Alongside,
): Promise<SnapshotRecord> {
  const same = unchangedSince(writer.store, captured, facts.interim);
  if (!same) return recordCapture(writer, captured, facts, alongside);
  const operations = alongside?.(same) ?? [];
  if (operations.length > 0) await writer.append(...operations);
  return same;
}

/** `capture` and `recordIfChanged` with one pack, and so one round of syncs, for both. */
export async function captureAndRecord(
  project: Project,
  writer: StoreWriter,
  options: CaptureOptions,
  facts: SnapshotFacts,
  alongside?: Alongside,
): Promise<SnapshotRecord> {
  let record: SnapshotRecord | undefined;
  const captured = await capture(project, writer, options, (batch, found) => {
    if (!unchangedSince(writer.store, found, facts.interim)) record = addCommit(batch, found, facts);
  });
  return record ? append(writer, record, alongside) : recordIfChanged(writer, captured, facts, alongside);
}
