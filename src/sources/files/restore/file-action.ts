import type { Doubt } from '../../../engine/turns/effect.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import type { ContentEntry, Entry, FolderEntry } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

/** What a path is, and what it is to become. */
export interface Wish {
  path: RawPath;
  now: Entry | undefined;
  wanted: Entry | undefined;
  /** Its store has the wanted content, and it says what the folders above were like. */
  source: Snapshot;
  /** The wanted content is a merge with later changes. */
  merged?: boolean;
  doubt?: Doubt;
}

/** A wish that can be granted: both sides are known, and nothing is in the way. */
export interface FileAction extends Wish {
  now: ContentEntry | FolderEntry | undefined;
  wanted: ContentEntry | FolderEntry | undefined;
}

export const changesOnlyMode = ({ now, wanted }: FileAction): boolean =>
  now?.kind === wanted?.kind && (now?.kind === 'folder' || now?.id === wanted?.id);

/** Takes one more snapshot of a database, which may have been written since the last. `copy` stands in for it. */
export type SaveAgain = (path: RawPath, copy?: string) => Promise<void>;
