import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { ensureBareRepository } from '../git/bare-repository.ts';
import { type Git, isolatedGit } from '../git/run-git.ts';
import { makePrivateFolder, syncAll } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { pidExists } from '../platform/disk/process-identity.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../platform/disk/read.ts';
import { uniqueName } from '../platform/disk/temporary.ts';
import { tidyUp } from '../platform/disk/tidy-up.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { upgradeHint } from '../platform/runtime/upgrade-hint.ts';
import { fromRaw, onDisk, type RawPath, toRaw } from '../platform/text/raw-path.ts';
import type { KnownSecrets } from '../secrets/known-secrets.ts';
import { Redactor } from '../secrets/redactor.ts';
import type { Content } from './content/content.ts';
import { PIECE_ATTRIBUTES } from './content/piece-tree.ts';
import { contentSizes, extractContent, readChunks } from './content/read-content.ts';
import { type Descriptor, type KnownStore, readDescriptor, STORE_FORMAT, writeDescriptor } from './descriptor.ts';
import { damagedError, Objects, readsWhole } from './objects.ts';
import { knownSecretsOf, mainCheckoutSecrets } from './project-secrets.ts';
import { keepStore, reviveIfDeleted, type StoreChange } from './recovery-links.ts';
import { adjustReserve } from './reserve.ts';
import { SealedFiles } from './sealed-files.ts';
import { LockedWrites } from './store-writer.ts';
import { Timeline } from './timeline.ts';

const LOCK_WAIT_MS = 10 * 60_000;
const queues = new Map<string, Promise<unknown>>();

/** A store whose lock is held. */
export type StoreWriter = LockedWrites<Store>;

/** One project's snapshots on disk. references/store-format.md describes what is in it. */
export class Store {
  readonly dir: string;
  readonly context: Context;
  readonly git: Git;
  readonly timeline: Timeline;
  readonly objects: Objects;
  readonly sealed: SealedFiles;
  readonly secrets: KnownSecrets;
  readonly redactor: Redactor;
  descriptor: Descriptor;
  /** Begins the name of every scratch file made under the lock now held. */
  #scratchPrefix: string | undefined;
  #scratchCount = 0;
  readonly #removed: string[] = [];
  /** Runs when `ensure` has made the store. */
  onceMade?: () => Promise<unknown>;

  constructor(context: Context, { dir, descriptor }: KnownStore, root = descriptor.path) {
    if (descriptor.format > STORE_FORMAT) {
      throw new ClawbackError(
        'refused',
        `The store ${dir} was written by a newer clawback (format ${descriptor.format})`,
        {
          hint: upgradeHint(),
        },
      );
    }
    this.dir = dir;
    this.context = context;
    this.descriptor = descriptor;
    this.git = isolatedGit(dir, context.env);
    this.timeline = new Timeline(dir);
    this.objects = new Objects(dir, this.git, descriptor.objectFormat);
    this.sealed = new SealedFiles(dir, context, () => this.scratchPath());
    this.secrets = knownSecretsOf(root, dir);
    this.redactor = new Redactor(() => [this.secrets, ...mainCheckoutSecrets(context.home, root)]);
  }

  get exists(): boolean {
    return fs.existsSync(this.dir);
  }

  /** What only makes snapshots faster. */
  get cacheDir(): string {
    return path.join(this.dir, 'cache');
  }

  /**
   * The tree of the last capture, which may never have become a snapshot. The cache names its objects, so whatever
   * removes objects must keep all that this reaches, or drop the cache.
   */
  cachedTree(): string | undefined {
    return readIfPresent(path.join(this.cacheDir, 'tree'))?.toString();
  }

  reviveIfDeleted(): void {
    reviveIfDeleted(this.context.home, this.dir);
  }

  /** Deletes one of the store's files, and its link in the recovery folder. The caller holds the lock. */
  remove(file: string): void {
    fs.rmSync(file, { force: true });
    this.#removed.push(file);
  }

