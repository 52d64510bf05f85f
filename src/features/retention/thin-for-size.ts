import path from 'node:path';
import { objectFilesIn } from '../../git/object-files.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { Reach } from './reach.ts';

/** The oldest of the `spare` snapshots, as many as must go for the store to fit. Both lists are oldest first. */
export async function thinForSize(
  store: Store,
  staying: SnapshotRecord[],
  spare: SnapshotRecord[],
  limitBytes: number,
): Promise<SnapshotRecord[]> {
  const used = spare.length > 0 ? diskUsage(store.dir) : 0;
  if (used <= limitBytes) return [];
  const { objects, sealed, git } = store;
  const reach = new Reach(store);
  // Each object counts for the newest snapshot that holds it, since it is freed when that one goes.
  const shares = [await reach.add(staying)];
  for (const record of spare.toReversed()) shares.push(await reach.add([record]));
  const own = new ObjectIndex(objects.dir, objectFilesIn(objects.dir), objects.format);
  const input = [...reach.objects.keys()].flatMap((id) => (own.has(id) ? `${id}\n` : [])).join('');
  const lines = await git.lines(['cat-file', '--buffer', '--batch-check=%(objectname) %(objectsize:disk)'], { input });
  const sizes = new Map(lines.map((line) => [line.split(' ')[0], Number(line.split(' ')[1]) || 0]));
  for (const name of reach.sealed) sizes.set(name, diskUsage(path.join(sealed.dir, name)));

  let total = used - diskUsage(objects.dir) - diskUsage(sealed.dir);
  const firstOver = shares.findIndex((ids) => {
    total = ids.reduce((sum, id) => sum + (sizes.get(id) ?? 0), total);
    return total > limitBytes;
  });
  return firstOver < 0 ? [] : spare.slice(0, spare.length - Math.max(0, firstOver - 1));
}
