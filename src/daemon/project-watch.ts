import fs from 'node:fs';
import type { KnownFolders } from '../context/change-feed.ts';
import { errorCode } from '../platform/errors/system-error.ts';
import { ancestorsOf, onDisk, parentOf, type RawPath } from '../platform/text/raw-path.ts';
import { peek } from '../sources/files/stamp.ts';
import type { Inotify } from './inotify.ts';

/** Disks on which every write passes through this kernel: ext2 to 4, XFS, Btrfs, tmpfs, overlay, F2FS, ZFS, bcachefs. */
const LOCAL_DISKS = new Set([
  0xef53, 0x58465342, 0x9123683e, 0x01021994, 0x794c7630, 0xf2f52010, 0x2fc12fc1, 0xca451a4e,
]);
/** A folder that is gone, or shut, shows in the folder above it. */
const HARMLESS = new Set(['ENOENT', 'ENOTDIR', 'ELOOP']);
const LARGE_PROJECT_FILES = 5000;

/** A folder that is made again often gets the same inode, and not every disk keeps birth times. */
const identityOf = (folder: RawPath): string => {
  const stat = peek(folder);
  return `${stat?.dev} ${stat?.ino} ${stat?.birthtimeMs || stat?.ctimeMs}`;
};

/** What is mounted on a name in a known folder. Mounting sends no event, and hides the folder that was watched. */
function mountsIn(known: KnownFolders): RawPath[] {
  const unescaped = (point: string): RawPath =>
    point.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
  const lines = fs.readFileSync('/proc/self/mountinfo', 'latin1').trimEnd().split('\n');
  return lines.map((line) => unescaped(line.split(' ')[4] ?? '')).filter((at) => known.foldersIn(parentOf(at)));
}

/**
 * With no events, a large project is not compared whole for an edit tool, which can harm only the files that it names.
 * Their folders are, since the disk may spell a name in another way than the tool did.
 */
function placesOfEdit(known: KnownFolders, edited: RawPath[] | undefined): RawPath[] | undefined {
  if (!edited || known.reloaded || known.files < LARGE_PROJECT_FILES) return undefined;
  const folders = edited.map(parentOf);
  return folders.every(known.foldersIn) ? [...folders, ...known.roots.slice(1)] : undefined;
}

/**
 * Names the paths of one project that have changed since its last capture.
 *
 * A folder is watched from the capture after the one that found it, and is then compared with the disk once. So
 * nothing that happens between a scan's listing and the start of a watch is missed.
 */
export class ProjectWatch {
  /** Why every capture scans, if it does. */
  blind: string | undefined;
  /** How many captures took their changes from here, and how many scanned. */
  readonly counts = { watched: 0, scanned: 0 };
  readonly #inotify: Inotify | undefined;
  readonly #onChange: () => void;
  readonly #stops = new Map<RawPath, () => void>();
  /** What stood at each root and mount point, whose replacement no event reports. */
  #roots = new Map<RawPath, string>();
  #heard = new Set<RawPath>();
  #eventsAtLastLook = Number.NEGATIVE_INFINITY;

  /** `onChange` hears of each event, and of each capture after which a change could go unheard. */
  constructor(inotify: Inotify | undefined, onChange = (): void => {}) {
    this.#inotify = inotify;
    this.#onChange = onChange;
    if (!inotify) this.blind = 'this system has no file events that can be trusted';
  }

  get folders(): number {
    return this.#stops.size;
  }

  close(): void {
    for (const stop of this.#stops.values()) stop();
    this.#stops.clear();
  }

  /** Absolute paths, each standing for all below it. Undefined if the capture must scan. */
  async changes(known: KnownFolders, edited?: RawPath[]): Promise<RawPath[] | undefined> {
    const inotify = this.blind ? undefined : this.#inotify;
    const changed = inotify ? await this.#heardSince(inotify, known) : placesOfEdit(known, edited);
    this.counts[changed ? 'watched' : 'scanned']++;
    // The capture may find a folder that only the next one will have watched.
    if (!changed || changed.some((at) => peek(at)?.isDirectory())) this.#onChange();
    return changed;
  }

  async #heardSince(inotify: Inotify, known: KnownFolders): Promise<RawPath[] | undefined> {
    const isSure = (await inotify.catchUp()) && inotify.events - this.#eventsAtLastLook < inotify.doubtAt;
    this.#eventsAtLastLook = inotify.events;
    const changed = this.#heard;
    this.#heard = new Set();
    this.#follow(inotify, known, changed, isSure);
    return isSure && !known.reloaded && !this.blind ? [...changed] : undefined;
  }

  /** Brings the watches in line with the folders that scans know, and adds to `changed` those that were not watched. */
  #follow(inotify: Inotify, known: KnownFolders, changed: Set<RawPath>, isSure: boolean): void {
    const mounts = mountsIn(known);
    // A mounted file is written through another folder, as from outside a container.
    for (const at of mounts) if (!peek(at)?.isDirectory()) changed.add(at);
    const roots = new Map([...known.roots, ...mounts].map((root) => [root, identityOf(root)]));
    for (const [root, identity] of [...roots, ...this.#roots]) {
      if (this.#roots.get(root) !== identity || !roots.has(root) || !isSure) changed.add(root);
    }
    this.#roots = roots;
    // A watch follows its folder when that is moved, so one whose name was touched may now be anywhere.
    const moved = new Set([...changed].filter((at) => this.#stops.has(at) || known.foldersIn(at)));
    const stale =
      moved.size > 0
        ? [...this.#stops].filter(([at]) => moved.has(at) || ancestorsOf(at).some((above) => moved.has(above)))
        : [];
    for (const [folder] of stale) this.#stops.delete(folder);
    const wanted = new Set([...moved, ...known.roots.filter((root) => known.reloaded || !this.#stops.has(root))]);
    for (const folder of wanted) for (const inner of known.foldersIn(folder) ?? []) wanted.add(inner);
    for (const folder of [...wanted, ...known.fresh]) {
      if (this.blind || this.#stops.has(folder) || !known.foldersIn(folder)) continue;
      this.#watch(inotify, folder);
      changed.add(folder);
    }
    // Last, so that a folder which has not moved keeps its watch in the kernel, and nothing fills the queue.
    for (const [, stop] of stale) stop();
    this.#eventsAtLastLook += stale.filter(([folder]) => this.#stops.has(folder)).length;
    if (this.blind) this.close();
  }

  #watch(inotify: Inotify, folder: RawPath): void {
    try {
      if (!LOCAL_DISKS.has(fs.statfsSync(onDisk(folder)).type >>> 0)) {
        this.blind = 'it is on a disk that can change without notice, such as a network disk';
        return;
      }
      const hear = (name: RawPath): void => {
        this.#onChange();
        // Past this many, the next capture scans anyway.
        if (this.#heard.size <= inotify.doubtAt) this.#heard.add(name ? `${folder}/${name}` : folder);
      };
      this.#stops.set(folder, inotify.watch(folder, hear));
    } catch (error) {
      const code = errorCode(error) ?? '';
      if (code === 'ENOSPC') this.blind = 'no watches are left; raise fs.inotify.max_user_watches';
      else if (code === 'EACCES') this.#heard.add(folder);
      else if (!HARMLESS.has(code)) this.blind = `a folder cannot be watched (${code})`;
    }
  }
}
