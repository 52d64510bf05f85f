import fs from 'node:fs';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { setMode } from '../../../platform/disk/set-mode.ts';
import { syncTogether } from '../../../platform/disk/sync-together.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorCode, explain } from '../../../platform/errors/system-error.ts';
import { mapConcurrently } from '../../../platform/runtime/map-concurrently.ts';
import { fromRaw, nameOf, onDisk, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';
import { hasContent } from '../../../store/entry.ts';
import { damagedError } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Description, Left } from '../../description.ts';
import { rawPlaceOf } from '../../place-of.ts';
import type { Staged } from '../../source.ts';
import { SIDECAR_SUFFIXES } from '../../sqlite/database-file.ts';
import { readHeader } from '../../sqlite/header.ts';
import { belongsToSqlite } from '../read-content.ts';
import { inodeOf, peek } from '../stamp.ts';
import { whyNotAsWanted } from './check-written.ts';
import {
  changesOnlyMode,
  describeAction,
  type FileAction,
  isInUse,
  mayBeDatabase,
  type SaveAgain,
} from './file-action.ts';
import { bytesOfFile, fitsAfterFreeing, removeRunaway } from './full-disk.ts';
import { linkDrafts, staysInPlace } from './hard-links.ts';
import { RealFolders } from './real-folders.ts';
import { mayBeRenameOf, orderRemovals, type RemovalOrder, respell } from './removal-order.ts';
import { ChangedMeanwhile, removeFolder, replaceSafely } from './replace-safely.ts';
import type { Staging } from './staging.ts';
import { canWrite } from './staging.ts';
import { keepOwner, makeMissingFolder, setModeAndTime, writeContent } from './write-content.ts';
import { writeInPlace } from './write-in-place.ts';

const NO_ROOM = new Set(['ENOSPC', 'EDQUOT']);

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
  #order: RemovalOrder = { first: [], last: [], respelled: new Map() };
  readonly #inPlace = new Set<FileAction>();
  /** The files that have been written in place, each under one of its names. */
  readonly #rewritten = new Map<string, RawPath>();
  readonly #warnings: string[] = [];
  readonly #realFolders = new RealFolders();

  constructor(project: Project, actions: FileAction[], staging: Staging) {
    this.#project = project;
    this.#actions = actions;
    this.#staging = staging;
  }

  get touched(): RawPath[] {
    return this.#actions.map(({ path }) => path).filter((path) => !path.startsWith('/'));
  }

  #place({ path }: Pick<FileAction, 'path'>): RawPath {
    return rawPlaceOf(this.#project, path);
  }

  #fail(action: FileAction, error: unknown): void {
    const why = error instanceof ChangedMeanwhile ? error.message : explain(error).message.replace(/: \/.*/s, '');
    this.#leave(action, why);
  }

  #leave(action: FileAction, why: string): void {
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
    const placeOf = (path: RawPath): RawPath => this.#place({ path });
    this.#order = orderRemovals(this.#actions, placeOf);
    for (const action of writes) if (await staysInPlace(action, this.#place(action))) this.#inPlace.add(action);
    const full = await this.#stageAll(writes);
    if (!full) return linkDrafts({ actions: this.#actions, drafts: this.#drafts, inPlace: this.#inPlace, placeOf });
    this.#order.first = [...this.#order.first, ...this.#order.last.splice(0)];
    this.#waiting = writes.filter((action) => !this.#drafts.has(action) && !this.#failed.has(action));
    const freed = this.#actions.reduce((sum, action) => sum + this.#bytesFreedBy(action), 0);
    if (!(await fitsAfterFreeing(this.#waiting, freed))) throw full;
  }

  #bytesFreedBy(action: FileAction): number {
    return changesOnlyMode(action) || isInUse(action.now) || action.heldBy ? 0 : bytesOfFile(this.#place(action));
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
    for (const action of this.#order.first)
      await this.#attempt(action, (place) => this.#remove(action, place, saveAgain));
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
    const put = (action: FileAction): Promise<void> =>
      this.#attempt(action, (place) => this.#put(action, place, saveAgain));
    for (const action of this.#actions) if (action.wanted && !this.#inPlace.has(action)) await put(action);
    const isAllThatIsLeft = mayBeRenameOf([...this.#failed.keys()]);
    for (const action of this.#order.last) {
      if (isAllThatIsLeft(action)) this.#leave(action, 'it stays until its earlier name is back');
      else await this.#attempt(action, (place) => this.#remove(action, place, saveAgain));
    }
    // Last, since this also changes what another link that is to go or be replaced holds.
    for (const action of this.#inPlace) await put(action);
    const folders = this.#actions.map((action) => parentOf(this.#place(action)));
    const changed = [...new Set(folders)].map((folder) => onDisk(folder || '/')).filter(canWrite);
    await syncTogether([...changed, ...[...this.#rewritten.values()].map(onDisk)], this.#project.context.env);
  }

  async check(after: Snapshot): Promise<Pick<Description, 'files' | 'left' | 'warnings'>> {
    const done: FileAction[] = [];
    for (const action of this.#actions.filter((tried) => !this.#failed.has(tried))) {
      const why = await whyNotAsWanted(after, action);
      if (why) this.#leave(action, why);
      else done.push(action);
    }
    return { files: done.map(describeAction), left: [...this.#failed.values()], warnings: this.#warnings };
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
    const { wanted, heldBy } = action;
    const file = onDisk(place);
    const other = this.#order.respelled.get(action);
    if (other) respell(place, nameOf(other.path));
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
    const inode = peek(place)?.ino;
    await this.#putDraft(
      { ...action, now: other?.now ?? action.now },
      place,
      draft,
      this.#inPlace.has(action),
      saveAgain,
    );
    if (heldBy && peek(place)?.ino !== inode)
      this.#warnings.push(
        `${heldBy} still has the copy of ${fromRaw(action.path)} open that was replaced. Restart it.`,
      );
  }

  async #putDraft(
    action: FileAction,
    place: RawPath,
    draft: RawPath,
    inPlace: boolean,
    saveAgain: SaveAgain,
  ): Promise<void> {
    const { store } = this.#project;
    const { path, now, wanted, heldBy } = action;
    const file = onDisk(place);
    const isOpen = isInUse(now) || isInUse(wanted) || (heldBy && belongsToSqlite(file));
    if (
      wanted?.kind === 'file' &&
      now?.kind !== 'link' &&
      isOpen &&
      mayBeDatabase(wanted) &&
      readHeader(store.reach(draft))
    ) {
      const { restoreLiveDatabase } = await import('./restore-live-database.ts');
      await restoreLiveDatabase(this.#project, { path, place, draft }, saveAgain);
      keepOwner(file, lstatIfPresent(onDisk(draft)));
      return setMode(file, wanted.mode);
    }
    if (inPlace && now?.kind === 'file' && wanted?.kind === 'file') {
      const key = `${inodeOf(fs.lstatSync(file))} ${wanted.id}`;
      if (this.#rewritten.has(key) || (await writeInPlace(store, file, now, onDisk(draft)))) {
        this.#rewritten.set(key, place);
        return setModeAndTime(file, wanted);
      }
    }
    if (isInUse(now)) await this.#remove(action, place, saveAgain);
    await replaceSafely(store, file, now, this.#spare(place), () => fs.renameSync(onDisk(draft), file));
  }
}
