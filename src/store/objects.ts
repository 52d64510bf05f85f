import fs from 'node:fs';
import path from 'node:path';
import { decodeLoose, LOOSE_IN_MEMORY_BYTES, loosePath } from '../git/loose-object.ts';
import { type ObjectFormat, startObjectHash } from '../git/object-format.ts';
import { ObjectReader } from '../git/object-reader.ts';
import { PackReader } from '../git/pack-reader.ts';
import type { Git } from '../git/run-git.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { mapConcurrently } from '../platform/runtime/map-concurrently.ts';

export function damagedError(what: string, details?: string[]): ClawbackError {
  return new ClawbackError('damaged', `The store is damaged: ${what}`, {
    details,
    hint: 'Run `clawback verify` to see which snapshots are sound.',
  });
}

/** Undefined if the store is damaged there. */
export async function unlessDamaged<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof ClawbackError && error.kind === 'damaged') return undefined;
    throw error;
  }
}

/** False if the chunks end in damage; what `onChunk` was given must then be thrown away. */
export async function readsWhole(chunks: AsyncIterable<Buffer>, onChunk?: (chunk: Buffer) => void): Promise<boolean> {
  const readAll = async (): Promise<true> => {
    for await (const chunk of chunks) onChunk?.(chunk);
    return true;
  };
  return (await unlessDamaged(readAll())) ?? false;
}

const QUICK_LOOK_BYTES = 1 << 18;
const CHECKED_LIMIT = 2000;
const checked = new Map<string, string>();

/** Reads a store's objects. Nothing comes out of here that does not match its id. */
export class Objects {
  readonly dir: string;
  readonly format: ObjectFormat;
  readonly packs: PackReader;
  readonly #git: Git;
  readonly #reader: ObjectReader;

  constructor(storeDir: string, git: Git, format: ObjectFormat) {
    this.dir = path.join(storeDir, 'objects');
    this.format = format;
    this.packs = new PackReader(this.dir, format);
    this.#git = git;
    this.#reader = new ObjectReader(git, format);
  }

  /** Recent objects are loose and small, and reading them here spares starting git. */
  readLoose(id: string): Buffer | undefined {
    try {
      const file = loosePath(this.dir, id);
      const size = fs.statSync(file, { throwIfNoEntry: false })?.size;
      const content = size !== undefined && size < LOOSE_IN_MEMORY_BYTES && decodeLoose(fs.readFileSync(file), id);
      return Buffer.isBuffer(content) ? content : undefined;
    } catch {
      return undefined;
    }
  }

  /** Whether the object is loose, small and sound. One that was read in this process is read again only if it was touched. */
  hasLoose(id: string): boolean {
    const file = loosePath(this.dir, id);
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    const stamp = `${stat?.ino} ${stat?.size} ${stat?.ctimeMs}`;
    if (!stat || checked.get(file) === stamp) return stat !== undefined;
    if (!this.readLoose(id)) return false;
    if (checked.size >= CHECKED_LIMIT) checked.clear();
    checked.set(file, stamp);
    return true;
  }

  /** Like `unsound`, but a large loose object passes on its size alone. */
  async seemSound(ids: string[]): Promise<boolean> {
    const isLarge = (id: string): boolean =>
      (fs.statSync(loosePath(this.dir, id), { throwIfNoEntry: false })?.size ?? 0) > QUICK_LOOK_BYTES;
    return (await this.unsound(ids.filter((id) => !isLarge(id) && !this.hasLoose(id)))).size === 0;
  }

  /** False if the object is missing or damaged; what `onChunk` was given must then be thrown away. */
  async stream(id: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
    const content = this.readLoose(id) ?? this.packs.read(id);
    if (!content) return this.#reader.stream(id, onChunk);
    onChunk(content);
    return true;
  }

  async read(id: string): Promise<Buffer> {
    const chunks: Buffer[] = [];
    if (!(await this.stream(id, (chunk) => chunks.push(chunk)))) throw damagedError(`object ${id} cannot be read`);
    return chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
  }

  /** A blob, at the pace of its reader. No chunk may be trusted until the last has come without an error. */
  async *chunks(id: string): AsyncGenerator<Buffer> {
    const held: Buffer[] = [];
    let size = 0;
    const sound = await this.stream(id, (chunk) => {
      size += chunk.length;
      if (size <= LOOSE_IN_MEMORY_BYTES) held.push(chunk);
    });
    if (!sound) throw damagedError(`object ${id} cannot be read`);
    if (size <= LOOSE_IN_MEMORY_BYTES) return yield* held;
    // The git that all readers share cannot be made to wait for one.
    const { child } = this.#git.start(['cat-file', 'blob', id]);
    const hash = startObjectHash(this.format, 'blob', size);
    try {
      for await (const chunk of child.stdout) {
        hash.update(chunk);
        yield chunk;
      }
    } finally {
      child.kill();
    }
    if (hash.digest('hex') !== id) throw damagedError(`object ${id} cannot be read`);
  }

  /** Those of the objects that cannot be read whole. */
  async unsound(ids: Iterable<string>, onProgress?: (checked: number) => void): Promise<Set<string>> {
    const bad = new Set<string>();
    await mapConcurrently(ids, async (id, index) => {
      onProgress?.(index);
      if (!(await this.stream(id, () => {}))) bad.add(id);
    });
    return bad;
  }

  /** To be called after objects were replaced, removed or borrowed from a new place. */
  refresh(): void {
    this.packs.forget();
    this.#reader.restart();
  }
}
