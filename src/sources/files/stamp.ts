import fs from 'node:fs';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';

/** Change time, modification time, size and inode. While they stay the same, so does the file. */
export type Stamp = [number, number, number, number];

/** Equals no stamp, itself included. */
export const UNSETTLED: Stamp = [Number.NaN, 0, 0, 0];

/** File times move in ticks, so a second write in the same tick leaves no trace. */
export const FINE_TICK_MS = 20;
const COARSE_TICK_MS = 2_000;

export const hasCoarseTimes = (stat: fs.Stats): boolean => stat.ctimeMs % 10 === 0;

/** `lookedAt` is a time before the stat was taken. */
export function stampOf(stat: fs.Stats, lookedAt: number): Stamp {
  const isCoarse = hasCoarseTimes(stat);
  // On FAT and its like, a rename can leave the folder's own times as they were.
  if (isCoarse && stat.isDirectory()) return [Number.NaN, stat.mtimeMs, stat.size, stat.ino];
  const tick = isCoarse ? COARSE_TICK_MS : FINE_TICK_MS;
  return [stat.ctimeMs + tick < lookedAt ? stat.ctimeMs : Number.NaN, stat.mtimeMs, stat.size, stat.ino];
}

export function hasStamp(stat: fs.Stats | undefined, stamp: Stamp): boolean {
  return stat?.ctimeMs === stamp[0] && stat.mtimeMs === stamp[1] && stat.size === stamp[2] && stat.ino === stamp[3];
}

/** Names a file under all its hard links. The number alone is given out again as soon as a file is deleted. */
export const inodeOf = ({ ino, birthtimeMs }: fs.Stats): string => `${ino}-${Math.floor(birthtimeMs)}`;

const QUIETLY = { throwIfNoEntry: false } as const;

/** Undefined for any failure. Only for deciding whether to look again. */
export function peek(path: RawPath): fs.Stats | undefined {
  try {
    return fs.lstatSync(onDisk(path), QUIETLY);
  } catch {
    return undefined;
  }
}

/** Sums up some files, through any symlinks. Undefined if one has changed too lately to be sure of. */
export function stampOfFiles(files: string[]): string | undefined {
  const lookedAt = Date.now();
  const stamps = files.map((file) => {
    try {
      const stat = fs.statSync(file, QUIETLY);
      return stat ? stampOf(stat, lookedAt) : [];
    } catch {
      return UNSETTLED;
    }
  });
  return stamps.flat().some(Number.isNaN) ? undefined : stamps.join(' ');
}
