import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder } from '../../../platform/disk/durable.ts';
import { writeInPieces } from '../../../platform/disk/write-in-pieces.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { isMissing } from '../../../platform/errors/system-error.ts';
import { openSealer, type Sealer } from '../../../secrets/seal.ts';
import type { OpsState } from '../repository/ops-state.ts';
import { isSealed, SEALED } from './entries.ts';
import { SyncQueue } from './sync-queue.ts';

/** A multiple of every page size, so that a changed page of a database changes one chunk. */
export const CHUNK_BYTES = 1 << 20;
export const CHUNK_NAME = /^(sealed:)?[0-9a-f]{64}$/;
/** Room for what sealing adds. */
const ROOM_BYTES = CHUNK_BYTES + 64;
/** From this size on, a chunk is synced at once. Smaller ones are cheaper to sync together. */
const LARGE_BYTES = 1 << 18;

export const chunkFolder = ({ dir }: OpsState): string => path.join(dir, 'snapshots/chunks');

export function chunkFile(ops: OpsState, name: string): string {
  const hex = name.slice(-64);
  return path.join(chunkFolder(ops), hex.slice(0, 1), isSealed(name) ? `${hex}.sealed` : hex);
}

/** A cipher makes a new buffer for each piece. Small ones are used again; large ones come fresh from the system. */
const CIPHER_BYTES = 32 << 10;

function* inPieces(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += CIPHER_BYTES) yield bytes.subarray(at, at + CIPHER_BYTES);
}

function joinInto(buffer: Buffer, pieces: Iterable<Buffer>): Buffer {
  let length = 0;
  for (const piece of pieces) length += piece.copy(buffer, length);
  return buffer.subarray(0, length);
}

/** Pieces of files, each kept once under the digest of its bytes. The caller holds the lock. */
export class ChunkStore {
  /** How much this run has added. */
  addedBytes = 0;
  readonly #ops: OpsState;
  readonly #syncs = new SyncQueue();
  readonly #underWay = new Map<string, Promise<void>>();
  /** The chunks that were not there before this run, and their sizes. */
  readonly #made = new Map<string, number>();
  readonly #spare: Buffer[] = [];
  #sealer: Promise<Sealer> | undefined;

  constructor(ops: OpsState) {
    this.#ops = ops;
  }

  #openSealer(): Promise<Sealer> {
    this.#sealer ??= openSealer(this.#ops.context.home, this.#ops.context.warn);
    return this.#sealer;
  }

  /** Tells one sealing key from another, and gives nothing of it away. */
  async keyId(): Promise<string> {
    return (await this.#openSealer()).startName().update('ops-state').digest('hex').slice(0, 8);
  }

  /** The digest of content with this SHA-256. A sealed one is keyed, or anyone could test guesses at a short secret. */
  async digestOf(sha256: Buffer, sealed: boolean): Promise<string> {
    return sealed
      ? SEALED + (await this.#openSealer()).startName().update(sha256).digest('hex')
      : sha256.toString('hex');
  }

  /** Lends a buffer that any chunk fits in, and other threads can read. Fresh ones would pile up faster than they are collected. */
  async withBuffer<T>(use: (buffer: Buffer) => Promise<T>): Promise<T> {
    const buffer = this.#spare.pop() ?? Buffer.from(new SharedArrayBuffer(ROOM_BYTES));
    try {
      return await use(buffer);
    } finally {
      this.#spare.push(buffer);
    }
  }

  async #readStored(name: string, buffer: Buffer): Promise<Buffer | undefined> {
    let handle: fs.promises.FileHandle | undefined;
    try {
      handle = await fs.promises.open(chunkFile(this.#ops, name), 'r');
      return buffer.subarray(0, (await handle.read(buffer, 0, buffer.length, 0)).bytesRead);
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    } finally {
      await handle?.close();
    }
  }

  /** A chunk's bytes, which may lie in `buffer`. Undefined if it is missing, or sealed and does not open. */
  async read(name: string, buffer: Buffer): Promise<Buffer | undefined> {
    const stored = await this.#readStored(name, buffer);
    if (!stored || !isSealed(name)) return stored;
    try {
      // In place: what comes out lags behind what goes in.
      return joinInto(buffer, (await this.#openSealer()).unsealChunks(inPieces(stored)));
    } catch (error) {
      if (error instanceof ClawbackError && error.kind === 'damaged') return undefined;
      throw error;
    }
  }

  /** A chunk that is there is compared, not trusted. So a torn or damaged one is mended, and needs no draft. */
  async #write(name: string, bytes: Buffer, buffer: Buffer): Promise<void> {
    const file = chunkFile(this.#ops, name);
    const isNew = !fs.existsSync(file);
    if (!isNew && (await this.read(name, buffer))?.equals(bytes)) return;
    const stored = isSealed(name) ? joinInto(buffer, (await this.#openSealer()).sealChunks(inPieces(bytes))) : bytes;
    makePrivateFolder(path.dirname(file));
    if (isNew) this.#made.set(name, stored.length);
    const descriptor = fs.openSync(file, 'w', 0o600);
    try {
      writeInPieces(descriptor, stored);
    } finally {
      fs.closeSync(descriptor);
    }
    this.addedBytes += stored.length;
    if (await this.withBuffer(async (other) => (await this.#readStored(name, other))?.equals(stored))) return;
    throw new ClawbackError('io', `${file} does not read back as it was written`, { hint: 'Check the disk.' });
  }

  async #keep(name: string, bytes: Buffer): Promise<void> {
    await this.withBuffer((buffer) => this.#write(name, bytes, buffer));
    // Also one that was there: a run that was killed may have left it unsynced.
    const file = chunkFile(this.#ops, name);
    this.#syncs.atEnd(path.dirname(file), chunkFolder(this.#ops));
    if (bytes.length < LARGE_BYTES) this.#syncs.atEnd(file);
    else this.#syncs.soon(file);
  }

  add(name: string, bytes: Buffer): Promise<void> {
    const keeping = this.#underWay.get(name) ?? this.#keep(name, bytes);
    this.#underWay.set(name, keeping);
    return keeping;
  }

  /** Deletes the chunks that this run made, but for these. No record may name them. */
  takeBack(needed = new Set<string>()): void {
    for (const [name, size] of this.#made) {
      if (needed.has(name)) continue;
      fs.rmSync(chunkFile(this.#ops, name), { force: true });
      this.addedBytes -= size;
      this.#made.delete(name);
      this.#underWay.delete(name);
    }
  }

  /** Must come before any record that names what was added. */
  sync(): Promise<void> {
    return this.#syncs.finish();
  }
}
