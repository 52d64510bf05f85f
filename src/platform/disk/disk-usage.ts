import fs from 'node:fs';
import path from 'node:path';
import { errorCode } from '../errors/system-error.ts';
import { upwards } from './paths.ts';
import { listIfPresent, lstatIfPresent } from './read.ts';

/** The bytes that a folder takes on the disk, as far as the user may look. Files may come and go meanwhile. */
export function diskUsage(top: string): number {
  try {
    const stat = lstatIfPresent(top);
    const inside = stat?.isDirectory() ? listIfPresent(top) : [];
    return inside.reduce((sum, name) => sum + diskUsage(path.join(top, name)), (stat?.blocks ?? 0) * 512);
  } catch (error) {
    if (errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM') return 0;
    throw error;
  }
}

/** Of the disk that a folder is on, or would be. One that gives no size, as some network disks do, is endless. */
export function diskSpace(folder: string): { size: number; free: number } {
  const { blocks, bavail, bsize } = fs.statfsSync([...upwards(folder)].find((each) => fs.existsSync(each)) ?? '/');
  return blocks > 0 ? { size: blocks * bsize, free: bavail * bsize } : { size: Infinity, free: Infinity };
}
