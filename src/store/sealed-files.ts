import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder, syncAll, syncPath } from '../platform/disk/durable.ts';
import { chunksOf } from '../platform/disk/read.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { isMissing } from '../platform/errors/system-error.ts';
import { openSealer, type Sealer } from '../secrets/seal.ts';

/** Secret files, encrypted and kept beside the store's git objects, so that no copy of those carries them along. */
export class SealedFiles {
  readonly dir: string;
  readonly #context: Context;
  readonly #scratchPath: () => string;

  constructor(storeDir: string, context: Context, scratchPath: () => string) {
    this.dir = path.join(storeDir, 'sealed');
    this.#context = context;
    this.#scratchPath = scratchPath;
  }

  #sealer(): Promise<Sealer> {
    return openSealer(this.#context.home, this.#context.warn);
  }

  /** The name that this content has, or would have. */
  async nameOf(chunks: Iterable<Uint8Array>): Promise<string> {
    const name = (await this.#sealer()).startName();
    for (const chunk of chunks) name.update(chunk);
    return name.digest('hex');
  }

  /** Stores content durably, unless a sound copy is there, and returns its name. `content` may be called twice. */
  async add(content: () => Iterable<Uint8Array>): Promise<string> {
    const known = await this.nameOf(content());
    if (await this.stream(known, () => {})) return known;
    const sealer = await this.#sealer();
    const name = sealer.startName();
    function* named(): Generator<Uint8Array> {
      for (const chunk of content()) {
        name.update(chunk);
        yield chunk;
      }
    }
    const draft = this.#scratchPath();
    for (const piece of sealer.sealChunks(named())) fs.appendFileSync(draft, piece, { mode: 0o600 });
    await syncPath(draft);
    const id = name.digest('hex');
    makePrivateFolder(this.dir);
    fs.renameSync(draft, path.join(this.dir, id));
    await syncAll([this.dir, path.dirname(this.dir)]);
    return id;
  }

  /** False if the file is missing or damaged; what `onChunk` was given must then be thrown away. */
  async stream(id: string, onChunk: (chunk: Buffer) => void): Promise<boolean> {
    const sealer = await this.#sealer();
    const name = sealer.startName();
    let descriptor: number;
    try {
      descriptor = fs.openSync(path.join(this.dir, path.basename(id)), 'r');
    } catch (error) {
      if (isMissing(error)) return false;
      throw error;
    }
    try {
      for (const chunk of sealer.unsealChunks(chunksOf(descriptor, fs.fstatSync(descriptor).size))) {
        name.update(chunk);
        onChunk(chunk);
      }
      return name.digest('hex') === id;
    } catch (error) {
      if (error instanceof ClawbackError && error.kind === 'damaged') return false;
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  }
}
