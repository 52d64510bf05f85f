import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { syncTogether } from '../../../platform/disk/sync-together.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorCode, explain } from '../../../platform/errors/system-error.ts';
import { mapConcurrently } from '../../../platform/runtime/map-concurrently.ts';
import { fromRaw, onDisk, parentOf, type RawPath, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { hasContent } from '../../../store/entry.ts';
import { damagedError } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Description, Left } from '../../description.ts';
import type { Staged } from '../../source.ts';
import { SIDECAR_SUFFIXES } from '../../sqlite/database-file.ts';
import { readHeader } from '../../sqlite/header.ts';
import { changesOnlyMode, describeAction, type FileAction, mayBeDatabase, type SaveAgain } from './file-action.ts';
import { bytesOfFile, fitsAfterFreeing, removeRunaway } from './full-disk.ts';
import { RealFolders } from './real-folders.ts';
import { ChangedMeanwhile, replaceSafely } from './replace-safely.ts';
import type { Staging } from './staging.ts';
import { canWrite } from './staging.ts';
import { keepOwner, makeMissingFolder, writeContent } from './write-content.ts';

const NO_ROOM = new Set(['ENOSPC', 'EDQUOT']);

const isInUse = (entry: FileAction['now']): boolean => entry?.kind === 'file' && entry.database === true;

/** On NFS and FUSE, a file that was deleted while open lingers under a hidden name until just after it is closed. */
async function removeFolder(folder: fs.PathLike): Promise<void> {
  const lingers = (name: string): boolean => /^\.(nfs|fuse_hidden)[0-9a-f]{8,}$/.test(name);
  for (let tries = 0; ; tries++) {
    try {
      return fs.rmdirSync(folder);
    } catch (error) {
      if (tries === 40 || errorCode(error) !== 'ENOTEMPTY' || !fs.readdirSync(folder).every(lingers)) throw error;
      await sleep(25);
    }
  }
}

async function isAsWanted(after: Snapshot, { path, wanted, source }: FileAction): Promise<boolean> {
  const found = await after.entryAt(path);
  // A database in use may have been written again already, and what a rule leaves out was checked as it was read.
  if (found?.kind === 'skipped' || (found?.kind === 'file' && found.database)) return true;
  if (!wanted && after.git.get(path)?.kind === 'folder') return true;
  return isSameOnDisk(after.store, found, source.store, wanted);
}

/** Carries out file actions: `stage` can fail with nothing changed, and the rest then needs no more room than it frees. */
export class FileWriter implements Staged {
  readonly #project: Project;
  readonly #actions: FileAction[];
  readonly #staging: Staging;
  readonly #drafts = new Map<FileAction, RawPath>();
  readonly #failed = new Map<FileAction, Left>();
  /** Those that found the disk full, and are staged once the larger files that go have made room. */
  #waiting: FileAction[] = [];
  #homes = new Map<FileAction, RawPath>();
  readonly #realFolders = new RealFolders();

  constructor(project: Project, actions: FileAction[], staging: Staging) {
    this.#project = project;
    this.#actions = actions;
    this.#staging = staging;
  }

  get touched(): RawPath[] {
    return this.#actions.map(({ path }) => path).filter((path) => !path.startsWith('/'));
  }

  #place({ path }: FileAction): RawPath {
    return resolveRaw(toRaw(this.#project.root), path);
  }

  #fail(action: FileAction, error: unknown): void {
    const why = error instanceof ChangedMeanwhile ? error.message : explain(error).message.replace(/: \/.*/s, '');
    this.#failed.set(action, { path: fromRaw(action.path) || '.', why, failed: true });
  }

