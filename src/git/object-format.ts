import { createHash, type Hash } from 'node:crypto';
import path from 'node:path';
import { readIfPresent } from '../platform/disk/read.ts';

export type ObjectFormat = 'sha1' | 'sha256';
export type ObjectType = 'blob' | 'tree' | 'commit' | 'tag';

export const idBytes = (format: ObjectFormat): number => (format === 'sha1' ? 20 : 32);

/** Read from the file itself, since it is needed where git refuses to open the repository. */
export function objectFormatOf(commonDir: string): ObjectFormat {
  try {
    const config = readIfPresent(path.join(commonDir, 'config'))?.toString() ?? '';
    return /^\s*objectformat\s*=\s*"?sha256/im.test(config) ? 'sha256' : 'sha1';
  } catch {
    return 'sha1';
  }
}

/** A hash that yields an object's id once it has been given the object's bytes. */
export function startObjectHash(format: ObjectFormat, type: ObjectType, size: number): Hash {
  return createHash(format).update(`${type} ${size}\0`);
}

export function objectId(format: ObjectFormat, type: ObjectType, bytes: Uint8Array): string {
  return startObjectHash(format, type, bytes.length).update(bytes).digest('hex');
}
