import fs from 'node:fs';
import path from 'node:path';
import { objectFilesIn } from '../../git/object-files.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { isOrphaned } from '../../platform/disk/temporary.ts';
import { borrowedDirs } from '../../store/borrowed.ts';
import { budgetOf, targetSize } from '../../store/budget.ts';
import type { Project } from '../../store/project.ts';
import { packsWithoutIndex, rebuildIndex } from '../../store/rebuild-index.ts';
import { type OperationFacts, operationRecord } from '../../store/record-operation.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { reviveContent } from '../../store/recovery-links.ts';
import { findDamage } from '../../store/snapshot-damage.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRepacking } from './history-repacking.ts';
import { HistoryRoots } from './history-roots.ts';
import { packRounds } from './pack-rounds.ts';
import { Reach, type Top } from './reach.ts';
import { Repacking } from './repacking.ts';
import { packSnapshotRefs, strayRefs } from './snapshot-refs.ts';

/** The share of a large pack that upkeep lets lie unused, rather than copy all the rest. */
const UPKEEP_WASTE = 0.1;

/** Every snapshot, those that only a ref still names, and the last capture. */
async function topsOf(store: Store, records: SnapshotRecord[]): Promise<Top[]> {
  const tops: Top[] = records.flatMap((record) => [record, ...(record.inside ? [{ tree: record.inside }] : [])]);
  for (const commit of strayRefs(store, new Set(records.map(({ id }) => id))).values()) {
    const tree = await store.git.ask(['rev-parse', '--quiet', '--verify', `${commit}^{tree}`]);
    if (tree) tops.push({ tree, commit });
  }
  const cached = store.cachedTree();
  return cached ? [...tops, { tree: cached }] : tops;
}

/** A cache that names what is damaged would stop every clean-up. */
async function dropDamagedCache(store: Store): Promise<void> {
  const tree = store.cachedTree();
  const isRecorded = !tree || tree === store.timeline.newest()?.tree;
  if (!isRecorded && (await findDamage(store, { tree })).length > 0)
    await store.withLock(async (writer) => writer.dropCache());
}

/** Only with its index can a pack be told from what a killed run left. */
async function rebuildLostIndexes(store: Store): Promise<void> {
  for (const dir of [store.dir, ...borrowedDirs(store)]) {
    if ((await packsWithoutIndex(dir)).length === 0) continue;
    await store.withLock(async () => {
      for (const stem of await packsWithoutIndex(dir)) await rebuildIndex(store, dir, stem);
      store.objects.refresh();
    });
  }
}

function clearDrafts(folder: string): void {
  for (const name of listIfPresent(folder)) if (isOrphaned(name)) fs.rmSync(path.join(folder, name), { force: true });
}

/**
 * Packs all that snapshots reach, and removes the rest. The caller holds the upkeep lock.
 *
 * Only files that were there at the start are removed. The long work is done beside snapshots; under the store's lock,
 * whatever those have come to need of the old files is packed too.
 */
export async function freeSpace(
  project: Project,
  scratch: string,
  operation: Pick<OperationFacts, 'command' | 'reason'>,
): Promise<Reach> {
  const { store } = project;
  const { git, objects, timeline } = store;
  // A clean-up that was killed can have left links to files that it deleted. Those go with this one.
  await store.withLock(async () => reviveContent(store.context.home, store.dir));
  await rebuildLostIndexes(store);
  await dropDamagedCache(store);
  const [files, sealed] = [objectFilesIn(objects.dir), listIfPresent(store.sealed.dir)];
  const reach = new Reach(store);
  const histories = new HistoryRoots(store);
  const mark = async (records: SnapshotRecord[]): Promise<string[]> => {
    const tops = await topsOf(store, records);
    const found = await reach.add(tops);
    await histories.add(tops);
    return found;
  };
  await mark([...timeline.snapshots()]);

  store.context.progress('Packing the store');
  const copies: HistoryRepacking[] = [];
  // With the folder gone, nothing tells what its repositories have dropped.
  for (const dir of fs.existsSync(project.root) ? borrowedDirs(store) : [])
    copies.push(await HistoryRepacking.begin(project, dir, histories.needed.get(dir), scratch));
  const place = { git, format: objects.format, objectsDir: objects.dir, prefix: 'pack/pack-' };
  const used = diskUsage(store.dir);
  const waste = operation.command === 'upkeep' && used <= targetSize(project, used) ? UPKEEP_WASTE : 0;
  const rounds = packRounds(objects, files, reach, { ...budgetOf(project), waste });
  const record = operationRecord({ ...operation, outcome: 'ok' }, project.redactor);

  async function repack(some: string[], round: number): Promise<void> {
    const isLast = round >= rounds.length - 1;
    const own = new Repacking({ ...place, scratch: path.join(scratch, `own-${round}`) }, some);
    const keep = async (ids: Iterable<string>): Promise<void> => {
      const needed = new Set([...ids].filter((id) => reach.objects.has(id) && own.old.has(id)));
      for (const copy of copies) {
        for (const id of await copy.provides([...needed])) needed.delete(id);
        if (isLast) await copy.keep(reach.objects, histories.needed.get(copy.dir));
      }
      await own.keep([...needed].map((id) => [id, reach.objects.get(id) ?? '']));
    };
    await keep(reach.objects.keys());
    await keep(await mark([...timeline.snapshots()]));
    await store.withLock(async (writer) => {
      const records = [...timeline.snapshots()];
      await keep(await mark(records));
      // First, so that a restore which was planned before this plans again.
      await writer.append(record);
      await packSnapshotRefs(store, records);
      await own.finish(store);
      if (isLast) {
        for (const copy of copies) await copy.repacking.finish(store);
        for (const name of sealed) if (!reach.sealed.has(name)) store.remove(path.join(store.sealed.dir, name));
        clearDrafts(store.dir);
      }
      objects.refresh();
    });
  }

  for (let round = 0; round < Math.max(1, rounds.length); round++) await repack(rounds[round] ?? [], round);
  return reach;
}
