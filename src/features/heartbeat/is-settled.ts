import fs from 'node:fs';
import { upwards } from '../../platform/disk/paths.ts';
import { joinRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';

function modifiedAt(file: string | Buffer): number | undefined {
  try {
    return fs.lstatSync(file).mtimeMs;
  } catch {
    return undefined;
  }
}

/** Whether a path has been left alone for a while. A deleted file has no time, so its folder's stands in. */
export function isSettled(root: string, path: RawPath, settleMs: number): boolean {
  for (const name of upwards(path)) {
    const time = modifiedAt(onDisk(joinRaw(toRaw(root), name)));
    // A time far in the future comes from another clock, and waiting for it could take years.
    if (time !== undefined) return Math.abs(Date.now() - time) >= settleMs;
  }
  return true;
}
