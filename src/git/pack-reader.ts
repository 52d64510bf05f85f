import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { type ObjectFormat, objectId } from './object-format.ts';
import { crc32, decodeEntryHeader, decompress, ENTRY_HEADER_BYTES } from './pack-entry.ts';
import { PackIndex, type PackPlace } from './pack-index.ts';

/** Larger objects are left to git, which streams them. */
const IN_MEMORY_BYTES = 8 << 20;

interface Pack {
  stem: string;
  /** Of its index. */
  stat: fs.Stats;
  /** Read on first use. Null if it is damaged. */
  index?: PackIndex | null;
  /** Where each entry begins, in order. */
  offsets?: Float64Array;
}

/** A failure means only that git has to be asked. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function firstAbove(sorted: Float64Array, value: number): number | undefined {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) > value) high = middle;
    else low = middle + 1;
  }
  return sorted[low];
}

/** Reads from the packs of one folder without starting git. It knows no deltas. */
export class PackReader {
  readonly #folder: string;
  readonly #format: ObjectFormat;
  /** The newest first, or the one that last had what was asked for. */
  #packs: Pack[] = [];
  #listedAt: number | undefined;
  #buffer = Buffer.alloc(0);

  constructor(objectsDir: string, format: ObjectFormat) {
    this.#folder = path.join(objectsDir, 'pack');
    this.#format = format;
  }

  /** Has the next question list the packs again. */
  forget(): void {
    this.#listedAt = undefined;
  }

  /** False if the folder is as it was. */
  #list(): boolean {
    const changedAt = lstatIfPresent(this.#folder)?.mtimeMs ?? 0;
    if (changedAt === this.#listedAt) return false;
    this.#listedAt = changedAt;
    const known = new Map(this.#packs.map((pack) => [pack.stem, pack]));
    const packs = listIfPresent(this.#folder).flatMap((name) => {
      const stem = `${this.#folder}/${name.slice(0, -'.idx'.length)}`;
      const stat = name.endsWith('.idx') && lstatIfPresent(`${stem}.idx`);
      const pack = known.get(stem);
      if (!stat) return [];
      return pack?.stat.ctimeMs === stat.ctimeMs && pack.stat.size === stat.size ? pack : { stem, stat };
    });
    this.#packs = packs.sort((a, b) => b.stat.mtimeMs - a.stat.mtimeMs);
    return true;
  }

  /** Tries each copy of an object, in at most `limit` packs, until `use` makes something of one. */
  #find<T>(id: string, limit: number, use: (descriptor: number, place: PackPlace, pack: Pack) => T): T | undefined {
    if (this.#listedAt === undefined) this.#list();
    const wanted = Buffer.from(id, 'hex');
    do {
      for (const [rank, pack] of this.#packs.entries()) {
        if (rank >= limit) break;
        if (pack.index === undefined)
          pack.index = attempt(() => PackIndex.decode(fs.readFileSync(`${pack.stem}.idx`), this.#format)) ?? null;
        const { index } = pack;
        const found = attempt(() => {
          const position = index?.positionOf(wanted) ?? -1;
          if (!index || position < 0) return undefined;
          const descriptor = fs.openSync(`${pack.stem}.pack`, 'r');
          try {
            return use(descriptor, index.placeAt(position), pack);
          } finally {
            fs.closeSync(descriptor);
          }
        });
        if (!found) continue;
        if (rank > 0) this.#packs.unshift(...this.#packs.splice(rank, 1));
        return found;
      }
    } while (this.#list());
    return undefined;
  }

  /** Valid until the next call. */
  #bytesAt(descriptor: number, offset: number, length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafe(length);
    return this.#buffer.subarray(0, fs.readSync(descriptor, this.#buffer, 0, length, offset));
  }

  /** An object's bytes, if they are what its id says. */
  read(id: string, packsToTry = Number.POSITIVE_INFINITY): Buffer | undefined {
    return this.#find(id, packsToTry, (descriptor, { offset }) => {
      const header = decodeEntryHeader(this.#bytesAt(descriptor, offset, ENTRY_HEADER_BYTES));
      if (!header || header.size > IN_MEMORY_BYTES) return undefined;
      const { type, size, length } = header;
      // An entry does not say where it ends, and deflate adds less than this.
      const bytes = decompress(this.#bytesAt(descriptor, offset + length, size + (size >> 6) + 64), size);
      return bytes && objectId(this.#format, type, bytes) === id ? bytes : undefined;
    });
  }

  /** Whether a pack has the object as it was written there. That takes a fraction of the time that `read` does. */
  hasIntact(id: string): boolean {
    const isIntact = (descriptor: number, { offset, crc }: PackPlace, pack: Pack): boolean => {
      const index = pack.index as PackIndex;
      pack.offsets ??= Float64Array.from({ length: index.count }, (_, at) => index.placeAt(at).offset).sort();
      const end = firstAbove(pack.offsets, offset) ?? fs.fstatSync(descriptor).size - id.length / 2;
      return end - offset <= IN_MEMORY_BYTES && crc32(this.#bytesAt(descriptor, offset, end - offset)) === crc;
    };
    return this.#find(id, Number.POSITIVE_INFINITY, isIntact) ?? false;
  }
}
