import fs from 'node:fs';
import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorCode, isMissing } from '../../../platform/errors/system-error.ts';
import { fromRaw, onDisk } from '../../../platform/text/raw-path.ts';
import { copyDatabase } from '../../../sources/sqlite/copy-database.ts';
import { SIDECAR_SUFFIXES } from '../../../sources/sqlite/database-file.ts';
import { databaseStamp, settledStamp } from '../../../sources/sqlite/database-stamp.ts';
import type { Image } from '../../../sources/sqlite/image.ts';
import { readDatabase } from '../../../sources/sqlite/read-database.ts';
import { ChunkStore } from '../format/chunk-store.ts';
import type { Recipes } from '../format/contents.ts';
import { entryOf, hasContent, type StateEntry } from '../format/entries.ts';
import { scratchPath } from '../repository/journal.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { type ReadOptions, readContent, readFileContent, type StateContent } from './read-content.ts';
import { StampCache } from './stamp-cache.ts';
import { type FoundPath, look, unreadable } from './walk.ts';

const TRIES = 3;
/** File times move in ticks, of up to two seconds, so a file this fresh could change again and look the same. */
const SETTLED_MS = 2_000;

export function fileStamp(file: fs.PathLike): string {
  const stat = fs.lstatSync(file, { bigint: true, throwIfNoEntry: false });
  return stat ? `${stat.ino}:${stat.size}:${stat.mtimeNs}:${stat.ctimeNs}` : '';
}

/** `store` keeps the content; `afresh` does too, and takes nothing as unchanged; `digest` only hashes it. */
type ReadPurpose = 'store' | 'afresh' | 'digest';

/** Reads the files that a walk found. The caller holds the lock. */
export class StateReader {
  readonly chunks: ChunkStore;
  readonly recipes: Recipes = new Map();
  readonly #ops: OpsState;
  readonly #purpose: ReadPurpose;
  readonly #cache: StampCache;

  constructor(ops: OpsState, purpose: ReadPurpose) {
    this.#ops = ops;
    this.#purpose = purpose;
    this.chunks = new ChunkStore(ops);
    this.#cache = new StampCache(ops);
  }

  #optionsFor({ path, seal }: FoundPath): ReadOptions {
    const progress = (step: string): void => this.#ops.context.progress(`${step}: ${fromRaw(path)}`);
    return { seal, keep: this.#purpose !== 'digest', progress };
  }

  /** Shows progress while SQLite works, which gives none. `work` calls `stop` when it has its own to show. */
  async #ticking<T>(database: string, work: (stop: () => void) => Promise<T>): Promise<T> {
    const started = Date.now();
    const tick = (): void =>
      this.#ops.context.progress(`Copying, ${Math.round((Date.now() - started) / 1000)} s: ${database}`);
    const timer = setInterval(tick, 200);
    const stop = (): void => clearInterval(timer);
    return work(stop).finally(stop);
  }

  /** Lends a consistent copy of a database. */
  async withCopy<T>(database: string, use: (copy: string) => Promise<T>): Promise<T> {
    const copy = scratchPath(this.#ops);
    try {
      await this.#ticking(database, () => copyDatabase(database, copy, this.#ops.context.env));
      return await use(copy);
    } finally {
      removeScratch(copy);
    }
  }

  /** `stamp` is undefined for a file that is too fresh to be known by its looks. */
  async #cached(
    found: FoundPath,
    stamp: string | undefined,
    stampNow: () => string,
    read: () => Promise<StateContent>,
  ) {
    const key = found.seal ? await this.chunks.keyId() : '';
    const known = stamp && this.#purpose !== 'afresh' && this.#cache.recall(found.path, stamp, key);
    if (known) return known;
    const content = await read();
    if (stamp && this.#purpose !== 'digest' && stampNow() === stamp)
      this.#cache.remember(found.path, stamp, key, content);
    return content;
  }

  async #readDatabase(found: FoundPath): Promise<StateContent> {
    const file = fromRaw(found.path);
    const read = (): Promise<StateContent> =>
      this.#ticking(file, (stop) =>
        readDatabase(file, scratchPath(this.#ops), this.#ops.context.env, (image) => {
          stop();
          return readContent(this.chunks, image, this.#optionsFor(found));
        }),
      );
    return this.#cached(found, await settledStamp(file), () => databaseStamp(file), read);
  }

  async #readFile(found: FoundPath): Promise<StateContent> {
    const file = onDisk(found.path);
    for (let tries = 1; ; tries++) {
      const stamp = fileStamp(file);
      const isSettled = Date.now() - fs.lstatSync(file).ctimeMs > SETTLED_MS;
      const read = (): Promise<StateContent> => readFileContent(this.chunks, file, this.#optionsFor(found));
      const content = await this.#cached(found, isSettled ? stamp : undefined, () => fileStamp(file), read);
      if (fileStamp(file) === stamp) return content;
      if (tries < TRIES) continue;
      this.#ops.context.warn(`${fromRaw(found.path)} kept changing while it was read, so its end may be cut short.`);
      return content;
    }
  }

  /** What SQLite cannot open may still be worth salvaging, so it is kept byte for byte, with its journals. */
  async #readDamaged(found: FoundPath): Promise<StateEntry[]> {
    this.#ops.context.warn(`SQLite finds ${fromRaw(found.path)} damaged, so it is read as an ordinary file.`);
    const entries: StateEntry[] = [];
    for (const part of ['', ...SIDECAR_SUFFIXES].flatMap((suffix) => look(found.path + suffix) ?? [])) {
      entries.push(
        ...(await this.read({ ...part, kind: part.kind === 'database' ? 'file' : part.kind, seal: found.seal })),
      );
    }
    return entries;
  }

  /** The entry with its digest. None if it has vanished, and several for a damaged database. */
  async read(found: FoundPath): Promise<StateEntry[]> {
    const { seal: _, ...entry } = found;
    if (!hasContent(found)) return [entry];
    try {
      fs.accessSync(onDisk(found.path), fs.constants.R_OK);
      const { digest, size, chunks } = await (found.kind === 'database'
        ? this.#readDatabase(found)
        : this.#readFile(found));
      this.recipes.set(digest, chunks);
      return [{ ...entry, digest, size }];
    } catch (error) {
      const { path: blamed, syscall } = error as NodeJS.ErrnoException;
      // A failure of ops-state's own disk must stop the whole checkpoint.
      const isOwn =
        blamed?.startsWith(`${this.#ops.dir}/`) || !/^(access|open|read|lstat|realpath)$/.test(syscall ?? '');
      if (errorCode(error) && !isOwn)
        return isMissing(error) && !look(found.path) ? [] : [unreadable(found.path, error)];
      if (!(error instanceof ClawbackError) || found.kind !== 'database') throw error;
      if (error.kind === 'damaged') return this.#readDamaged(found);
      if (error.kind === 'busy') return [entryOf('skipped', found.path, { detail: 'another program keeps it locked' })];
      throw error;
    }
  }

  /** The entry of a database, from an image that the caller has. */
  async readImage(found: FoundPath, image: Image): Promise<StateEntry> {
    const { seal: _, ...entry } = found;
    const { digest, size, chunks } = await readContent(this.chunks, image, this.#optionsFor(found));
    this.recipes.set(digest, chunks);
    return { ...entry, digest, size };
  }

  /** Makes what was read durable. */
  async finish(): Promise<void> {
    if (this.#purpose === 'digest') return;
    await this.chunks.sync();
    // A read that had to start again leaves some.
    this.chunks.takeBack(new Set([...this.recipes.values()].flat()));
    await this.#cache.save();
  }
}
