import path from 'node:path';
import { listIfPresent, lstatIfPresent } from './read.ts';

/** The bytes that a folder takes on the disk. Files may come and go meanwhile. */
export function diskUsage(top: string): number {
  const stat = lstatIfPresent(top);
  const inside = stat?.isDirectory() ? listIfPresent(top) : [];
  return inside.reduce((sum, name) => sum + diskUsage(path.join(top, name)), (stat?.blocks ?? 0) * 512);
}
