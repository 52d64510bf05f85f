import type { CaptureOptions, CaptureRun } from '../../sources/capture-run.ts';
import { Checkouts } from '../../sources/files/checkouts.ts';
import { openScanCache } from '../../sources/files/scan-caches.ts';
import { sources } from '../../sources/index.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { publishProgress } from '../../store/progress.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { StoreWriter } from '../../store/store.ts';
import type { SnapshotContent } from '../../store/write-snapshot.ts';
import { writeSnapshotTree } from '../../store/write-snapshot.ts';
import { tidyAfterKill } from '../restore/journal.ts';

/** The project as it is now, durable in the store. It is a snapshot once it has a record. */
export type Capture = Pick<SnapshotRecord, 'tree' | 'inside'> &
  Pick<SnapshotContent, 'root' | 'manifest'> &
  Pick<CaptureRun, 'summary'>;

/** Reads every source into the store, and changes nothing in any. What `addLast` adds goes into the same pack. */
export async function capture(
  project: Project,
  writer: StoreWriter,
  options: CaptureOptions = {},
  addLast?: (batch: ObjectBatch, captured: Capture) => void,
): Promise<Capture> {
  const { store } = project;
  await tidyAfterKill(writer);
  const cache = await openScanCache(project, options.afresh ?? false);
  const { memory } = cache;
  // A cache is dropped when damage is found, so without one no stored piece is taken on trust.
  const batch = new ObjectBatch(store, { afresh: !memory.roots });
  const checkouts = new Checkouts(project, memory, batch);
  const content: SnapshotContent = {
    manifest: { mode: undefined, excludes: [], repositories: [] },
    root: undefined,
    git: new Map(),
    indexes: new Map(),
    outside: new Map(),
    sources: new Map(),
  };
  const run: CaptureRun = {
    project,
    options,
    batch,
    cache,
    checkouts,
    content,
    summary: {},
    gitDirs: new Map(),
    afterCommit: [],
  };
  const endProgress = publishProgress(store, () => ({ bytes: batch.bytes, reading: run.reading }));
  try {
    // An interim snapshot is for files. Databases and the like stay as the last capture had them.
    const tree = options.isSettled && store.cachedTree();
    const last = tree ? await unlessDamaged(openSnapshot(store, { tree })) : undefined;
    for (const [name, entry] of last?.sources ?? []) content.sources.set(name, entry);
    for (const [name, source] of sources) {
      run.reading = name === 'files' ? undefined : name;
      if (!last || name === 'files' || name === 'git') await source.capture(run);
    }
    const top = writeSnapshotTree(batch, content);
    const captured = { ...top, root: content.root, manifest: content.manifest, summary: run.summary };
    addLast?.(batch, captured);
    const written = await batch.commit();
    // A disk too full for this must not cost the snapshot. The next one tries again.
    await store.secrets.save().catch(() => {});

    Object.assign(memory, { configs: checkouts.configs, indexes: checkouts.indexes });
    if (written.length > 0) memory.written = written;
    for (const finish of run.afterCommit) finish();
    writer.noteCachedTree(top.tree);
    cache.save(store, [...(memory.roots ?? []), ...(memory.places ?? [])]);
    return captured;
  } catch (error) {
    // It now names objects that were never written.
    cache.clear();
    throw error;
  } finally {
    endProgress();
  }
}
