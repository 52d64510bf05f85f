import type { RawPath } from '../platform/text/raw-path.ts';
import type { Content } from './content/content.ts';

export type SkipReason =
  | 'rebuildable'
  | 'excluded'
  | 'too_large'
  | 'ignored_limit'
  | 'no_room'
  | 'dropped'
  | 'secret'
  | 'special'
  | 'worktree'
  | 'unreadable'
  | 'vanished'
  | 'purged'
  | 'encrypted'
  | 'not_mirrored';

export interface FileEntry extends Content {
  kind: 'file';
  mode: number;
  ignored?: boolean;
  /** Copied through SQLite, since it was in use. */
  database?: boolean;
  /** When it was last written, in ms. Kept only in a `Place`, and no part of what makes two files the same. */
  modified?: number;
  /** Set if it has other hard links, and the same for all of them. No part of what makes two files the same. */
  inode?: string;
}

export interface LinkEntry {
  kind: 'link';
  id: string;
  ignored?: boolean;
}

export interface FolderEntry {
  kind: 'folder';
  id: string;
  /** The tree of what git cannot say about the folder's content. Absent when there is nothing to say. */
  records?: string;
  mode: number;
  ignored?: boolean;
}

/** Something was there, and was not captured. That is not the same as nothing. */
export interface SkippedEntry {
  kind: 'skipped';
  reason: SkipReason;
  folder?: boolean;
  /** Kept for what would be missed, so that a change to it shows. A folder's sum up the names nearest its top. */
  size?: number;
  modified?: number;
  detail?: string;
  /** The permission bits of what the user was not allowed to read. */
  mode?: number;
}

export type ContentEntry = FileEntry | LinkEntry;
export type Entry = ContentEntry | FolderEntry | SkippedEntry;
export type Listing = Map<RawPath, Entry>;

/** From this size on, a file counts against the budget even if git does not ignore it. */
export const isLarge = (size: number): boolean => size >= 1 << 20;

export function hasContent(entry: Entry | undefined): entry is ContentEntry {
  return entry?.kind === 'file' || entry?.kind === 'link';
}

/** Whether the two are the same on disk. What is inside a folder does not count, nor whether git ignores it. */
export function isSameEntry(a: Entry | undefined, b: Entry | undefined): boolean {
  if (a?.kind === 'file' && b?.kind === 'file') return a.id === b.id && a.mode === b.mode;
  if (a?.kind === 'link' && b?.kind === 'link') return a.id === b.id;
  if (a?.kind === 'folder' && b?.kind === 'folder') return a.mode === b.mode;
  if (a?.kind === 'skipped' && b?.kind === 'skipped') return a.size === b.size && a.modified === b.modified;
  return a === b;
}

const SKIP_REASONS: Record<SkipReason, string> = {
  rebuildable: 'ignored, and can be rebuilt',
  excluded: 'excluded by the settings',
  too_large: 'larger than max_file_size_mb',
  ignored_limit: 'ignored, and past max_ignored_mb',
  no_room: "no room for it within the store's budget and the disk's free space",
  dropped: 'this version was removed to keep the store within its budget',
  secret: 'a secret, and keep_secrets is off',
  special: 'a socket, pipe or device',
  worktree: 'a linked worktree, which is a project of its own',
  unreadable: 'could not be read',
  vanished: 'was deleted while the snapshot was taken',
  purged: 'removed from the store by purge',
  encrypted: 'ignored, so it came encrypted: pull or import again with the mirror.key of the machine that sent it',
  not_mirrored: 'it stayed on the machine that took the snapshot',
};

export function describeSkip({ reason, detail }: Pick<SkippedEntry, 'reason' | 'detail'>): string {
  return detail ? `${SKIP_REASONS[reason]}: ${detail}` : SKIP_REASONS[reason];
}
