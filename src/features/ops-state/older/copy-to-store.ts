import { recordCapture } from '../../../engine/capture/record-capture.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { hasRoomFor } from '../../../store/budget.ts';
import type { Project } from '../../../store/project.ts';
import { openSnapshot } from '../../../store/snapshot.ts';
import { outermost, totalSize } from '../format/entries.ts';
import { readManifests, type StateManifest } from '../format/manifest.ts';
import { openCheckpoint } from '../open-checkpoint.ts';
import { clearScratch } from '../repository/lock.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { manifestText } from '../repository/write-records.ts';
import { wantedSnapshot } from '../restore/wanted-snapshot.ts';
import { allEntriesOf, listEntries } from '../stored/list-entries.ts';
import { storedCheckpoints } from '../stored/stored-checkpoints.ts';

async function copyOne(ops: OpsState, project: Project, manifest: StateManifest): Promise<void> {
  const { store } = project;
  const { id, name, createdAt: at, fields } = manifest;
  const contents = await openCheckpoint(ops, project, manifest);
  if (!hasRoomFor(store.dir, totalSize(contents.entries))) throw new Error('The disk has no room for a copy');
  const targets = contents.entries.map((entry) => ({ entry, path: entry.path }));
  const copy = await wantedSnapshot(ops, project, { id, contents, targets, places: contents.places });
  const entries = await listEntries(store, await allEntriesOf(await openSnapshot(store, copy)));
  const roots = outermost(entries.map(({ path }) => path));
  const facts = { id, at, name, roots, store: store.dir, fields: { profile: fields.profile, project: fields.project } };
  const state = await manifestText(ops, facts, entries);
  await store.withLock((writer) => recordCapture(writer, copy, { kind: 'manual', reason: name, state }));
}

/** Copies the checkpoints of formats 1 and 2 into the store, which lists them again if ops-state is deleted. */
export async function copyOlderToStore(ops: OpsState, project: Project): Promise<void> {
  const stored = new Set(storedCheckpoints(project.store).map(({ id }) => id));
  for (const manifest of readManifests(ops)) {
    const { id, format, mode, fields } = manifest;
    if (format > 2 || mode !== 'snapshot' || fields.before_restore || stored.has(id)) continue;
    await copyOne(ops, project, manifest).catch((error) =>
      ops.context.warn(`The checkpoint ${id} lies only in ${ops.dir}, and would go with it. ${errorMessage(error)}`),
    );
    clearScratch(ops);
  }
}
