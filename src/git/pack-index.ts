// Version 2 of the layout in https://git-scm.com/docs/gitformat-pack
import { createHash } from 'node:crypto';
import { idBytes, type ObjectFormat } from './object-format.ts';

const VERSION_2 = Buffer.from('ff744f6300000002', 'hex');
const IDS_AT = VERSION_2.length + 256 * 4;
/** An offset from here on stands in a table of its own. */
const LARGE = 2 ** 31;

/** Where an object lies in a pack, and the CRC-32 of its entry there. */
export interface PackPlace {
  offset: number;
  crc: number;
}

export function encodePackIndex(places: Map<string, PackPlace>, packChecksum: Buffer, format: ObjectFormat): Buffer {
  const sorted = [...places].sort(([a], [b]) => (a < b ? -1 : 1));
  const width = idBytes(format);
  const counts = Buffer.alloc(256 * 4);
  const ids = Buffer.alloc(sorted.length * width);
  const [crcs, offsets] = [Buffer.alloc(sorted.length * 4), Buffer.alloc(sorted.length * 4)];
  const large: bigint[] = [];
  for (const [position, [id, { offset, crc }]] of sorted.entries()) {
    ids.write(id, position * width, 'hex');
    crcs.writeUInt32BE(crc, position * 4);
    offsets.writeUInt32BE(offset < LARGE ? offset : LARGE + large.push(BigInt(offset)) - 1, position * 4);
  }
  for (let first = 0, count = 0; first < 256; first++) {
    while (ids[count * width] === first) count++;
    counts.writeUInt32BE(count, first * 4);
  }
  const largeOffsets = Buffer.alloc(large.length * 8);
  for (const [position, offset] of large.entries()) largeOffsets.writeBigUInt64BE(offset, position * 8);
  const body = Buffer.concat([VERSION_2, counts, ids, crcs, offsets, largeOffsets, packChecksum]);
  return Buffer.concat([body, createHash(format).update(body).digest()]);
}

/** A pack's index. It stays bytes, since a history can have millions of objects. */
export class GitPackIndex {
  readonly count: number;
  readonly #bytes: Buffer;
  readonly #width: number;

  /** Undefined if it is cut short, or no index. */
  static decode(bytes: Buffer, format: ObjectFormat): GitPackIndex | undefined {
    if (bytes.length < IDS_AT || !VERSION_2.equals(bytes.subarray(0, VERSION_2.length))) return undefined;
    const index = new GitPackIndex(bytes, format);
    return index.#largeAt + 2 * index.#width <= bytes.length ? index : undefined;
  }

  private constructor(bytes: Buffer, format: ObjectFormat) {
    this.#bytes = bytes;
    this.#width = idBytes(format);
    this.count = bytes.readUInt32BE(IDS_AT - 4);
  }

  get #largeAt(): number {
    return IDS_AT + this.count * (this.#width + 8);
  }

  /** -1 if the pack lacks the object. */
  positionOf(id: Buffer): number {
    const bytes = this.#bytes;
    const upTo = (first: number): number =>
      first < 0 ? 0 : Math.min(this.count, bytes.readUInt32BE(VERSION_2.length + first * 4));
    const first = id.readUInt8();
    const start = id.readUInt32BE();
    for (let low = upTo(first - 1), high = upTo(first); low < high; ) {
      const middle = (low + high) >>> 1;
      const at = IDS_AT + middle * this.#width;
      const order = start - bytes.readUInt32BE(at) || id.compare(bytes, at, at + this.#width);
      if (order === 0) return middle;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return -1;
  }

  placeAt(position: number): PackPlace {
    const crcAt = IDS_AT + this.count * this.#width + position * 4;
    const offset = this.#bytes.readUInt32BE(crcAt + this.count * 4);
    return {
      offset: offset < LARGE ? offset : Number(this.#bytes.readBigUInt64BE(this.#largeAt + (offset - LARGE) * 8)),
      crc: this.#bytes.readUInt32BE(crcAt),
    };
  }

  *ids(): Generator<string> {
    const end = IDS_AT + this.count * this.#width;
    for (let at = IDS_AT; at < end; at += this.#width) yield this.#bytes.toString('hex', at, at + this.#width);
  }
}
