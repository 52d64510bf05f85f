import fs from 'node:fs';
import { readAhead } from '../../platform/runtime/map-concurrently.ts';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import { hasContent } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffOutside, diffSnapshots } from '../../store/tree-diff.ts';

function isOnDisk(absolute: RawPath): boolean {
  try {
    return Boolean(fs.lstatSync(onDisk(absolute), { throwIfNoEntry: false }));
  } catch {
    return false;
  }
}

/** The files outside the project that one snapshot has, and that the next did not look at. */
async function leftBehind(from: Snapshot, to: Snapshot): Promise<RawPath[]> {
  const paths: RawPath[] = [];
  for (const top of [...from.outside.keys()].filter((at) => !to.outside.has(at)))
    for await (const [at, entry] of from.walk(top)) if (hasContent(entry)) paths.push(at);
  return paths;
}

/** The files that one snapshot has and the next does not, and the repositories that it lacks or has another of. */
async function lostBetween(from: Snapshot, to: Snapshot, isGap: boolean): Promise<RawPath[]> {
  const changes = [...(await diffSnapshots(from, to)), ...(await diffOutside(from, to))];
  const files = changes.filter(({ before, after }) => hasContent(before) && !hasContent(after));
  // Only the snapshot after a tool call shows what it deleted outside, and an earlier clean-up may have taken that one.
  const outside = isGap ? await leftBehind(from, to) : [];
  const sound = ({ manifest }: Snapshot): string[] =>
    manifest.repositories.flatMap(({ dir, lineage, damaged, workTree }) =>
      damaged || workTree === undefined ? [] : `${dir}/\0${lineage}`,
    );
  return [...files.map(({ path }) => path), ...outside, ...sound(from).filter((name) => !sound(to).includes(name))];
}

/** Those of the `candidates` that hold the last version of something that was deleted after `since`, and is not back. */
export async function holdersOfLastVersions(
  store: Store,
  snapshots: SnapshotRecord[],
  candidates: ReadonlySet<string>,
  since: number,
): Promise<Set<string>> {
  const pairs = snapshots.flatMap((from, position) => {
    const to = snapshots[position + 1];
    return to && candidates.has(from.id) && Date.parse(to.gap ?? to.at) >= since ? [{ from, to }] : [];
  });
  const holders = new Set<string>();
  const last = snapshots.at(-1);
  const newest = last && pairs.length > 0 ? await unlessDamaged(openSnapshot(store, last)) : undefined;
  const isBack = async (path: RawPath): Promise<boolean> => {
    const [dir, lineage] = path.split('/\0');
    if (!lineage && path.startsWith('/')) return isOnDisk(path);
    if (!lineage) return hasContent(newest && (await unlessDamaged(newest.entryAt(path))));
    return (
      newest?.manifest.repositories.some((now) => now.dir === dir && now.lineage === lineage && !now.damaged) ?? false
    );
  };
  const seen = new Set<RawPath>();
  let left = pairs.length;
  const compared = readAhead(pairs.reverse(), async ({ from, to }) => {
    const before = await unlessDamaged(openSnapshot(store, from));
    const compare = async (): Promise<RawPath[]> =>
      before ? lostBetween(before, await openSnapshot(store, to), to.gap !== undefined) : [];
    return { id: from.id, deleted: await unlessDamaged(compare()) };
  });
  for await (const { id, deleted } of compared) {
    store.context.progress(`Looking for deleted files: ${left--} snapshots to go`);
    // Beside damage there is no telling, so it stays.
    if (!deleted) holders.add(id);
    for (const path of deleted?.filter((at) => !seen.has(at)) ?? []) {
      seen.add(path);
      if (!holders.has(id) && !(await isBack(path))) holders.add(id);
    }
  }
  return holders;
}
