import type { RawPath } from '../../platform/text/raw-path.ts';

export interface InspectedContent {
  size: number;
  /** All of it, or only its start if it is larger than the limit that was asked for. */
  bytes: Buffer;
}

/** How much of a file that is too large is still read, to tell its kind. */
export const SNIFF_BYTES = 8000;

export type ReadContent = (limit: number) => Promise<InspectedContent>;

/** One path that a commit would change, wherever its bytes are: in the index, in a commit or on disk. */
export interface Change {
  path: RawPath;
  /** Undefined for a deletion. */
  after?: { kind: 'file' | 'symlink' | 'repository'; read: ReadContent };
  /** The file's versions in the commit's parents. None, if it is new. */
  before: ReadContent[];
  /** Nobody has added it to git, so its name alone may keep it out. */
  untracked?: boolean;
  /** The commit deletes a file with the very same bytes. */
  renamed?: boolean;
}

/** Something that the guard objects to. It never holds a secret's value. */
export interface Finding {
  rule: string;
  /** A file, or a whole folder if it ends in `/`. Undefined if the finding is about the commit as a whole. */
  path?: string;
  line?: number;
  /** Set when commits are checked before a push. */
  commit?: string;
  message: string;
  /** The way out. */
  advice: string;
  /** The entry of `guard.allow` that lets this finding pass. Undefined if none can. */
  allow?: string;
}

/** Names a commit whose content the one being made brings back. The guard does not take that content for new. */
export const RESTORED_COMMIT_VARIABLE = 'CLAWBACK_RESTORED_COMMIT';