  /** A snapshot stands without its links, and `status` says if they are missing. */
  keepLinks(change: StoreChange): void {
    try {
      keepStore(this.context.home, this.dir, change, this.#removed);
    } catch {
      // The next snapshot tries again.
    }
    this.#removed.length = 0;
  }

  /** Makes the store, or mends its fixed files. Several processes may do so at once. */
  async ensure(): Promise<void> {
    this.reviveIfDeleted();
    const isNew = !this.exists;
    makePrivateFolder(path.join(this.dir, 'tmp'));
    await ensureBareRepository(this.dir, this.descriptor.objectFormat);
    const attributes = path.join(this.dir, 'info/attributes');
    if (readIfPresent(attributes)?.toString() !== PIECE_ATTRIBUTES) {
      makePrivateFolder(path.dirname(attributes));
      fs.writeFileSync(attributes, PIECE_ATTRIBUTES);
    }
    const known = readDescriptor(this.dir) ?? this.descriptor;
    this.descriptor = { ...known, writtenIn: Math.max(known.writtenIn ?? 0, STORE_FORMAT) };
    await writeDescriptor(this.dir, this.descriptor);
    if (!isNew) return;
    await syncAll([this.context.home, path.dirname(this.context.home)]);
    await this.onceMade?.();
  }

  /** Runs work that writes to the store. It must not be nested. */
  async withLock<T>(work: (writer: StoreWriter) => Promise<T>): Promise<T> {
    // Within one process, callers take turns in order, and none has to poll.
    const mine = (queues.get(this.dir) ?? Promise.resolve()).then(() => this.#locked(work));
    const settled = mine.catch(() => {});
    queues.set(this.dir, settled);
    try {
      return await mine;
    } finally {
      if (queues.get(this.dir) === settled) queues.delete(this.dir);
    }
  }

  async #locked<T>(work: (writer: StoreWriter) => Promise<T>): Promise<T> {
    await adjustReserve(this.context.home);
    await this.ensure();
    const onWait = (): void => this.context.progress('Waiting for another clawback command');
    const lock = await acquireLock(path.join(this.dir, 'lock'), { waitMs: LOCK_WAIT_MS, onWait });
    if (!lock) {
      throw new ClawbackError('busy', 'Another clawback command has held this project for ten minutes', {
        hint: 'Let it finish, or stop it, then run the command again.',
      });
    }
    const prefix = uniqueName();
    this.#scratchPrefix = prefix;
    const writer = new LockedWrites(this);
    try {
      tidyUp(() => this.#clearScratch((name) => !pidExists(Number.parseInt(name, 10))), this.context.warn);
      return await work(writer);
    } finally {
      this.keepLinks(writer.hasRecorded ? 'snapshot' : 'calls');
      this.#scratchPrefix = undefined;
      tidyUp(() => this.#clearScratch((name) => name.startsWith(prefix)), this.context.warn);
      lock.release();
    }
  }

  /** A new path to write to. It is removed when the lock is released, or else once its process has ended. */
  scratchPath(): string {
    return path.join(this.dir, 'tmp', `${this.#scratchPrefix ?? uniqueName()}-${this.#scratchCount++}`);
  }

  /** A path that can be handed to another program, which takes only text. */
  reach(absolute: RawPath): string {
    const text = fromRaw(absolute);
    if (toRaw(text) === absolute) return text;
    const link = this.scratchPath();
    fs.symlinkSync(onDisk(absolute), link);
    return link;
  }

  /** Content of any size, at the pace of its reader. Damage is an error, which can come after the last chunk. */
  chunks(content: Content): AsyncGenerator<Buffer> {
    return readChunks(this, content);
  }

  /** False if the content is missing or damaged; what `onChunk` was given must then be thrown away. */
  stream(content: Content, onChunk: (chunk: Buffer) => void): Promise<boolean> {
    if (content.sealed || content.pieces) return readsWhole(this.chunks(content), onChunk);
    return this.objects.stream(content.id, onChunk);
  }

  /** Only for content that is known to be small. */
  async read(content: Content): Promise<Buffer> {
    const chunks: Buffer[] = [];
    if (!(await this.stream(content, (chunk) => chunks.push(chunk))))
      throw damagedError(`${content.id} cannot be read`);
    return Buffer.concat(chunks);
  }

  /** Writes content to a new file that only the user can read, with holes for its zeros. */
  extract(content: Content, file: fs.PathLike, mode = 0o600): Promise<void> {
    return extractContent(this, content, file, mode);
  }

  /** By id, the sizes of those contents that the store has. Their bytes are not read. */
  sizes(contents: Content[]): Promise<Map<string, number>> {
    return contentSizes(this, contents);
  }

  async sizeOf(content: Content): Promise<number> {
    const size = (await this.sizes([content])).get(content.id);
    if (size === undefined) throw damagedError(`${content.id} cannot be read`);
    return size;
  }

  #clearScratch(isDone: (name: string) => boolean): void {
    const folder = path.join(this.dir, 'tmp');
    for (const name of listIfPresent(folder).filter(isDone)) {
      const file = path.join(folder, name);
      if (lstatIfPresent(file)) fs.rmSync(file, { recursive: true, force: true });
    }
  }
}
