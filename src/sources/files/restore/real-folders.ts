import fs from 'node:fs';
import { onDisk, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';

/** Tells whether a folder is reached through no link. One that is still the folder that it was needs no second walk. */
export class RealFolders {
  readonly #seen = new Map<RawPath, string>();

  /** Throws if nothing is there. */
  has(folder: RawPath): boolean {
    if (!folder) return true;
    const stat = fs.lstatSync(onDisk(folder));
    if (!stat.isDirectory()) return false;
    const identity = `${stat.dev} ${stat.ino} ${stat.birthtimeMs}`;
    if (this.#seen.get(folder) !== identity && !this.has(parentOf(folder))) return false;
    this.#seen.set(folder, identity);
    return true;
  }
}
