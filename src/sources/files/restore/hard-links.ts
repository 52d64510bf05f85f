import fs from 'node:fs';
import { chunksOf } from '../../../platform/disk/read.ts';
import { onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import { isContentOf } from '../../../store/content/write-content.ts';
import type { FileEntry } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { inodeOf, peek } from '../stamp.ts';
import { type FileAction, isInUse } from './file-action.ts';

/**
 * Whether a file must be written where it lies, and not replaced. Other links change with it only if it is the very file
 * that the snapshot saw linked: since then, the name may have been linked to somebody else's.
 */
export async function staysInPlace(
  { path, now, wanted, source, heldBy }: FileAction,
  place: RawPath,
): Promise<boolean> {
  if (now?.kind !== 'file' || wanted?.kind !== 'file' || isInUse(now) || !(now.inode || heldBy)) return false;
  const [stat, saved] = [peek(place), await source.entryAt(path)];
  if (!stat || stat.nlink === 1) return heldBy !== undefined;
  return saved?.kind === 'file' && saved.inode === inodeOf(stat);
}

/** By inode. A folder with no records has no hard link in it. */
async function linkedNames(snapshot: Snapshot): Promise<Map<string, RawPath[]>> {
  const names = new Map<string, RawPath[]>();
  for await (const [path, entry] of snapshot.walk('', (_, { records }) => records !== undefined))
    if (entry.kind === 'file' && entry.inode) names.set(entry.inode, [...(names.get(entry.inode) ?? []), path]);
  return names;
}

async function holds(place: RawPath, wanted: FileEntry, { store }: Snapshot): Promise<boolean> {
  const stat = peek(place);
  if (!stat?.isFile() || (stat.mode & 0o7777) !== wanted.mode) return false;
  const descriptor = fs.openSync(onDisk(place), 'r');
  try {
    return await isContentOf(store, wanted, chunksOf(descriptor, stat.size), stat.size);
  } finally {
    fs.closeSync(descriptor);
  }
}

interface Linking {
  actions: FileAction[];
  drafts: Map<FileAction, RawPath>;
  inPlace: Set<FileAction>;
  placeOf(path: RawPath): RawPath;
}

/** Makes the drafts of what were hard links into links again: to a name that still has the content, or to each other. */
export async function linkDrafts({ actions, drafts, inPlace, placeOf }: Linking): Promise<void> {
  const linked = [...drafts].flatMap(([action, draft]) => {
    const { wanted } = action;
    const isLinked = wanted?.kind === 'file' && !isInUse(wanted) && !isInUse(action.now);
    return isLinked && wanted.inode ? { action, draft, wanted, inode: wanted.inode } : [];
  });
  if (linked.length === 0) return;
  const keyOf = ({ inode, id, mode }: FileEntry): string => `${inode} ${id} ${mode}`;
  const changing = new Set(actions.map(({ path }) => path));
  const anchors = new Map<string, RawPath>();
  // A name that is about to go, as after a rename, may be all that leads to links outside the project.
  for (const { path, now, wanted } of actions)
    if (now?.kind === 'file' && !wanted) anchors.set(keyOf(now), placeOf(path));
  for (const { action, wanted } of linked) if (inPlace.has(action)) anchors.set(keyOf(wanted), placeOf(action.path));
  const names = new Map<Snapshot, Map<string, RawPath[]>>();
  for (const { action, draft, wanted, inode } of linked.filter((each) => !inPlace.has(each.action))) {
    const [key, { source }] = [keyOf(wanted), action];
    try {
      if (!anchors.has(key) && !names.has(source)) names.set(source, await linkedNames(source));
      for (const name of names.get(source)?.get(inode) ?? [])
        if (!anchors.has(key) && !changing.has(name) && (await holds(placeOf(name), wanted, source)))
          anchors.set(key, placeOf(name));
      const anchor = anchors.get(key) ?? draft;
      anchors.set(key, anchor);
      if (anchor === draft) continue;
      fs.linkSync(onDisk(anchor), onDisk(`${draft}-link`));
      drafts.set(action, `${draft}-link`);
    } catch {
      // On another disk, or on one with no hard links, it comes back as a copy.
    }
  }
}
