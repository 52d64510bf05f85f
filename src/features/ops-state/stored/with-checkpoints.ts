import { capture } from '../../../engine/capture/capture.ts';
import { recordCapture } from '../../../engine/capture/record-capture.ts';
import { settleInterrupted } from '../../../engine/restore/journal.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { plural } from '../../../platform/text/format.ts';
import { openPlacesProject } from '../../../store/places-project.ts';
import type { Project } from '../../../store/project.ts';
import { openSnapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { outermost } from '../format/entries.ts';
import { hasManifest } from '../format/places.ts';
import { makeFolders, refuseUnfitFolder, setUp } from '../init-ops-state.ts';
import { commitRecords } from '../repository/commit-records.ts';
import { withOpsLock } from '../repository/lock.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { isOpsState } from '../repository/rules.ts';
import { manifestText, writeRecords } from '../repository/write-records.ts';
import type { StoredCheckpoint } from './stored-checkpoints.ts';
import {
  describeSafety,
  entriesOfStored,
  storedCheckpoints,
  storeNameOf,
  warnOfUnfinished,
} from './stored-checkpoints.ts';

/** After a kill, nothing shows how far a restore came until its places have been looked at again. */
async function settleRestore(project: Project): Promise<void> {
  const { store } = project;
  const last = storedCheckpoints(store).at(-1);
  if (!last?.operation || last.result) return;
  await store.withLock(async (writer) => {
    await settleInterrupted(writer);
    const { places } = (await openSnapshot(store, last.record)).manifest;
    await recordCapture(writer, await capture(project, writer, { places }), {
      kind: 'auto',
      reason: 'after an interrupted restore',
    });
  });
}

async function listOne(ops: OpsState, store: Store, stored: StoredCheckpoint): Promise<void> {
  const { id, record, operation } = stored;
  const entries = await entriesOfStored(store, stored);
  const draft = { id, at: record.at, store: store.dir, roots: outermost(entries.map(({ path }) => path)) };
  const text = operation ? await manifestText(ops, { ...draft, ...describeSafety(operation) }, entries) : record.state;
  await writeRecords(ops, id, text ?? '', entries);
}

/** Writes the records of each checkpoint that the store has, and ops-state has not. Returns those. */
export async function listMissing(ops: OpsState, { store }: Project): Promise<StoredCheckpoint[]> {
  const missing = storedCheckpoints(store).filter(
    // An undo that has begun meanwhile is listed once it has a result.
    ({ id, operation, result }) => !hasManifest(ops, id) && (!operation || result),
  );
  if (missing.length === 0) return [];
  if (!isOpsState(ops.dir)) await refuseUnfitFolder(ops).then(() => setUp(ops));
  makeFolders(ops);
  for (const stored of missing) {
    await listOne(ops, store, stored).catch((error) => {
      if (!(error instanceof ClawbackError && error.kind === 'damaged')) throw error;
      ops.context.warn(`The checkpoint ${stored.id} cannot be listed. ${error.message}`);
    });
  }
  const listed = missing.filter(({ id }) => hasManifest(ops, id));
  await commitRecords(ops, `chore: state checkpoint ${listed.map(({ id }) => id).join(' ')}`);
  return listed;
}

/** Runs one command in an ops-state, which first catches up with its store: it may have been deleted, or a run killed. */
export function withCheckpoints<T>(ops: OpsState, work: (project: Project) => Promise<T>): Promise<T> {
  return withOpsLock(ops, async () => {
    const project = await openPlacesProject(ops.context, storeNameOf(ops));
    await settleRestore(project);
    const listed = await listMissing(ops, project);
    const asked = listed.filter(({ operation }) => !operation).length;
    if (asked > 0)
      ops.context.warn(`${ops.dir} lacked ${plural(asked, 'checkpoint')}, listed again from ${project.store.dir}.`);
    warnOfUnfinished(ops, project.store);
    return work(project);
  });
}
