import { readAhead } from '../../platform/runtime/map-concurrently.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { type FileEntry, hasContent, isLarge } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffSnapshots, type PathChange } from '../../store/tree-diff.ts';
import { Reach } from './reach.ts';

/** A version of an ignored or a large file, which a later snapshot has replaced or lacks. */
export interface OldVersion {
  path: RawPath;
  entry: FileEntry;
  size: number;
  /** When the first snapshot with it was taken, and how many had it. */
  since: string;
  snapshots: number;
  /** The file was deleted after it, or became smaller. */
  isLast: boolean;
}

/** An ignored file that was written again costs least, and one that has gone for good most. */
const rank = ({ entry, isLast }: OldVersion): number => (isLast ? 2 : entry.ignored ? 0 : 1);

async function replacedIn(store: Store, chain: SnapshotRecord[]): Promise<OldVersion[]> {
  const steps = readAhead(chain.slice(1).entries(), async ([position, to]) => {
    const from = chain[position] ?? to;
    const compare = async (): Promise<PathChange[]> =>
      diffSnapshots(await openSnapshot(store, from), await openSnapshot(store, to));
    return { position, changes: (await unlessDamaged(compare())) ?? [] };
  });
  const firstHeld = new Map<RawPath, number>();
  const replaced: (Omit<OldVersion, 'size' | 'isLast'> & Pick<PathChange, 'after'> & { isSafety: boolean })[] = [];
  for await (const { position, changes } of steps) {
    for (const { path, before: entry, after } of changes) {
      const first = firstHeld.get(path) ?? 0;
      firstHeld.set(path, position + 1);
      if (entry?.kind !== 'file' || entry.sealed) continue;
      const facts = { since: chain[first]?.at ?? '', snapshots: position + 1 - first };
      replaced.push({ path, entry, after, ...facts, isSafety: chain[position]?.kind === 'safety' });
    }
  }
  const sizes = await store.sizes(replaced.flatMap(({ entry, after }) => [entry, after]).filter(hasContent));
  return replaced.map(({ after, isSafety, ...version }) => {
    const size = sizes.get(version.entry.id) ?? 0;
    const dropped = after?.kind === 'skipped' && after.reason === 'dropped' ? after.size : undefined;
    const next = (hasContent(after) ? sizes.get(after.id) : dropped) ?? 0;
    return { ...version, size, isLast: isSafety || !sizes.has(version.entry.id) || next * 2 < size };
  });
}

/**
 * The versions that the store can do without, the cheapest first: large ones that few snapshots have. None is among
 * them that a `whole` snapshot holds, or that is the last of a file that git does not ignore.
 */
export async function oldVersions(
  store: Store,
  chains: SnapshotRecord[][],
  whole: SnapshotRecord[],
): Promise<OldVersion[]> {
  const all: OldVersion[][] = [];
  for (const chain of chains) all.push(await replacedIn(store, chain));
  const reach = new Reach(store);
  await reach.add(whole);
  const isWork = ({ entry, size, isLast }: OldVersion): boolean => !entry.ignored && (isLast || !isLarge(size));
  const needed = new Set(all.flat().flatMap((version) => (isWork(version) ? version.entry.id : [])));
  const weight = ({ size, snapshots }: OldVersion): number => Math.round(Math.log2(1 + size / snapshots));
  // A version goes from all its snapshots at once, so if it was ever a file's last, it is so in each.
  const last = new Set(all.flat().flatMap(({ entry, isLast }) => (isLast ? entry.id : [])));
  return all
    .flat()
    .map((version) => ({ ...version, isLast: last.has(version.entry.id) }))
    .filter(({ entry: { id } }) => !needed.has(id) && !reach.objects.has(id))
    .sort((a, b) => rank(a) - rank(b) || weight(b) - weight(a) || a.since.localeCompare(b.since));
}
