import fs from 'node:fs';
import path from 'node:path';
import { errorCode, isMissing } from '../../platform/errors/system-error.ts';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';

/** Follows symlinks as far as an absolute raw path can be followed, and keeps the rest as it was written. */
export function realPath(raw: RawPath): RawPath {
  try {
    return fs.realpathSync.native(onDisk(raw), 'latin1');
  } catch (error) {
    if (raw === '/' || !(isMissing(error) || ['ELOOP', 'EACCES'].includes(errorCode(error) ?? ''))) throw error;
    return realPlace(raw);
  }
}

/** Where the name itself lies: its folders are followed, and it is not. */
export function realPlace(raw: RawPath): RawPath {
  return path.join(realPath(path.dirname(raw)), path.basename(raw));
}
