import type { RawPath } from '../../../platform/text/raw-path.ts';
import { fromRaw } from '../../../platform/text/raw-path.ts';
import type { ContentEntry, Entry, FolderEntry, SkippedEntry } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Doubt, FileChange } from '../../description.ts';

/** What a path is, and what it is to become. */
export interface WantedFile {
  path: RawPath;
  now: Entry | undefined;
  wanted: Entry | undefined;
  /** Its store has the wanted content, and it says what the folders above were like. */
  source: Snapshot;
  /** Set if only the steps that are being reversed wrote it, and they lost nothing else: when they began, in ms. */
  writtenSince?: number;
  /** The wanted content is a merge with later changes. */
  merged?: boolean;
  /** It is still as the step that is being reversed left it. */
  isAsLeft?: boolean;
  /** The step that is being reversed harmed it, and no snapshot holds it. */
  unsaved?: boolean;
  doubt?: Doubt;
  /** The program that has it open, which must not be left with a deleted copy. */
  heldBy?: string;
}

/** A change that can be made: both sides are known, and nothing is in the way. */
export interface FileAction extends WantedFile {
  now: ContentEntry | FolderEntry | undefined;
  wanted: ContentEntry | FolderEntry | undefined;
  /** In place of `now`: a file that filled the disk, which no snapshot could hold, and which goes for good. */
  runaway?: SkippedEntry;
  /** Its permissions have kept its content out of sight, so that is known only once they are back. */
  wasUnreadable?: boolean;
}

export const changesOnlyMode = ({ now, wanted, runaway }: FileAction): boolean =>
  !runaway && now?.kind === wanted?.kind && (now?.kind === 'folder' || now?.id === wanted?.id);

export function describeAction(fileAction: FileAction): FileChange {
  const { path, now, wanted, merged, doubt, runaway } = fileAction;
  const action = !wanted ? 'delete' : !now && !runaway ? 'create' : changesOnlyMode(fileAction) ? 'mode' : 'modify';
  return {
    path: fromRaw(path) || '.',
    action,
    folder: (wanted ?? now)?.kind === 'folder' || undefined,
    merged: merged || undefined,
    doubt,
  };
}

export const isInUse = (entry: Entry | undefined): boolean => entry?.kind === 'file' && entry.database === true;

/** Takes one more snapshot of a database, which may have been written since the last. `copy` stands in for it. */
export type SaveAgain = (path: RawPath, copy?: string) => Promise<void>;

/** Whether SQLite may be able to open it. In a `Place`, whose files have times, all that it can open is marked. */
export const mayBeDatabase = (entry: Entry | undefined): boolean =>
  entry?.kind === 'file' && (entry.database === true || entry.modified === undefined);
