import fs from 'node:fs';
import path from 'node:path';
import { isMissing } from '../errors/system-error.ts';

/** True for the folder itself, and for anything below it. Both paths must be absolute and resolved. */
export function isInside(folder: string, target: string): boolean {
  return target === folder || target.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** Follows symlinks as far as the path exists, and keeps the rest as it was written. */
export function resolveExisting(target: string): string {
  try {
    return fs.realpathSync.native(target);
  } catch (error) {
    const parent = path.dirname(target);
    if (!isMissing(error) || parent === target) throw error;
    return path.join(resolveExisting(parent), path.basename(target));
  }
}

/** The folder, then each one above it. */
export function* upwards(folder: string): Generator<string> {
  for (let current = folder; ; current = path.dirname(current)) {
    yield current;
    if (current === path.dirname(current)) return;
  }
}

/** Reads a leading `~` as a shell does. */
export const expandHome = (name: string, userHome: string): string => name.replace(/^~(?=\/|$)/, () => userHome);
