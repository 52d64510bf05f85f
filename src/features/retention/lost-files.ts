import fs from 'node:fs';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import { type ContentEntry, type Entry, hasContent } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffOutside, diffSnapshots, type PathChange } from '../../store/tree-diff.ts';

/** A version of a file that the snapshot `from` has, and the next one, `to`, does not. */
export interface ReplacedFile {
  path: RawPath;
  before: ContentEntry;
  after: ContentEntry | undefined;
  from: string;
  to: string;
  isSafety: boolean;
}

/** Smaller than an empty file. */
const ABSENT = -1;
const contentOnly = (entry: Entry | undefined): ContentEntry | undefined => (hasContent(entry) ? entry : undefined);

function sizeOnDisk(absolute: RawPath): number {
  try {
    return fs.lstatSync(onDisk(absolute)).size;
  } catch {
    return ABSENT;
  }
}

/** The files outside the project that one snapshot has, and that the next did not look at. */
async function leftBehind(from: Snapshot, to: Snapshot): Promise<PathChange[]> {
  const changes: PathChange[] = [];
  for (const top of [...from.outside.keys()].filter((at) => !to.outside.has(at)))
    for await (const [path, before] of from.walk(top)) changes.push({ path, before, after: undefined });
  return changes;
}

export async function replacedFiles(
  from: Snapshot,
  to: Snapshot,
  isGap: boolean,
): Promise<Pick<ReplacedFile, 'path' | 'before' | 'after'>[]> {
  // Only the snapshot after a tool call shows what it did outside, and an earlier clean-up may have taken that one.
  const unseen = isGap ? await leftBehind(from, to) : [];
  return [...(await diffSnapshots(from, to)), ...(await diffOutside(from, to)), ...unseen].flatMap((change) => {
    const [before, after] = [contentOnly(change.before), contentOnly(change.after)];
    return before && before.id !== after?.id ? { path: change.path, before, after } : [];
  });
}

/**
 * The snapshots to keep for files that were deleted, emptied or cut to under half, at once or bit by bit, and for what
 * a clawback command overwrote. `replaced` is newest first.
 */
export async function holdersOfLostFiles(
  store: Store,
  replaced: ReplacedFile[],
  newest: Snapshot | undefined,
): Promise<Set<string>> {
  const current = new Map<RawPath, ContentEntry | undefined>();
  for (const path of new Set(replaced.map((file) => file.path)))
    current.set(path, contentOnly(newest && (await unlessDamaged(newest.entryAt(path)))));
  const contents = [...replaced.flatMap(({ before, after }) => [before, after]), ...current.values()].filter(
    hasContent,
  );
  const sizes = await store.sizes([...new Map(contents.map((content) => [content.id, content])).values()]);
  const sizeOf = (content: ContentEntry | undefined): number => (content ? (sizes.get(content.id) ?? 0) : ABSENT);

  const holders = new Set<string>();
  /** By path, the size of the largest later version that is kept. A smaller one before it is no last full version. */
  const kept = new Map<RawPath, number>();
  /** By path, the largest version from before it was cut bit by bit. */
  const peaks = new Map<RawPath, { size: number; from: string }>();
  for (const { path, before, after, from, to, isSafety } of replaced) {
    if (current.get(path)?.id === before.id) continue;
    // Of one whose size cannot be told, there is no telling whether it was cut.
    if (isSafety || !sizes.has(before.id)) holders.add(from);
    const size = sizeOf(before);
    const now = path.startsWith('/') ? sizeOnDisk(path) : sizeOf(current.get(path));
    const largest = kept.get(path) ?? ABSENT;
    const hasGrownBack = now * 2 >= size;
    const isSudden = after ? sizeOf(after) * 2 < size : !hasGrownBack;
    if (isSudden && size > largest) {
      kept.set(path, size);
      holders.add(from);
      // Without this one, the next clean-up would see an ordinary edit.
      if (hasGrownBack) holders.add(to);
    } else if (!hasGrownBack && size > Math.max(largest * 2, sizeOf(after), peaks.get(path)?.size ?? 0))
      peaks.set(path, { size, from });
  }
  return new Set([...holders, ...[...peaks.values()].map(({ from }) => from)]);
}
