import path from 'node:path';
import type { ObjectFormat, ObjectType } from './object-format.ts';
import { PackDraft } from './pack-draft.ts';
import { compress } from './pack-entry.ts';
import { installPack, type LoosePack } from './write-pack.ts';

/** A full pack is synced while the next is written, and maintenance can later leave it as it is. */
const PACK_BYTES = 128 << 20;
const COMPRESSED_AT_ONCE = 16;

interface Compressing {
  id: string;
  type: ObjectType;
  size: number;
  compressed: Promise<Buffer>;
}

/** Writes any amount of objects as packs, in flat memory. Git sees none of them before `install`. */
export class PackWriter {
  readonly #format: ObjectFormat;
  readonly #scratchPath: () => string;
  readonly #compressing: Compressing[] = [];
  readonly #finished: LoosePack[] = [];
  #draft: PackDraft | undefined;
  #finishing: Promise<unknown> = Promise.resolve();

  constructor(format: ObjectFormat, scratchPath: () => string) {
    this.#format = format;
    this.#scratchPath = scratchPath;
  }

  /** `bytes` may be overwritten as soon as this returns. */
  async add(id: string, type: ObjectType, bytes: Buffer): Promise<void> {
    const compressed = compress(bytes);
    if (Buffer.isBuffer(compressed)) return this.#append(id, type, bytes.length, compressed);
    this.#compressing.push({ id, type, size: bytes.length, compressed });
    await this.#drain(COMPRESSED_AT_ONCE);
  }

  async #append(id: string, type: ObjectType, size: number, compressed: Buffer): Promise<void> {
    this.#draft ??= new PackDraft(this.#scratchPath(), this.#format);
    this.#draft.add(id, type, size, compressed);
    if (this.#draft.size > PACK_BYTES) await this.#finishDraft();
  }

  async #drain(downTo: number): Promise<void> {
    while (this.#compressing.length > downTo) {
      const { id, type, size, compressed } = this.#compressing.shift() as Compressing;
      await this.#append(id, type, size, await compressed);
    }
  }

  /** Waits for the pack before this one, so that the disk sets the pace. */
  async #finishDraft(): Promise<void> {
    const earlier = this.#finishing;
    const draft = this.#draft;
    this.#draft = undefined;
    this.#finishing = Promise.all([earlier, draft?.finish().then((pack) => this.#finished.push(pack))]);
    this.#finishing.catch(() => {});
    await earlier;
  }

  /** Makes all that was added durable in a folder of objects. Each pack is named `prefix` and its checksum. Returns their stems. */
  async install(objectsDir: string, prefix: string): Promise<string[]> {
    await this.#drain(0);
    await this.#finishDraft();
    await this.#finishing;
    const packs = this.#finished.splice(0);
    for (const pack of packs) await installPack(pack, objectsDir, prefix);
    return packs.map(({ checksum }) => path.join(objectsDir, prefix + checksum));
  }
}
