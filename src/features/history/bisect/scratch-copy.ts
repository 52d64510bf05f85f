import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pidExists } from '../../../platform/disk/process-identity.ts';
import { listIfPresent, lstatIfPresent } from '../../../platform/disk/read.ts';
import {
  ancestorsOf,
  fromRaw,
  isWithin,
  joinRaw,
  onDisk,
  type RawPath,
  toRaw,
} from '../../../platform/text/raw-path.ts';
import { writeContent } from '../../../sources/files/restore/write-content.ts';
import { type ContentEntry, type Entry, hasContent } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

const PREFIX = 'clawback-bisect-';

const namesIn = (folder: RawPath): RawPath[] => fs.readdirSync(onDisk(folder), 'latin1');

/** Follows no link, and gets past folders that a check made read-only. */
function remove(at: RawPath): void {
  if (fs.lstatSync(onDisk(at)).isDirectory()) {
    fs.chmodSync(onDisk(at), 0o700);
    for (const name of namesIn(at)) remove(joinRaw(at, name));
    fs.rmdirSync(onDisk(at));
  } else fs.unlinkSync(onDisk(at));
}

/** A copy holds secrets, so one that a killed run left behind must not stay. */
function removeAbandoned(temp: string): void {
  for (const name of listIfPresent(temp)) {
    const pid = new RegExp(`^${PREFIX}(\\d+)-\\w{6}$`).exec(name)?.[1];
    const at = path.join(temp, name);
    if (pid && !pidExists(Number(pid)) && lstatIfPresent(at)?.uid === process.getuid?.()) remove(toRaw(at));
  }
}

/** A private folder outside the project, which can be made to hold any snapshot's files. */
export class ScratchCopy {
  /** Holds `root`, and has room for the caller's own files. */
  readonly base: string;
  readonly root: string;
  readonly #project: Project;
  /** The project's rebuildable folders, which are copied once, or linked. */
  readonly #carried: RawPath[];
  readonly #link: boolean;
  /** What each path was given, and how it then stood on the disk. */
  readonly #written = new Map<RawPath, string>();

  constructor(project: Project, carried: RawPath[], link: boolean) {
    const temp = fs.realpathSync(project.context.env.TMPDIR || os.tmpdir());
    removeAbandoned(temp);
    this.base = fs.mkdtempSync(path.join(temp, `${PREFIX}${process.pid}-`));
    this.root = path.join(this.base, path.basename(project.root));
    this.#project = project;
    this.#carried = carried;
    this.#link = link;
  }

  /** Writes only what differs, whether the snapshot changed it or the last check did. */
  async checkOut(snapshot: Snapshot, signal?: AbortSignal): Promise<void> {
    const wanted = new Map<RawPath, Entry | 'carried' | 'parent'>([['', 'parent']]);
    for await (const [at, entry] of snapshot.walk()) if (entry.kind !== 'skipped') wanted.set(at, entry);
    for (const at of this.#carried) {
      const above = ancestorsOf(at).map((folder) => wanted.get(folder));
      if (wanted.has(at) || above.some((entry) => typeof entry === 'object' && hasContent(entry))) continue;
      for (const folder of ancestorsOf(at).reverse()) if (!wanted.has(folder)) wanted.set(folder, 'parent');
      wanted.set(at, 'carried');
    }
    for (const [at, entry] of wanted) {
      signal?.throwIfAborted();
      const file = joinRaw(toRaw(this.root), at);
      const stat = fs.lstatSync(onDisk(file), { throwIfNoEntry: false });
      if (entry === 'parent' || (entry !== 'carried' && entry.kind === 'folder')) {
        if (stat && !stat.isDirectory()) remove(file);
        fs.mkdirSync(onDisk(file), { recursive: true });
        fs.chmodSync(onDisk(file), entry === 'parent' ? 0o700 : entry.mode | 0o700);
        for (const name of namesIn(file)) if (!wanted.has(joinRaw(at, name))) remove(joinRaw(file, name));
        this.#written.delete(at);
      } else if (!stat || this.#written.get(at) !== this.#stamp(entry, file)) {
        if (stat) remove(file);
        if (entry === 'carried') await this.#carry(at, file, signal);
        else if (hasContent(entry)) await this.#write(snapshot, entry, file);
        this.#written.set(at, this.#stamp(entry, file));
      }
    }
  }

  remove(): void {
    remove(toRaw(this.base));
  }

  #stamp(entry: Entry | 'carried', file: RawPath): string {
    if (entry === 'carried') return entry;
    const { ino, size, ctimeNs } = fs.lstatSync(onDisk(file), { bigint: true });
    return JSON.stringify([entry, `${ino} ${size} ${ctimeNs}`]);
  }

  /** A link to a place in the project leads to that place in the copy. */
  #symlink(target: RawPath, file: RawPath): void {
    const root = toRaw(this.#project.root);
    fs.symlinkSync(
      onDisk(isWithin(root, target) ? toRaw(this.root) + target.slice(root.length) : target),
      onDisk(file),
    );
  }

  async #write({ store }: Snapshot, entry: ContentEntry, file: RawPath): Promise<void> {
    if (entry.kind === 'link') this.#symlink((await store.read(entry)).toString('latin1'), file);
    else await writeContent(store, entry, onDisk(file));
  }

  async #carry(at: RawPath, file: RawPath, signal?: AbortSignal): Promise<void> {
    const source = joinRaw(toRaw(this.#project.root), at);
    if (this.#link) return fs.symlinkSync(onDisk(source), onDisk(file));
    const copy = async (from: RawPath, to: RawPath): Promise<void> => {
      const stat = fs.lstatSync(onDisk(from), { throwIfNoEntry: false });
      if (stat?.isSymbolicLink()) this.#symlink(fs.readlinkSync(onDisk(from), 'latin1'), to);
      if (stat?.isFile()) {
        fs.copyFileSync(onDisk(from), onDisk(to), fs.constants.COPYFILE_FICLONE);
        // Build output must stay older than the sources, or a build would take it for current.
        fs.utimesSync(onDisk(to), stat.atime, stat.mtime);
      }
      if (!stat?.isDirectory()) return;
      this.#project.context.progress(`Copying ${fromRaw(at)}; --link shares it instead`);
      await fs.promises.mkdir(onDisk(to));
      signal?.throwIfAborted();
      for (const name of namesIn(from)) await copy(joinRaw(from, name), joinRaw(to, name));
    };
    await copy(source, file);
  }
}
