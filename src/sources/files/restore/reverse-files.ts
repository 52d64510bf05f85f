import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { foldersAbove, onDisk, type RawPath, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { contentOf } from '../../../store/content/content.ts';
import type { SkippedEntry, SkipReason } from '../../../store/entry.ts';
import { type Entry, hasContent, isSameEntry } from '../../../store/entry.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import type { FileDifference } from '../diff-files.ts';
import type { WantedFile } from './file-action.ts';
import { mergeContent } from './merge-content.ts';
import { isOwnNote } from './own-notes.ts';
import { isLeftToDatabase, isSameDatabase } from './whole-databases.ts';

const FOR_SIZE = new Set<SkipReason>(['too_large', 'no_room', 'dropped']);

export interface Reversal {
  files: WantedFile[];
  /** Each path that cannot be reversed without losing a later change, and why. */
  clashes: Map<RawPath, string>;
}

type FileOutcome = { wanted: Entry | undefined; merged?: boolean } | { clash: string };

/** Of a file that was not saved, a snapshot has only the size and the time to go by. */
function isAsNoted(store: Store, path: RawPath, { size, modified }: SkippedEntry): boolean {
  const stat = lstatIfPresent(onDisk(resolveRaw(toRaw(store.descriptor.path), path)));
  return stat !== undefined && stat.size === size && Math.floor(stat.mtimeMs) === modified;
}

async function reverseOne(
  current: Entry | undefined,
  { path, before, after, from: { store } }: FileDifference,
): Promise<FileOutcome> {
  const same = (a: Entry | undefined, b: Entry | undefined): Promise<boolean> => isSameOnDisk(store, a, store, b);
  if (await same(current, before)) return { wanted: current };
  if (after?.kind === 'skipped' && FOR_SIZE.has(after.reason) && hasContent(current) && before?.kind !== 'skipped')
    return isAsNoted(store, path, after) ? { wanted: before } : { clash: 'changed since' };
  // Where a side was not captured, there is nothing to merge. The plan names what that leaves.
  if ((await same(current, after)) || [before, after, current].some((entry) => entry?.kind === 'skipped'))
    return { wanted: before };
  if (current?.kind === 'folder' && before?.kind !== 'file' && before?.kind !== 'link')
    return { wanted: after?.kind === 'folder' && before ? current : before };
  // A restore that was killed can have taken one kind away, and not yet put the other there.
  if (!current && before?.kind !== after?.kind) return { wanted: before };
  if (!current) return before?.kind === 'folder' ? { wanted: undefined } : { clash: 'deleted since' };
  if (!after) return { clash: 'made again since' };
  if (current.kind !== 'file' || after.kind !== 'file' || before?.kind !== 'file') return { clash: 'changed since' };
  if (await isSameDatabase(store, current, after)) return { wanted: before };
  const content = await mergeContent(store, current, after, before);
  if (!content)
    return {
      clash: current.database ? 'written to since, and SQLite files are not merged' : 'the same part was changed since',
    };
  const { database } = content;
  return {
    wanted: {
      kind: 'file',
      ...contentOf(content),
      database,
      mode: current.mode === after.mode ? before.mode : current.mode,
    },
    merged: true,
  };
}

/** Reverses moves, newest first, by a three-way merge with what is there now. With `force`, a clash gives way. */
export async function reverseFiles(now: Snapshot, moves: FileDifference[], force = false): Promise<Reversal> {
  const files = new Map<RawPath, WantedFile>();
  const clashes = new Map<RawPath, string>();
  for (const move of moves) {
    const { path, from: source, doubt } = move;
    const earlier = files.get(path);
    const present = earlier ? earlier.now : await now.entryAt(path);
    if ((isOwnNote(path) && present) || (await isLeftToDatabase(path, now, source))) continue;
    const outcome = await reverseOne(earlier ? earlier.wanted : present, move);
    if ('clash' in outcome && !force) clashes.set(path, outcome.clash);
    const { wanted, merged } = 'clash' in outcome ? { wanted: move.before, merged: false } : outcome;
    files.set(path, {
      path,
      now: present,
      wanted,
      source,
      merged: merged || earlier?.merged,
      isAsLeft: earlier ? earlier.isAsLeft : isSameEntry(present, move.after),
      doubt: doubt ?? earlier?.doubt,
      unsaved: move.unsaved || earlier?.unsaved,
    });
    // The step took a folder out of sight, so what it did inside is not known. What was there comes back.
    if (move.after?.kind !== 'skipped' || wanted?.kind !== 'folder') continue;
    for (const { path: inner, before, after } of await diffSnapshots(source, now, path)) {
      if (before && !files.has(inner)) files.set(inner, { path: inner, now: after, wanted: before, source });
    }
  }
  const coming = [...files.values()].filter(({ wanted }) => wanted && wanted.kind !== 'skipped' && !force);
  for (const folder of foldersAbove(coming.map(({ path }) => path))) {
    const there = folder && !files.has(folder) ? await now.entryAt(folder) : undefined;
    if (there?.kind === 'file' || there?.kind === 'link') clashes.set(folder, 'no longer a folder');
  }
  return { files: [...files.values()], clashes };
}
