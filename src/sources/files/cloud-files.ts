// iCloud, Dropbox and OneDrive on macOS take a file's bytes off the disk, and leave its name, size and time. A read then
// downloads it, fails, or with no network never returns. So such a file is never opened.
import type fs from 'node:fs';
import type { Environment } from '../../git/environment.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import { fromRaw, nameOf, parentOf, type RawPath, splitNul } from '../../platform/text/raw-path.ts';
import type { Row } from './scanned-folder.ts';

export const IN_THE_CLOUD = 'it is only in the cloud, and is saved once you download it';

/** Whether only its time of change differs from what the last scan saw. */
export function isSameButEvicted({ stamp, item: { entry } }: Row, { mtimeMs, size, ino }: fs.Stats): boolean {
  if (entry?.kind !== 'skipped') return stamp[1] === mtimeMs && stamp[2] === size && stamp[3] === ino;
  return entry.detail === IN_THE_CLOUD && entry.size === size && entry.modified === Math.floor(mtimeMs);
}

/** Tells one scan which files have been evicted. */
export class CloudFiles {
  readonly #env: Environment;
  readonly #byFolder = new Map<RawPath, Promise<RawPath[]>>();

  constructor(env: Environment) {
    this.#env = env;
  }

  /** A file that is all holes, or that the disk compresses, takes no blocks either. */
  static mayBeEvicted({ size, blocks }: fs.Stats): boolean {
    return blocks === 0 && size > 0 && process.platform === 'darwin';
  }

  async isEvicted(file: RawPath, stat: fs.Stats, old: Row | undefined): Promise<boolean> {
    if (old?.item.entry?.kind === 'skipped' && isSameButEvicted(old, stat)) return true;
    const folder = parentOf(file);
    const names = this.#byFolder.get(folder) ?? this.#evictedIn(folder);
    this.#byFolder.set(folder, names);
    return (await names).includes(nameOf(file));
  }

  /** The mark is a flag, SF_DATALESS, which Node does not report. */
  #evictedIn(folder: RawPath): Promise<RawPath[]> {
    const args = [fromRaw(folder), '-maxdepth', '1', '-flags', '+dataless', '-print0'];
    return runProgram('/usr/bin/find', args, { cwd: '/', env: this.#env }).then(
      ({ output }) => splitNul(output[1] ?? Buffer.alloc(0)).map(nameOf),
      () => [],
    );
  }
}
