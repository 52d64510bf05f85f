import type { RawPath } from '../platform/text/raw-path.ts';
import type { Settings } from '../settings/settings.ts';

/** The folders that scans of a project have walked. Paths are absolute. */
export interface KnownFolders {
  /** The project's folder, and its git directories. */
  roots: RawPath[];
  /** The folders in a folder. Undefined for a path that is not a known folder. */
  foldersIn(folder: RawPath): RawPath[] | undefined;
  /** How many files the project had at the last scan. */
  files: number;
  /** Those that have been scanned since the feed was last asked. */
  fresh: RawPath[];
  /** What is known does not follow from the last capture that the feed served: another process captured, or one failed. */
  reloaded: boolean;
}

/** Names all that has changed since it was last asked, or answers undefined where it cannot be sure. */
export type ChangeFeed = (
  project: { root: string; store: { dir: string }; settings: Settings },
  known: KnownFolders,
  /** The capture is for an edit tool, which names these files. */
  edited?: RawPath[],
) => Promise<RawPath[] | undefined>;
