import fs from 'node:fs';
import { errorCode } from '../errors/system-error.ts';

/** What FAT, SMB and FUSE disks answer, which give every file the same mode. */
const NO_MODES = new Set(['EPERM', 'ENOTSUP', 'ENOSYS']);

/** Gives its mode to something that has just been written, if the disk keeps modes. */
export function setMode(file: fs.PathLike, mode: number): void {
  try {
    fs.chmodSync(file, mode);
  } catch (error) {
    if (!NO_MODES.has(errorCode(error) ?? '')) throw error;
  }
}
