import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { IN_MEMORY_BYTES } from './loose-object.ts';
import { type ObjectFormat, objectId } from './object-format.ts';
import { crc32, decodeEntryHeader, decompress, ENTRY_HEADER_BYTES } from './pack-entry.ts';
import { GitPackIndex, type PackPlace } from './pack-index.ts';

interface Pack {
  stem: string;
  /** Of its index. */
  stat: fs.Stats;
  /** Read on first use. Null if it is damaged. */
  index?: GitPackIndex | null;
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
      if (!name.endsWith('.idx')) return [];
      const pack = known.get(stem);
      const stat = pack?.index ? undefined : lstatIfPresent(`${stem}.idx`);
      return stat ? { stem, stat } : (pack ?? []);
    });
    this.#packs = packs.sort((a, b) => b.stat.mtimeMs - a.stat.mtimeMs);
    return true;
  }

  /** Tries each copy of an object, in at most `limit` packs, until `use` makes something of one. */
  #find<T>(id: string, limit: number, use: (descriptor: number, place: PackPlace, pack: Pack) => T): T | undefined {
    if (this.#listedAt === undefined) this.#list();
    const wanted = Buffer.from(id, 'hex');
    do {
      for (let rank = 0; rank < Math.min(limit, this.#packs.length); rank++) {
        const pack = this.#packs[rank] as Pack;
        const found = attempt(() => {
          const place = this.#placeIn(pack, wanted);
          if (!place) return undefined;
          const descriptor = fs.openSync(`${pack.stem}.pack`, 'r');
          try {
            return use(descriptor, place, pack);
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

  #placeIn(pack: Pack, id: Buffer): PackPlace | undefined {
    const file = `${pack.stem}.idx`;
    if (pack.index === undefined)
      pack.index = attempt(() => GitPackIndex.decode(fs.readFileSync(file), this.#format)) ?? null;
    const position = pack.index?.positionOf(id) ?? -1;
    if (position < 0) return undefined;
    // What only this process remembers, no other could read.
    const stat = fs.statSync(file);
    if (stat.ctimeMs === pack.stat.ctimeMs && stat.size === pack.stat.size) return pack.index?.placeAt(position);
    Object.assign(pack, { stat, index: undefined, offsets: undefined });
    return this.#placeIn(pack, id);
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
      const index = pack.index as GitPackIndex;
      pack.offsets ??= Float64Array.from({ length: index.count }, (_, at) => index.placeAt(at).offset).sort();
      const end = firstAbove(pack.offsets, offset) ?? fs.fstatSync(descriptor).size - id.length / 2;
      return end - offset <= IN_MEMORY_BYTES && crc32(this.#bytesAt(descriptor, offset, end - offset)) === crc;
    };
    return this.#find(id, Number.POSITIVE_INFINITY, isIntact) ?? false;
  }
}
