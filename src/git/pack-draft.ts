import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { syncAll } from '../platform/disk/durable.ts';
import { writeInPieces } from '../platform/disk/write-in-pieces.ts';
import type { ObjectFormat, ObjectType } from './object-format.ts';
import { checksumOf } from './pack-checksum.ts';
import { crc32, encodeEntryHeader } from './pack-entry.ts';
import { encodePackIndex, type PackPlace } from './pack-index.ts';
import type { LoosePack } from './write-pack.ts';

const HELD_BYTES = 1 << 20;

function packHeader(count: number): Buffer {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0');
  header.writeUInt32BE(count, 8);
  return header;
}

/** A pack in the making at `stem.pack`, without deltas. It keeps no file open, so one that is given up needs no care. */
export class PackDraft {
  /** The bytes that it has so far. */
  size: number;
  readonly #stem: string;
  readonly #format: ObjectFormat;
  readonly #places = new Map<string, PackPlace>();
  #held = [packHeader(0)];
  #written = 0;

  constructor(stem: string, format: ObjectFormat) {
    this.#stem = stem;
    this.#format = format;
    this.size = packHeader(0).length;
  }

  /** `compressed` is the zlib stream of the object's `size` bytes. */
  add(id: string, type: ObjectType, size: number, compressed: Buffer): void {
    if (this.#places.has(id)) return;
    const header = encodeEntryHeader(type, size);
    this.#places.set(id, { offset: this.size, crc: crc32(header, compressed) });
    this.#held.push(header, compressed);
    this.size += header.length + compressed.length;
    if (this.size - this.#written > HELD_BYTES) this.#write();
  }

  #write(): void {
    const descriptor = fs.openSync(`${this.#stem}.pack`, 'a', 0o600);
    try {
      for (const bytes of this.#held) writeInPieces(descriptor, bytes);
    } catch (error) {
      // The caller may go on, and all that is held is then written again.
      fs.ftruncateSync(descriptor, this.#written);
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
    this.#held = [];
    this.#written = this.size;
  }

  /** Gives the pack its count of objects, and ends it with its checksum. Most are small, and take one write. */
  async #complete(pack: string): Promise<Buffer> {
    const header = packHeader(this.#places.size);
    if (this.#written === 0) {
      const body = Buffer.concat([header, ...this.#held.slice(1)]);
      const ending = createHash(this.#format).update(body).digest();
      fs.writeFileSync(pack, Buffer.concat([body, ending]), { mode: 0o400 });
      return ending;
    }
    this.#write();
    fs.writeFileSync(pack, header, { flag: 'r+' });
    const ending = Buffer.from(await checksumOf(pack, this.size, this.#format), 'hex');
    fs.appendFileSync(pack, ending);
    fs.chmodSync(pack, 0o400);
    return ending;
  }

  /** Completes the pack, writes its index, and syncs both. */
  async finish(): Promise<LoosePack> {
    const [pack, index] = [`${this.#stem}.pack`, `${this.#stem}.idx`];
    const ending = await this.#complete(pack);
    fs.writeFileSync(index, encodePackIndex(this.#places, ending, this.#format), { mode: 0o400 });
    await syncAll([pack, index]);
    return { stem: this.#stem, checksum: ending.toString('hex') };
  }
}
