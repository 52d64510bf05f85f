import path from 'node:path';
import { objectFilesIn } from '../../git/object-files.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import type { OldVersion } from './old-versions.ts';
import { Reach } from './reach.ts';

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);
const idsOf = (versions: OldVersion[]): Set<string> => new Set(versions.map(({ entry }) => entry.id));

/** What the store would take with just some snapshots, once the `dropped` versions are out of them. */
interface Remainder {
  snapshots: SnapshotRecord[];
  dropped: OldVersion[];
}

/**
 * The bytes that the remainder takes, and those that each of some `spare` things adds, which are the cheapest first.
 * An object counts for the last of them to go that holds it, since it is freed only then.
 */
async function weigh(
  store: Store,
  { snapshots, dropped }: Remainder,
  spare: (SnapshotRecord | OldVersion)[],
): Promise<{ total: number; each: number[] }> {
  const { objects, sealed, git } = store;
  const reach = new Reach(store, idsOf([...dropped, ...spare.filter((each) => 'entry' in each)]));
  const shares = [await reach.add(snapshots)];
  for (const each of spare.toReversed())
    shares.push(await ('entry' in each ? reach.addContent(each.entry) : reach.add([each])));
  const own = new ObjectIndex(objects.dir, objectFilesIn(objects.dir), objects.format);
  const input = [...reach.objects.keys()].flatMap((id) => (own.has(id) ? `${id}\n` : [])).join('');
  const lines = await git.lines(['cat-file', '--buffer', '--batch-check=%(objectname) %(objectsize:disk)'], { input });
  const sizes = new Map(lines.map((line) => [line.split(' ')[0], Number(line.split(' ')[1]) || 0]));
  for (const name of reach.sealed) sizes.set(name, diskUsage(path.join(sealed.dir, name)));
  const bytes = shares.map((ids) => sum(ids.map((id) => sizes.get(id) ?? 0)));
  const others = diskUsage(store.dir) - diskUsage(objects.dir) - diskUsage(sealed.dir);
  return { total: others + sum(bytes), each: bytes.slice(1).reverse() };
}

/**
 * The first of the `spare` snapshots or versions, as many as must go for the store to fit in `target`. None goes once
 * the rest of them take no more than `allowance`.
 */
export async function thinForSize<Spare extends SnapshotRecord | OldVersion>(
  store: Store,
  remainder: Remainder,
  spare: Spare[],
  { target, allowance = 0 }: { target: number; allowance?: number },
): Promise<Spare[]> {
  if (spare.length === 0) return [];
  const { total, each } = await weigh(store, remainder, spare);
  let excess = Math.min(total - target, sum(each) - allowance);
  const count = each.findIndex((bytes) => {
    const fits = excess <= 0;
    excess -= bytes;
    return fits;
  });
  return count < 0 ? spare : spare.slice(0, count);
}
