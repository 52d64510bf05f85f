import fs from 'node:fs';
import { isMissing } from '../platform/errors/system-error.ts';

/** What stays the same when a folder is renamed, and differs for a new folder at an old path. */
export interface FolderIdentity {
  device: string;
  inode: string;
  /** Nanoseconds since 1970. Absent where the disk keeps no birth time. */
  born?: string;
}

let birthTimeIsReal: boolean | undefined;

/** Where the system has no way to ask, Node reports the change time as the birth time, for every file. */
function systemReportsBirth(): boolean {
  birthTimeIsReal ??= ['/', '/tmp', '/etc'].some((folder) => {
    const stat = fs.statSync(folder, { bigint: true, throwIfNoEntry: false });
    return stat !== undefined && stat.birthtimeNs !== stat.ctimeNs;
  });
  return birthTimeIsReal;
}

/** Undefined if there is no folder at the path. */
export function identityOf(folder: fs.PathLike): FolderIdentity | undefined {
  try {
    const stat = fs.statSync(folder, { bigint: true });
    if (!stat.isDirectory()) return undefined;
    const hasBirth = stat.birthtimeNs > 0n && (stat.birthtimeNs !== stat.ctimeNs || systemReportsBirth());
    return { device: String(stat.dev), inode: String(stat.ino), born: hasBirth ? String(stat.birthtimeNs) : undefined };
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/**
 * Whether what is now at a path is the folder that was there. macOS moves a birth time back to any older time that
 * touch, tar or rsync gives the folder, whereas a new folder that gets an old one's inode is born later.
 */
export const isStill = (was: Omit<FolderIdentity, 'device'>, now: Omit<FolderIdentity, 'device'>): boolean =>
  was.inode === now.inode && BigInt(now.born ?? 0) <= BigInt(was.born ?? 0);

interface PlacedFolder {
  path: string;
  identity?: FolderIdentity;
}

export function isSameFolder(known: PlacedFolder, found: PlacedFolder): boolean {
  const [a, b] = [known.identity, found.identity];
  if (!a?.born || !b?.born) return known.path === found.path;
  // A disk can get another device number each time that it is mounted.
  return known.path === found.path ? isStill(a, b) : a.inode === b.inode && a.born === b.born && a.device === b.device;
}
