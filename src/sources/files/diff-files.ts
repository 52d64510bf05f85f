import type { RawPath } from '../../platform/text/raw-path.ts';
import { isWithin } from '../../platform/text/raw-path.ts';
import type { Entry, SkipReason } from '../../store/entry.ts';
import { hasContent } from '../../store/entry.ts';
import { isSameOnDisk } from '../../store/same-content.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { PathChange } from '../../store/tree-diff.ts';
import { diffSnapshots } from '../../store/tree-diff.ts';
import type { Doubt } from '../description.ts';
import { isOwnNote, REVIEW_REQUEST } from './restore/own-notes.ts';

const LEFT_FOR_ROOM = new Set<SkipReason>(['no_room', 'dropped']);

export interface FileDifference extends PathChange {
  /** The snapshot that `before` is from. */
  from: Snapshot;
  doubt?: Doubt;
  /** It changed or deleted something that was not saved. */
  unsaved?: boolean;
}

const MISSED = new Set<SkipReason>(['excluded', 'too_large', 'ignored_limit', 'no_room', 'secret', 'unreadable']);

/** False where the thing has only come into sight, or where its size and time were not recorded. */
export async function harmsUnsaved({ before, after }: PathChange, { store }: Snapshot): Promise<boolean> {
  if (before?.kind !== 'skipped' || !MISSED.has(before.reason)) return false;
  if (before.size === undefined) return !after && before.reason !== 'excluded';
  if (after?.kind === 'skipped') return after.size !== undefined && after.reason !== 'dropped';
  if (after?.kind === 'file' && !before.folder) return (await store.sizes([after])).get(after.id) !== before.size;
  return !(after?.kind === 'folder' && before.folder);
}

/** The project's files that differ, with each `.git` that is a file or a link, but nothing of a git directory. */
export async function diffFiles(from: Snapshot, to: Snapshot, top: RawPath = ''): Promise<PathChange[]> {
  const gitPaths = [...new Set([...from.git.keys(), ...to.git.keys()])];
  // A git directory reads as plain files while nothing points at it.
  const changes = (await diffSnapshots(from, to, top)).filter(({ path }) => !gitPaths.some((at) => isWithin(at, path)));
  for (const path of gitPaths.filter((at) => !at.startsWith('/') && isWithin(top, at))) {
    const [before, after] = [from, to]
      .map(({ git }) => git.get(path))
      .map((entry) => (hasContent(entry) ? entry : undefined));
    if (!(await isSameOnDisk(from.store, before, to.store, after))) changes.push({ path, before, after });
  }
  return changes;
}

export async function combineFileChanges(changes: FileDifference[]): Promise<FileDifference[]> {
  const joined: FileDifference[] = [];
  const oldest = new Map<RawPath, FileDifference>();
  for (const change of changes) {
    const { path, before, after, from, doubt } = change;
    const later = oldest.get(path);
    if (later && (await isSameOnDisk(from.store, later.before, from.store, after))) {
      const unsaved = before?.kind === 'skipped' && (later.unsaved || change.unsaved);
      Object.assign(later, { before, from, doubt: later.doubt ?? doubt, unsaved });
    } else {
      oldest.set(path, change);
      joined.push(change);
    }
  }
  const lasting: FileDifference[] = [];
  for (const change of joined) {
    const { path, before, after, from } = change;
    if (isOwnNote(path) && after) continue;
    if (!(await isSameOnDisk(from.store, before, from.store, after))) lasting.push(change);
  }
  return lasting;
}

/** Whether permissions are what keeps one side out of sight. A step can also have given it to another user. */
function changesAccess(readable: Entry | undefined, other: Entry | undefined, isOwned: boolean): boolean {
  if (other?.kind !== 'skipped' || other.mode === undefined) return false;
  return (readable?.kind === 'file' || readable?.kind === 'folder') && (isOwned || readable.mode !== other.mode);
}

/**
 * Going in or out of the snapshots' sight is no change, unless permissions did it. Losing what was never captured is one, so that `undo` says so,
 * and does not reverse an older turn in its place.
 */
export function fileChangeMatters({ path, before, after, unsaved }: FileDifference, isOwned: boolean): boolean {
  if (path === REVIEW_REQUEST) return false;
  if (isOwned && (unsaved || (!before && after?.kind === 'skipped' && after.size !== undefined))) return true;
  if (changesAccess(before, after, isOwned) || changesAccess(after, before, isOwned)) return true;
  // A version that is out of the store for its size is still a link between the steps around it.
  if (
    before?.kind === 'skipped'
      ? before.reason === 'dropped'
      : after?.kind === 'skipped' && LEFT_FOR_ROOM.has(after.reason)
  )
    return true;
  if (before?.kind === 'skipped' && before.reason === 'no_room' && isOwned) return true;
  // A marker has put what was saved out of sight, and the step may have changed that too.
  if (isOwned && before?.kind === 'folder' && after?.kind === 'skipped' && after.reason === 'rebuildable') return true;
  if (before?.kind !== 'skipped')
    return after?.kind !== 'skipped' || (before !== undefined && after.reason === 'too_large');
  if (before.reason === 'rebuildable') return !after && Boolean(before.folder);
  if (before.reason === 'vanished' || before.reason === 'special' || before.reason === 'excluded') return false;
  return !after;
}
