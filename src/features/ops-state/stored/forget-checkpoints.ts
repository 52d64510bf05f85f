import { capture } from '../../../engine/capture/capture.ts';
import { recordCapture } from '../../../engine/capture/record-capture.ts';
import { joinLines } from '../../../platform/text/format.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import type { SnapshotRecord } from '../../../store/records.ts';
import type { Store } from '../../../store/store.ts';
import { forgetSnapshots } from '../../retention/forget-snapshots.ts';
import { freeSpace } from '../../retention/free-space.ts';
import { Reach } from '../../retention/reach.ts';
import { withUpkeepLock } from '../../retention/upkeep-lock.ts';
import { storedCheckpoints } from './stored-checkpoints.ts';

/** Splits a store's snapshots into those that go with these checkpoints, and those that another needs. */
function split(store: Store, ids: string[]): Record<'going' | 'staying', SnapshotRecord[]> {
  const kept = storedCheckpoints(store).filter(({ id }) => !ids.includes(id));
  const needed = new Set(
    kept.flatMap(({ record, during, result }) => [record, ...during, result].map((each) => each?.id)),
  );
  const all = [...store.timeline.snapshots()];
  // One that holds no place takes no room, and the newest must stay.
  const goes = (record: SnapshotRecord): boolean =>
    !needed.has(record.id) && (record.inside !== undefined || record !== all[0]);
  return { going: all.filter(goes), staying: all.filter((record) => !goes(record)) };
}

/** The room that `forgetCheckpoints` would free. */
export async function bytesOnlyOf(store: Store, ids: string[]): Promise<number> {
  const { going, staying } = split(store, ids);
  if (going.length === 0) return 0;
  const reach = new Reach(store);
  const found = (await unlessDamaged(reach.add(staying).then(() => reach.add(going)))) ?? [];
  const input = joinLines(found);
  const lines = await store.git.text(['cat-file', '--batch-check=%(objectsize:disk)'], { input });
  const sizes = [...lines.split('\n').map(Number), ...found.map((id) => store.sealed.sizeOf(id))];
  return sizes.reduce((sum: number, size) => sum + (size || 0), 0);
}

/** Takes checkpoints out of the store, and frees what no other needs. */
export async function forgetCheckpoints(project: Project, ids: string[], reason: string): Promise<void> {
  const { store } = project;
  if (!store.timeline.newest()) return;
  await withUpkeepLock(store, async (scratch) => {
    const going = split(store, ids).going.map(({ id }) => id);
    // A store keeps its newest snapshot, so an empty one takes that place.
    if (going.includes(store.timeline.newest()?.id ?? '')) {
      await store.withLock(async (writer) =>
        recordCapture(writer, await capture(project, writer), { kind: 'auto', reason }),
      );
    }
    await forgetSnapshots(store, going);
    await freeSpace(project, scratch, { command: 'state', reason });
  });
}
