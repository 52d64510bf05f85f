import fs from 'node:fs';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { setMode } from '../../../platform/disk/set-mode.ts';
import { temporaryName } from '../../../platform/disk/temporary.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { onDisk, parentOf } from '../../../platform/text/raw-path.ts';
import { peek } from '../stamp.ts';

/** What a restore leaves lying about while it works. */
export interface Leftovers {
  /** Begins the name of every temporary file and folder. */
  prefix: string;
  /** The folders that may hold some, and the modes that folders are to be left with. */
  folders: RawPath[];
  modes: [RawPath, number][];
}

/** It throws if it cannot look at a folder: the journal must then stay, since nothing else says what lies there. */
export function removeLeftovers({ prefix, folders, modes }: Leftovers): void {
  for (const folder of folders.filter((at) => lstatIfPresent(onDisk(at))?.isDirectory())) {
    const names = fs.readdirSync(onDisk(folder), 'latin1').filter((name) => name.startsWith(prefix));
    for (const name of names) fs.rmSync(onDisk(`${folder}/${name}`), { recursive: true, force: true });
  }
  for (const [folder, mode] of modes.toSorted(([a], [b]) => (a < b ? 1 : -1))) {
    const stat = lstatIfPresent(onDisk(folder));
    if (stat?.isDirectory() && (stat.mode & 0o7777) !== mode) setMode(onDisk(folder), mode);
  }
}

export function canWrite(folder: fs.PathLike): boolean {
  try {
    fs.accessSync(folder, fs.constants.R_OK | fs.constants.W_OK | fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Where a restore writes files before it renames them into place. */
export class Staging {
  readonly #prefix = `${temporaryName()}-`;
  readonly #folders = new Set<RawPath>();
  readonly #modes = new Map<RawPath, number>();
  readonly #nearest = new Map<RawPath, RawPath>();
  /** Each folder that is yet to be made, and the nearest above it that is not. */
  readonly #newFolders = new Map<RawPath, RawPath>();
  readonly #made = new Set<RawPath>();
  readonly #record: () => Promise<void>;
  #count = 0;

  /** `record` must make `leftovers` durable, so that they can be removed after a kill. */
  constructor(record: () => Promise<void>) {
    this.#record = record;
  }

  get leftovers(): Leftovers {
    return { prefix: this.#prefix, folders: [...this.#folders], modes: [...this.#modes] };
  }

  /** Parents first. Where the disk ignores case, a folder that is yet to be made can seem to be there. */
  expectFolder(place: RawPath): void {
    this.#newFolders.set(place, this.#newFolders.get(parentOf(place)) ?? parentOf(place));
  }

  /** Where to stage for a place: the nearest folder above it that is there now, reached through no link. */
  homeFor(place: RawPath): RawPath {
    const folder = parentOf(place);
    return this.#nearestFolder(this.#newFolders.get(folder) ?? folder);
  }

  #nearestFolder(folder: RawPath): RawPath {
    let nearest = this.#nearest.get(folder);
    if (nearest === undefined) {
      const above = folder && this.#nearestFolder(parentOf(folder));
      nearest = above === parentOf(folder) && peek(folder)?.isDirectory() ? folder : above;
      this.#nearest.set(folder, nearest);
    }
    return nearest;
  }

  /** Readies folders for staging. One of the user's own that is read-only is made writable until the end. */
  async open(folders: RawPath[]): Promise<void> {
    this.#nearest.clear();
    const fresh = [...new Set(folders)].filter((folder) => !this.#folders.has(folder));
    const closed = fresh.filter((folder) => !canWrite(onDisk(folder)) && peek(folder)?.uid === process.getuid?.());
    for (const folder of fresh) this.#folders.add(folder);
    for (const folder of closed) this.#modes.set(folder, (peek(folder)?.mode ?? 0) & 0o7777);
    if (fresh.length > 0) await this.#record();
    try {
      for (const folder of closed) fs.chmodSync(onDisk(folder), (this.#modes.get(folder) ?? 0) | 0o700);
    } catch {
      // A read-only disk. Each write there fails, and is named.
    }
  }

  newName(): string {
    return `${this.#prefix}${this.#count++}`;
  }

  /**
   * A free path on the folder's own disk, which inherits its group and ACL. It lies in a private folder that git
   * ignores, so that no commit can take what a kill leaves.
   */
  pathIn(folder: RawPath): RawPath {
    const hidden = `${folder}/${this.#prefix}files`;
    if (!this.#made.has(hidden)) {
      fs.mkdirSync(onDisk(hidden), { recursive: true, mode: 0o700 });
      fs.writeFileSync(onDisk(`${hidden}/.gitignore`), '*\n');
      this.#made.add(hidden);
      this.#folders.add(folder);
    }
    return `${hidden}/${this.#count++}`;
  }

  /** The mode is set at the end, since it may not let anything be written in the folder. */
  leaveWithMode(folder: RawPath, mode: number): void {
    if ((mode & 0o700) === 0o700) {
      this.#modes.delete(folder);
      setMode(onDisk(folder), mode);
    } else this.#modes.set(folder, mode);
  }

  /** Removes what was staged, and gives the folders their modes. */
  tidy(): void {
    removeLeftovers(this.leftovers);
    this.#folders.clear();
    this.#modes.clear();
    this.#made.clear();
  }
}
