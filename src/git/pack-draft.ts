import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { deflate, deflateSync } from 'node:zlib';
import { chunksOf } from '../platform/disk/read.ts';
import type { ObjectFormat, ObjectType } from './object-format.ts';

const TYPE_CODES: Record<ObjectType, number> = { commit: 1, tree: 2, blob: 3, tag: 4 };

/** Larger objects are compressed on other threads. For small ones, the trip there costs more than the work. */
const THREAD_ABOVE_BYTES = 16 << 10;

async function encode(type: ObjectType, bytes: Buffer): Promise<Buffer> {
  const header = [(TYPE_CODES[type] << 4) | (bytes.length & 15)];
  for (let rest = Math.floor(bytes.length / 16); rest > 0; rest = Math.floor(rest / 128)) header.push(rest & 127);
  const continued = header.map((byte, at) => (at < header.length - 1 ? byte | 128 : byte));
  const options = { level: 1, chunkSize: Math.min(bytes.length + 64, 1 << 20) };
  const isLarge = bytes.length > THREAD_ABOVE_BYTES;
  return Buffer.concat([
    Buffer.from(continued),
    isLarge ? await promisify(deflate)(bytes, options) : deflateSync(bytes, options),
  ]);
}

/** A pack file in the making, without deltas, for `git index-pack` to check and index. */
export class PackDraft {
  readonly file: string;
  #count = 0;

  constructor(file: string) {
    this.file = file;
    fs.writeFileSync(file, 'PACK\0\0\0\x02\0\0\0\0', { mode: 0o600 });
  }

  async add(objects: { type: ObjectType; bytes: Buffer }[]): Promise<void> {
    const parts = await Promise.all(objects.map(({ type, bytes }) => encode(type, bytes)));
    fs.appendFileSync(this.file, Buffer.concat(parts));
    this.#count += objects.length;
  }

  /** Writes the count and the checksum, and returns the checksum, which names the pack. */
  finish(format: ObjectFormat): string {
    const descriptor = fs.openSync(this.file, 'r+');
    const hash = createHash(format);
    try {
      const count = Buffer.alloc(4);
      count.writeUInt32BE(this.#count);
      fs.writeSync(descriptor, count, 0, 4, 8);
      for (const chunk of chunksOf(descriptor, fs.fstatSync(descriptor).size)) hash.update(chunk);
    } finally {
      fs.closeSync(descriptor);
    }
    const sum = hash.digest();
    fs.appendFileSync(this.file, sum);
    return sum.toString('hex');
  }
}
