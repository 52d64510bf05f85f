import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder, syncAll, syncPath } from '../platform/disk/durable.ts';
import { chunksOf, lstatIfPresent } from '../platform/disk/read.ts';
import { isMissing } from '../platform/errors/system-error.ts';
import { openSealer, SEAL_OVERHEAD_BYTES, type Sealer } from '../secrets/seal.ts';
import { damagedError, readsWhole } from './objects.ts';

/** Secret files that are small enough to stay whole, encrypted and kept beside the store's git objects. */
export class SealedFiles {
  readonly dir: string;
  readonly #context: Context;
  readonly #scratchPath: () => string;
  #isUnsynced = false;

  constructor(storeDir: string, context: Context, scratchPath: () => string) {
    this.dir = path.join(storeDir, 'sealed');
    this.#context = context;
    this.#scratchPath = scratchPath;
  }

  sealer(): Promise<Sealer> {
    return openSealer(this.#context.home, this.#context.warn);
  }

  #fileOf(id: string): string {
    return path.join(this.dir, path.basename(id));
  }

  /** Stores content, unless a sound copy is there, and returns its name. */
  async add(bytes: Buffer): Promise<string> {
    const sealer = await this.sealer();
    const id = sealer.startName().update(bytes).digest('hex');
    if (await readsWhole(this.chunks(id))) return id;
    const draft = this.#scratchPath();
    fs.writeFileSync(draft, sealer.seal(bytes), { mode: 0o600 });
    await syncPath(draft);
    makePrivateFolder(this.dir);
    fs.renameSync(draft, this.#fileOf(id));
    this.#isUnsynced = true;
    return id;
  }

  /** Makes all that was added durable. */
  async sync(): Promise<void> {
    if (this.#isUnsynced) await syncAll([this.dir, path.dirname(this.dir)]);
    this.#isUnsynced = false;
  }

  sizeOf(id: string): number | undefined {
    const stat = lstatIfPresent(this.#fileOf(id));
    return stat && Math.max(0, stat.size - SEAL_OVERHEAD_BYTES);
  }

  /** No chunk may be trusted until the last has come without an error. */
  async *chunks(id: string): AsyncGenerator<Buffer> {
    const sealer = await this.sealer();
    const name = sealer.startName();
    let descriptor: number;
    try {
      descriptor = fs.openSync(this.#fileOf(id), 'r');
    } catch (error) {
      throw isMissing(error) ? damagedError(`${id} cannot be read`) : error;
    }
    try {
      for (const chunk of sealer.unsealChunks(chunksOf(descriptor, fs.fstatSync(descriptor).size))) {
        name.update(chunk);
        yield chunk;
      }
      if (name.digest('hex') !== id) throw damagedError(`${id} cannot be read`);
    } finally {
      fs.closeSync(descriptor);
    }
  }
}
