import { ancestorsOf, type RawPath } from '../../platform/text/raw-path.ts';
import { type Entry, hasContent } from '../../store/entry.ts';
import type { Store } from '../../store/store.ts';
import type { JoinedChange } from './join-renames.ts';

export interface DeletedFile {
  path: RawPath;
  id: string;
  store: Store;
  /**
   * `back`: it is there again as it was. `remade`: it is there again with other contents. `copied`: the turn had made a
   * copy that is still there, which is a move in two calls.
   */
  fate: 'gone' | 'back' | 'remade' | 'copied';
  /** The turn that deleted it had made it. */
  isTemporary?: boolean;
  /** When it came again, if by a step on the page. */
  cameAt?: string;
}

export interface DeletedFolder {
  path: RawPath;
  files: DeletedFile[];
  /** What else it held that was not saved. */
  unsaved?: 'rebuildable' | 'other';
}

/** Which files came and went in one step. */
export interface Comings {
  deleted: DeletedFile[];
  /** The topmost only, and none whose files all moved elsewhere. */
  folders: DeletedFolder[];
  arrived: { path: RawPath; id: string; isRename: boolean }[];
  /** Those of `arrived` that an earlier step had deleted. */
  remakes: { path: RawPath; deletedAt: string }[];
}

export function comingsOf(changes: JoinedChange[]): Comings {
  const comings: Comings = { deleted: [], folders: [], arrived: [], remakes: [] };
  const folders = new Map<RawPath, DeletedFolder>();
  const newFolders = new Set(
    changes.flatMap(({ before, after }) => (!before && after?.kind === 'folder' ? after.id : [])),
  );
  const moved = new Set<DeletedFolder | undefined>();
  for (const { path, before, after } of changes) {
    const wasFolder = before?.kind === 'folder' || (before?.kind === 'skipped' && before.folder);
    if (!wasFolder || (after && !hasContent(after))) continue;
    folders.set(path, { path, files: [] });
    if (before.kind === 'folder' && newFolders.has(before.id)) moved.add(folders.get(path));
  }
  const topmost = (path: RawPath): DeletedFolder | undefined =>
    folders.get([path, ...ancestorsOf(path)].findLast((at) => folders.has(at)) ?? path);
  for (const { path, before, after, from, renamedFrom } of changes) {
    const isRename = renamedFrom !== undefined;
    if (isRename) moved.add(topmost(renamedFrom));
    if (hasContent(after) && (isRename || !before || before.kind === 'folder'))
      comings.arrived.push({ path, id: after.id, isRename });
    else if (hasContent(before) && (!after || after.kind === 'folder')) {
      const file: DeletedFile = { path, id: before.id, store: from.store, fate: 'gone' };
      comings.deleted.push(file);
      topmost(path)?.files.push(file);
    } else if (before?.kind === 'skipped' && !after) {
      const folder = topmost(path);
      if (folder && folder.unsaved !== 'other')
        folder.unsaved = before.reason === 'rebuildable' ? 'rebuildable' : 'other';
    }
  }
  comings.folders = [...folders.values()].filter(
    (folder) => topmost(folder.path) === folder && (folder.files.length > 0 || !moved.has(folder)),
  );
  return comings;
}

/** Finds what became of each deleted file. The steps are oldest first, and `entryNow` tells what came after the last. */
export async function followDeletions(
  steps: { at: string; turn: string; comings: Comings }[],
  entryNow: (store: Store, path: RawPath) => Promise<Entry | undefined>,
): Promise<void> {
  const gone = new Map<RawPath, { file: DeletedFile; at: string; turn: string }>();
  const madeBy = new Map<RawPath, string>();
  const copies = new Map<string, RawPath>();
  for (const { at, turn, comings } of steps) {
    for (const file of comings.deleted) {
      file.isTemporary = madeBy.get(file.path) === turn;
      madeBy.delete(file.path);
      gone.set(file.path, { file, at, turn });
    }
    for (const { path, id, isRename } of comings.arrived) {
      const earlier = gone.get(path);
      gone.delete(path);
      copies.set(`${turn} ${id}`, path);
      if (!earlier && !isRename) madeBy.set(path, turn);
      if (!earlier) continue;
      Object.assign(earlier.file, { fate: earlier.file.id === id ? 'back' : 'remade', cameAt: at });
      comings.remakes.push({ path, deletedAt: earlier.at });
    }
  }
  for (const { file, turn } of gone.values()) {
    const entry = await entryNow(file.store, file.path);
    const copy = copies.get(`${turn} ${file.id}`);
    if (hasContent(entry)) file.fate = entry.id === file.id ? 'back' : 'remade';
    else if (copy !== undefined && hasContent(await entryNow(file.store, copy))) file.fate = 'copied';
  }
}