  /** Reads all that is wanted out of the store, checked, into files beside where each belongs. */
  async stage(): Promise<void> {
    const made = this.#actions.filter(
      ({ path, now, wanted }) => path && wanted?.kind === 'folder' && now?.kind !== 'folder',
    );
    for (const action of made) this.#staging.expectFolder(this.#place(action));
    this.#homes = new Map(this.#actions.map((action) => [action, this.#staging.homeFor(this.#place(action))]));
    await this.#staging.open(
      this.#actions
        .filter((action) => action.path && !changesOnlyMode(action))
        .flatMap((action) => this.#homes.get(action) ?? []),
    );
    const writes = this.#actions.filter((action) => hasContent(action.wanted) && !changesOnlyMode(action));
    const full = await this.#stageAll(writes);
    if (!full) return;
    this.#waiting = writes.filter((action) => !this.#drafts.has(action) && !this.#failed.has(action));
    const freed = this.#actions.reduce((sum, action) => sum + this.#bytesFreedBy(action), 0);
    if (!(await fitsAfterFreeing(this.#waiting, freed))) throw full;
  }

  #bytesFreedBy(action: FileAction): number {
    return changesOnlyMode(action) || isInUse(action.now) ? 0 : bytesOfFile(this.#place(action));
  }

  /** Returns the error of a full disk, which leaves some of them unstaged. */
  async #stageAll(writes: FileAction[]): Promise<unknown> {
    const damaged: string[] = [];
    let full: unknown;
    const stageOne = async (action: FileAction): Promise<void> => {
      const home = this.#homes.get(action) ?? '';
      let draft: RawPath | undefined;
      try {
        draft = this.#staging.pathIn(home);
        const like = (action.now && lstatIfPresent(onDisk(this.#place(action)))) || lstatIfPresent(onDisk(home));
        if (hasContent(action.wanted)) await writeContent(action.source.store, action.wanted, onDisk(draft), like);
        this.#drafts.set(action, draft);
      } catch (error) {
        if (error instanceof ClawbackError && error.kind === 'damaged') damaged.push(fromRaw(action.path));
        else if (error instanceof ClawbackError) throw error;
        else if (NO_ROOM.has(errorCode(error) ?? '')) full = error;
        else this.#fail(action, error);
        if (draft) fs.rmSync(onDisk(draft), { force: true });
      }
    };
    await mapConcurrently(writes, (action, index) => {
      this.#project.context.progress(`Reading file ${index + 1} of ${writes.length} from the store`);
      return stageOne(action);
    });
    if (damaged.length > 0)
      throw damagedError('these files cannot be read from it, so nothing was changed', damaged.slice(0, 20));
    // One that its owner may not read cannot be opened to be synced.
    await syncTogether(
      [...this.#drafts].flatMap(([{ wanted }, draft]) =>
        wanted?.kind === 'file' && wanted.mode & 0o400 ? [onDisk(draft)] : [],
      ),
      this.#project.context.env,
    );
    return full;
  }

  async #attempt(action: FileAction, work: (place: RawPath) => Promise<void>): Promise<void> {
    if (this.#failed.has(action)) return;
    const place = this.#place(action);
    try {
      if (action.path.startsWith('/') && action.wanted) makeMissingFolder(parentOf(place));
      // A folder above may have become a link, which must never be written through.
      if (!this.#realFolders.has(parentOf(place))) throw new ChangedMeanwhile();
      await work(place);
    } catch (error) {
      if (action.wanted || errorCode(error) !== 'ENOENT') this.#fail(action, error);
    }
  }

  async remove(saveAgain: SaveAgain): Promise<void> {
    for (const action of this.#actions.toReversed()) {
      const { now, wanted } = action;
      const inTheWay = now && (!wanted || (now.kind === 'folder') !== (wanted.kind === 'folder'));
      if (inTheWay || action.runaway) await this.#attempt(action, (place) => this.#remove(action, place, saveAgain));
    }
    // Each file that is to be replaced makes room too, the largest first, until all is staged.
    const replaced = this.#waiting.length > 0 ? this.#actions.filter((action) => this.#bytesFreedBy(action) > 0) : [];
    replaced.sort((a, b) => this.#bytesFreedBy(a) - this.#bytesFreedBy(b));
    while (this.#waiting.length > 0) {
      const full = await this.#stageAll(this.#waiting);
      this.#waiting = this.#waiting.filter((action) => !this.#drafts.has(action) && !this.#failed.has(action));
      const largest = full ? replaced.pop() : undefined;
      if (largest) await this.#attempt(largest, (place) => this.#remove(largest, place, saveAgain));
      else for (const action of this.#waiting.splice(0)) this.#fail(action, full);
    }
  }

  async write(saveAgain: SaveAgain): Promise<void> {
    for (const action of this.#actions)
      if (action.wanted) await this.#attempt(action, (place) => this.#put(action, place, saveAgain));
    const folders = this.#actions.map((action) => parentOf(this.#place(action)));
    await syncTogether(
      [...new Set(folders)].map((folder) => onDisk(folder || '/')).filter(canWrite),
      this.#project.context.env,
    );
  }

  async check(after: Snapshot): Promise<Pick<Description, 'files' | 'left'>> {
    const done: FileAction[] = [];
    for (const action of this.#actions.filter((tried) => !this.#failed.has(tried))) {
      if (await isAsWanted(after, action)) done.push(action);
      else {
        const why = 'it was written, but is not as it should be now';
        this.#failed.set(action, { path: fromRaw(action.path) || '.', why, failed: true });
      }
    }
    return { files: done.map(describeAction), left: [...this.#failed.values()] };
  }

  async #remove({ path, now, runaway }: FileAction, place: RawPath, saveAgain: SaveAgain): Promise<void> {
    const file = onDisk(place);
    if (runaway) return removeRunaway(place, runaway);
    if (now?.kind === 'folder') return removeFolder(file);
    if (!isInUse(now))
      return replaceSafely(this.#project.store, file, now, this.#spare(place), () => fs.unlinkSync(file));
    await saveAgain(path);
    for (const suffix of ['', ...SIDECAR_SUFFIXES]) fs.rmSync(onDisk(place + suffix), { force: true });
  }

  #spare(place: RawPath): () => fs.PathLike {
    return () => onDisk(this.#staging.pathIn(parentOf(place)));
  }

  async #put(action: FileAction, place: RawPath, saveAgain: SaveAgain): Promise<void> {
    const { store } = this.#project;
    const { now, wanted } = action;
    const file = onDisk(place);
    const draft = this.#drafts.get(action);
    if (wanted?.kind === 'folder') {
      if (!lstatIfPresent(file)?.isDirectory()) {
        fs.mkdirSync(file, wanted.mode | 0o700);
        keepOwner(file, lstatIfPresent(onDisk(parentOf(place))));
      }
      return this.#staging.leaveWithMode(place, wanted.mode);
    }
    if (!draft) {
      if (!lstatIfPresent(file)?.isFile()) throw new ChangedMeanwhile();
      return wanted?.kind === 'file' ? fs.chmodSync(file, wanted.mode) : undefined;
    }
    const isDatabase =
      wanted?.kind === 'file' &&
      mayBeDatabase(wanted) &&
      (isInUse(now) || isInUse(wanted)) &&
      readHeader(store.reach(draft));
    if (isDatabase && now?.kind !== 'link') {
      const { restoreLiveDatabase } = await import('./restore-live-database.ts');
      await restoreLiveDatabase(this.#project, { path: action.path, place, draft }, saveAgain);
      keepOwner(file, lstatIfPresent(onDisk(draft)));
      return fs.chmodSync(file, wanted.mode);
    }
    if (isInUse(now)) await this.#remove(action, place, saveAgain);
    await replaceSafely(store, file, now, this.#spare(place), () => fs.renameSync(onDisk(draft), file));
  }
}
