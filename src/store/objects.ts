import fs from 'node:fs';
import path from 'node:path';
import { IN_MEMORY_BYTES, loosePath, readLoose } from '../git/loose-object.ts';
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
    this.packs = PackReader.shared(this.dir, format);
    this.#git = git;
    this.#reader = new ObjectReader(git, format);
  }

  /** Undefined also for a delta, a large object, and what is borrowed. `packs` limits how many are searched. */
  readWithoutGit(id: string, packs?: number): Buffer | undefined {
    const packed = this.packs.read(id, packs);
    if (packed) return packed;
    const file = loosePath(this.dir, id);
    try {
      const loose = fs.existsSync(file) && readLoose(file, id);
      if (typeof loose === 'object') return loose.bytes;
    } catch {
      // Git has the last word on a file that cannot be read.
    }
    return undefined;
  }

  /** False if the object is missing or damaged; what `onChunk` was given must then be thrown away. */
  async stream(id: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
    const content = this.readWithoutGit(id);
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
      if (size <= IN_MEMORY_BYTES) held.push(chunk);
    });
    if (!sound) throw damagedError(`object ${id} cannot be read`);
    if (size <= IN_MEMORY_BYTES) return yield* held;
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
