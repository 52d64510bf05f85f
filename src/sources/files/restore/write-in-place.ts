import fs from 'node:fs';
import { chunksOf } from '../../../platform/disk/read.ts';
import { isContentOf } from '../../../store/content/write-content.ts';
import type { FileEntry } from '../../../store/entry.ts';
import type { Store } from '../../../store/store.ts';
import { ChangedMeanwhile } from './replace-safely.ts';

const CHUNK_BYTES = 1 << 20;

/** Undefined if it cannot be written, as a program that is running cannot. */
function openToWrite(file: fs.PathLike, { mode }: FileEntry): number | undefined {
  const isReadOnly = !(mode & 0o200);
  try {
    if (isReadOnly) fs.chmodSync(file, mode | 0o200);
    try {
      return fs.openSync(file, fs.constants.O_RDWR | fs.constants.O_NOFOLLOW);
    } finally {
      if (isReadOnly) fs.chmodSync(file, mode);
    }
  } catch {
    return undefined;
  }
}

/** Writes only the chunks that differ, so that holes stay holes, and a kill has the least chance to come between. */
function copyRange(from: number, to: number, start: number, end: number): void {
  const [wanted, present] = [Buffer.alloc(Math.min(CHUNK_BYTES, end)), Buffer.alloc(Math.min(CHUNK_BYTES, end))];
  for (let at = start; at < end; at += CHUNK_BYTES) {
    const chunk = wanted.subarray(0, fs.readSync(from, wanted, 0, Math.min(CHUNK_BYTES, end - at), at));
    if (chunk.equals(present.subarray(0, fs.readSync(to, present, 0, chunk.length, at)))) continue;
    for (let done = 0; done < chunk.length; ) done += fs.writeSync(to, chunk, done, chunk.length - done, at + done);
  }
}

function copyOver(draft: fs.PathLike, target: number, oldSize: number): void {
  const source = fs.openSync(draft, 'r');
  try {
    const { size } = fs.fstatSync(source);
    // The size is settled first: a full disk then leaves the old bytes, and a program that appends finds the new end.
    if (size < oldSize) fs.ftruncateSync(target, size);
    try {
      copyRange(source, target, oldSize, size);
    } catch (error) {
      fs.ftruncateSync(target, oldSize);
      throw error;
    }
    copyRange(source, target, 0, Math.min(size, oldSize));
  } finally {
    fs.closeSync(source);
  }
}

/**
 * Gives a file the bytes of a draft, if it is still what the safety snapshot holds. Its other hard links, and the
 * programs that have it open, see them too. False if it cannot be opened for that.
 */
export async function writeInPlace(
  store: Store,
  file: fs.PathLike,
  expected: FileEntry,
  draft: fs.PathLike,
): Promise<boolean> {
  const descriptor = openToWrite(file, expected);
  if (descriptor === undefined) return false;
  try {
    const { size, mtimeMs } = fs.fstatSync(descriptor);
    const isHeld = await isContentOf(store, expected, chunksOf(descriptor, size), size);
    const late = fs.fstatSync(descriptor);
    if (!isHeld || late.size !== size || late.mtimeMs !== mtimeMs) throw new ChangedMeanwhile();
    copyOver(draft, descriptor, size);
    return true;
  } finally {
    fs.closeSync(descriptor);
  }
}
