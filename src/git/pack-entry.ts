// The layout is that of https://git-scm.com/docs/gitformat-pack
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import type { ObjectType } from './object-format.ts';

const TYPES: (ObjectType | undefined)[] = [undefined, 'commit', 'tree', 'blob', 'tag'];

/** Larger objects are compressed on other threads. For small ones, the trip there costs more than the work. */
const THREAD_ABOVE_BYTES = 16 << 10;
/** So small an object is mostly ids, which do not shrink, and setting zlib up takes longer than all else. */
const PLAIN_BYTES = 768;
const PLAIN_HEAD_BYTES = 7;
const SAMPLES = 1024;
/** Among random bytes, this many pairs of samples are equal, give or take a few percent. */
const PAIRS_BY_CHANCE = (SAMPLES * (SAMPLES - 1)) / 2 / 256;

/** Enough for the header of any entry. */
export const ENTRY_HEADER_BYTES = 10;

export function encodeEntryHeader(type: ObjectType, size: number): Buffer {
  const header = [(TYPES.indexOf(type) << 4) | (size % 16)];
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 128)) header.push(rest % 128);
  return Buffer.from(header.map((byte, at) => (at < header.length - 1 ? byte | 128 : byte)));
}

/** Undefined for a delta, and for what is no header. */
export function decodeEntryHeader(bytes: Buffer): { type: ObjectType; size: number; length: number } | undefined {
  const length = bytes.subarray(0, ENTRY_HEADER_BYTES).findIndex((byte) => byte < 128) + 1;
  const [first = 0, ...rest] = bytes.subarray(0, length);
  const type = TYPES[(first >> 4) & 7];
  return (
    type && { type, size: rest.reduceRight((size, byte) => size * 128 + (byte & 127), 0) * 16 + (first & 15), length }
  );
}

/** What is compressed or encrypted already uses all byte values evenly, and deflate spends the most time on it. */
function mayShrink(bytes: Buffer): boolean {
  const counts = new Uint16Array(256);
  // An odd step does not keep meeting one column of fixed-width records.
  const step = (Math.floor(bytes.length / SAMPLES) - 1) | 1;
  let pairs = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const value = bytes[sample * step] as number;
    pairs += (counts[value] as number)++;
  }
  // Below this, as in a database of such content with its padding, a tenth at most is saved, for several times the time.
  return pairs > PAIRS_BY_CHANCE * 2.5;
}

function adler32(bytes: Buffer): number {
  let [low, high] = [1, 0];
  for (let at = 0; at < bytes.length; at++) {
    low += bytes[at] as number;
    high += low;
  }
  return (high % 65521) * 0x10000 + (low % 65521);
}

/** A zlib stream of one block that is not compressed: RFC 1950, and section 3.2.4 of RFC 1951. */
function plainStream(bytes: Buffer): Buffer {
  const stream = Buffer.allocUnsafe(PLAIN_HEAD_BYTES + bytes.length + 4);
  stream.writeUIntBE(0x780101, 0, 3);
  stream.writeUInt16LE(bytes.length ^ 0xffff, stream.writeUInt16LE(bytes.length, 3));
  stream.writeUInt32BE(adler32(bytes), PLAIN_HEAD_BYTES + bytes.copy(stream, PLAIN_HEAD_BYTES));
  return stream;
}

/** The zlib stream of an object's bytes, which may be overwritten as soon as this returns. */
export function compress(bytes: Buffer): Buffer | Promise<Buffer> {
  if (bytes.length <= PLAIN_BYTES) return plainStream(bytes);
  const options = { level: 1, chunkSize: Math.min(bytes.length + 256, 1 << 20) };
  if (bytes.length <= THREAD_ABOVE_BYTES) return zlib.deflateSync(bytes, options);
  if (!mayShrink(bytes)) return zlib.deflateSync(bytes, { ...options, level: 0 });
  return promisify(zlib.deflate)(Buffer.from(bytes), options);
}

/** Undefined unless `compressed` begins with a sound stream of `size` bytes. */
export function decompress(compressed: Buffer, size: number): Buffer | undefined {
  if (size <= PLAIN_BYTES) {
    const bytes = compressed.subarray(PLAIN_HEAD_BYTES, PLAIN_HEAD_BYTES + size);
    const stream = plainStream(bytes);
    if (bytes.length === size && stream.equals(compressed.subarray(0, stream.length))) return Buffer.from(bytes);
  }
  try {
    const bytes = zlib.inflateSync(compressed, { chunkSize: size + 64, maxOutputLength: size + 1 });
    return bytes.length === size ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** Before 20.15, Node computes a CRC-32 only as the ending of a gzip file. */
export function crc32(...parts: Buffer[]): number {
  if (typeof zlib.crc32 === 'function') return parts.reduce((crc, part) => zlib.crc32(part, crc), 0);
  return zlib.gzipSync(Buffer.concat(parts), { level: 0 }).subarray(-8).readUInt32LE();
}
