import fs from 'node:fs';
import { ancestorsOf, fromRaw, nameOf, onDisk, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';
import { hasContent } from '../../../store/entry.ts';
import { databaseBeside } from '../../sqlite/database-file.ts';
import { peek } from '../stamp.ts';
import { type FileAction, isInUse } from './file-action.ts';

/** What goes when, the deepest first. As much as can be waits until what comes is in place. */
export interface RemovalOrder {
  first: FileAction[];
  last: FileAction[];
  /** Where the disk ignores case: each name that comes, with the one that goes and that is the same to the disk. */
  respelled: Map<FileAction, FileAction>;
}

const folded = (path: RawPath): string => fromRaw(path).normalize().toLowerCase();
const isFolder = (entry: FileAction['now']): boolean => entry?.kind === 'folder';

export function orderRemovals(actions: FileAction[], placeOf: (path: RawPath) => RawPath): RemovalOrder {
  const changesKind = ({ now, wanted }: FileAction): boolean =>
    Boolean(now && wanted) && isFolder(now) !== isFolder(wanted);
  const going = actions.filter((action) => action.runaway || changesKind(action) || (action.now && !action.wanted));
  const byName = new Map(going.map((action) => [folded(action.path), action]));
  const respelled: RemovalOrder['respelled'] = new Map();
  const needed = new Set(going.filter(changesKind).map(({ path }) => folded(path)));
  for (const action of actions.filter(({ now, wanted, runaway }) => !now && wanted && !runaway)) {
    const other = byName.get(folded(action.path));
    if (!other?.now || !peek(placeOf(action.path))) continue;
    if (isFolder(other.now) === isFolder(action.wanted) && !isInUse(other.now)) respelled.set(action, other);
    else needed.add(folded(action.path));
  }
  // SQLite would replay a journal over the database that comes, and a database takes along a journal that has come.
  const isInTheWay = ({ path, now, runaway }: FileAction): boolean =>
    runaway !== undefined ||
    isInUse(now) ||
    databaseBeside(path) !== undefined ||
    [path, ...ancestorsOf(path)].some((at) => needed.has(folded(at)));
  const renamed = new Set(respelled.values());
  const removed = going.filter((action) => !renamed.has(action)).reverse();
  return { first: removed.filter(isInTheWay), last: removed.filter((action) => !isInTheWay(action)), respelled };
}

/** Gives the name at `place` that spelling, on a disk that ignores case. */
export function respell(place: RawPath, oldName: RawPath): void {
  const folder = parentOf(place);
  const isDone = (): boolean => fs.readdirSync(onDisk(folder), 'latin1').includes(nameOf(place));
  if (oldName === nameOf(place)) return;
  fs.renameSync(onDisk(`${folder}/${oldName}`), onDisk(place));
  if (isDone()) return;
  // Linux does nothing when both names lead to one file. No clean-up removes this name, should a kill leave it.
  const between = onDisk(`${place}.renamed-by-clawback`);
  fs.renameSync(onDisk(place), between);
  fs.renameSync(between, onDisk(place));
}

/** Tells the files that may be what one that could not be brought back was renamed to. */
export function mayBeRenameOf(failed: FileAction[]): (action: FileAction) => boolean {
  const clues = (path: RawPath, entry: FileAction['now']): string[] =>
    hasContent(entry) ? [`/${entry.id}`, folded(nameOf(path))] : [];
  const missing = new Set(failed.flatMap(({ path, now, wanted }) => (now ? [] : clues(path, wanted))));
  return ({ path, now }) => clues(path, now).some((clue) => missing.has(clue));
}
