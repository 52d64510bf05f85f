import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Journal } from '../../../engine/restore/journal.ts';
import type { Left } from '../../../engine/restore/plan.ts';
import { syncAll } from '../../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorCode, explain } from '../../../platform/errors/system-error.ts';
import { mapConcurrently } from '../../../platform/runtime/map-concurrently.ts';
import { fromRaw, onDisk, parentOf, type RawPath, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { hasContent } from '../../../store/entry.ts';
import { damagedError } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { SIDECAR_SUFFIXES } from '../../sqlite/database-file.ts';
import { readHeader } from '../../sqlite/header.ts';
import { changesOnlyMode, type FileAction, type SaveAgain } from './file-action.ts';
import { RealFolders } from './real-folders.ts';
import { ChangedMeanwhile, replaceSafely } from './replace-safely.ts';
import { keepOwner, writeContent } from './write-content.ts';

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

/** Carries out file actions in two parts: `stage` can fail with nothing changed, and `commit` then needs no more room. */
export class FileWriter {
  /** The actions that could not be carried out. */
  readonly failed = new Map<FileAction, Left>();
  readonly #project: Project;
  readonly #actions: FileAction[];
  readonly #journal: Journal;
  readonly #drafts = new Map<FileAction, RawPath>();
  /** Each folder that is yet to be made, and the nearest above it that is not. */
  readonly #newFolders = new Map<RawPath, RawPath>();

  constructor(project: Project, actions: FileAction[], journal: Journal) {
    this.#project = project;
    this.#actions = actions;
    this.#journal = journal;
    const made = actions.filter(({ path, now, wanted }) => path && wanted?.kind === 'folder' && now?.kind !== 'folder');
    for (const place of made.map((action) => this.#place(action)))
      this.#newFolders.set(place, this.#newFolders.get(parentOf(place)) ?? parentOf(place));
  }

  /** Where the draft for a place goes. Where the disk ignores case, a folder that is yet to be made can seem to be there. */
  homeFor(place: RawPath): RawPath {
    const folder = parentOf(place);
    return this.#journal.nearestFolder(this.#newFolders.get(folder) ?? folder);
  }

  #place({ path }: FileAction): RawPath {
    return resolveRaw(toRaw(this.#project.root), path);
  }

  #fail(action: FileAction, error: unknown): void {
    const why = error instanceof ChangedMeanwhile ? error.message : explain(error).message.replace(/: \/.*/s, '');
    this.failed.set(action, { path: fromRaw(action.path) || '.', why, failed: true });
  }

  /** Reads all that is wanted out of the store, checked, into files beside where each belongs. */
  async stage(): Promise<void> {
    const homes = new Map(this.#actions.map((action) => [action, this.homeFor(this.#place(action))]));
    await this.#journal.open(
      this.#actions
        .filter((action) => action.path && !changesOnlyMode(action))
        .flatMap((action) => homes.get(action) ?? []),
    );
    const writes = this.#actions.filter((action) => hasContent(action.wanted) && !changesOnlyMode(action));
    const damaged: string[] = [];
    const stageOne = async (action: FileAction): Promise<void> => {
      const home = homes.get(action) ?? '';
      const draft = this.#journal.draftIn(home);
      try {
        const like = lstatIfPresent(onDisk(action.now ? this.#place(action) : home));
        if (hasContent(action.wanted)) await writeContent(action.source.store, action.wanted, onDisk(draft), like);
        this.#drafts.set(action, draft);
      } catch (error) {
        if (error instanceof ClawbackError && error.kind === 'damaged') damaged.push(fromRaw(action.path));
        else if (error instanceof ClawbackError || NO_ROOM.has(errorCode(error) ?? '')) throw error;
        else this.#fail(action, error);
      }
    };
    await mapConcurrently(writes, (action, index) => {
      this.#project.context.progress(`Reading file ${index + 1} of ${writes.length} from the store`);
      return stageOne(action);
    });
    if (damaged.length > 0)
      throw damagedError('these files cannot be read from it, so nothing was changed', damaged.slice(0, 20));
    // One that its owner may not read cannot be opened to be synced.
    await syncAll(
      [...this.#drafts].flatMap(([{ wanted }, draft]) =>
        wanted?.kind === 'file' && wanted.mode & 0o400 ? [onDisk(draft)] : [],
      ),
    );
  }

  async commit(saveAgain: SaveAgain): Promise<void> {
    const realFolders = new RealFolders();
    const attempt = async (action: FileAction, work: (place: RawPath) => Promise<void> | void): Promise<void> => {
      if (this.failed.has(action)) return;
      const place = this.#place(action);
      try {
        if (action.path.startsWith('/') && action.wanted) fs.mkdirSync(onDisk(parentOf(place)), { recursive: true });
        // A folder above may have become a link, which must never be written through.
        if (!realFolders.has(parentOf(place))) throw new ChangedMeanwhile();
        await work(place);
      } catch (error) {
        if (action.wanted || errorCode(error) !== 'ENOENT') this.#fail(action, error);
      }
    };
    // Deletions go first, so that where the disk ignores case, deleting `A` cannot take `a` with it.
    for (const action of this.#actions.toReversed()) {
      const { now, wanted } = action;
      const inTheWay = now && (!wanted || (now.kind === 'folder') !== (wanted.kind === 'folder'));
      if (inTheWay) await attempt(action, (place) => this.#remove(action, place, saveAgain));
    }
    for (const action of this.#actions)
      if (action.wanted) await attempt(action, (place) => this.#put(action, place, saveAgain));
    const folders = this.#actions.map((action) => parentOf(this.#place(action)));
    await syncAll(
      [...new Set(folders)].map((folder) => onDisk(folder || '/')).filter((folder) => this.#journal.canWrite(folder)),
    );
  }

  async #remove({ path, now }: FileAction, place: RawPath, saveAgain: SaveAgain): Promise<void> {
    const file = onDisk(place);
    if (now?.kind === 'folder') return removeFolder(file);
    if (!isInUse(now))
      return replaceSafely(this.#project.store, file, now, this.#spare(place), () => fs.unlinkSync(file));
    await saveAgain(path);
    for (const suffix of ['', ...SIDECAR_SUFFIXES]) fs.rmSync(onDisk(place + suffix), { force: true });
  }

  #spare(place: RawPath): fs.PathLike {
    return onDisk(this.#journal.draftIn(parentOf(place)));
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
      return this.#journal.leaveWithMode(place, wanted.mode);
    }
    if (!draft) {
      if (!lstatIfPresent(file)?.isFile()) throw new ChangedMeanwhile();
      return wanted?.kind === 'file' ? fs.chmodSync(file, wanted.mode) : undefined;
    }
    const isDatabase = wanted?.kind === 'file' && (isInUse(now) || isInUse(wanted)) && readHeader(store.reach(draft));
    if (isDatabase && now?.kind !== 'link') {
      const { restoreLiveDatabase } = await import('./restore-live-database.ts');
      await restoreLiveDatabase(this.#project, { path: action.path, place, draft }, saveAgain);
      return fs.chmodSync(file, wanted.mode);
    }
    if (isInUse(now)) await this.#remove(action, place, saveAgain);
    await replaceSafely(store, file, now, this.#spare(place), () => fs.renameSync(onDisk(draft), file));
  }
}
