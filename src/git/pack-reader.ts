import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { IN_MEMORY_BYTES } from './loose-object.ts';
import { type ObjectFormat, type ObjectType, objectId } from './object-format.ts';
import { decodeEntryHeader, decompress, ENTRY_HEADER_BYTES } from './pack-entry.ts';
import { GitPackIndex, type PackPlace } from './pack-index.ts';
import type { PackedBlob } from './unpack-blobs.ts';

interface Pack {
  stem: string;
  /** Of its index. */
  stat: fs.Stats;
  /** Read on first use. Null if it is damaged. */
  index?: GitPackIndex | null;
}

const READERS_KEPT = 8;
/** By folder, the least lately used first. A process that stays need not list and read the same indexes for each call. */
const readers = new Map<string, PackReader>();
/** Most objects fit in the first read. */
const FIRST_READ_BYTES = 4096;

/** A failure means only that git has to be asked. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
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

  /** The one that this thread has for the folder. */
  static shared(objectsDir: string, format: ObjectFormat): PackReader {
    const key = `${format} ${objectsDir}`;
    const reader = readers.get(key) ?? new PackReader(objectsDir, format);
    readers.delete(key);
    readers.set(key, reader);
    for (const old of [...readers.keys()].slice(0, -READERS_KEPT)) readers.delete(old);
    return reader;
  }

  #changedAt(): number {
    return lstatIfPresent(this.#folder)?.mtimeMs ?? 0;
  }

  /** Takes in the packs that `install` makes and names, without listing all the others again. */
  async follow(install: () => Promise<string[]>): Promise<void> {
    const wasListed = this.#listedAt === this.#changedAt();
    const stems = await install();
    if (stems.length === 0) return;
    const added = stems.map((stem) => ({ stem, stat: fs.statSync(`${stem}.idx`) }));
    this.#packs = [...added, ...this.#packs.filter(({ stem }) => !stems.includes(stem))];
    this.#listedAt = wasListed ? this.#changedAt() : undefined;
  }

  /** Has the next question list the packs again. */
  forget(): void {
    this.#listedAt = undefined;
  }

  /** False if the folder is as it was. */
  #list(): boolean {
    const changedAt = this.#changedAt();
    if (changedAt === this.#listedAt) return false;
    this.#listedAt = changedAt;
    const known = new Map(this.#packs.map((pack) => [pack.stem, pack]));
    const packs = listIfPresent(this.#folder).flatMap((name) => {
      const stem = `${this.#folder}/${name.slice(0, -'.idx'.length)}`;
      if (!name.endsWith('.idx')) return [];
      const pack = known.get(stem);
      const stat = pack && pack.index !== null ? undefined : lstatIfPresent(`${stem}.idx`);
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
    Object.assign(pack, { stat, index: undefined });
    return this.#placeIn(pack, id);
  }

  /** Valid until the next call. */
  #bytesAt(descriptor: number, offset: number, length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafe(length);
    return this.#buffer.subarray(0, fs.readSync(descriptor, this.#buffer, 0, length, offset));
  }

  #entryIn(start: Buffer, at: number): { type: ObjectType; size: number; offset: number; length: number } | undefined {
    const header = decodeEntryHeader(start);
    if (!header || header.size > IN_MEMORY_BYTES) return undefined;
    const { type, size } = header;
    // An entry does not say where it ends, and deflate adds less than this.
    return { type, size, offset: at + header.length, length: size + (size >> 6) + 64 };
  }

  /** An object's bytes, if they are what its id says. */
  read(id: string, packsToTry = Number.POSITIVE_INFINITY): Buffer | undefined {
    return this.#find(id, packsToTry, (descriptor, { offset }) => {
      const start = this.#bytesAt(descriptor, offset, FIRST_READ_BYTES);
      const entry = this.#entryIn(start, offset);
      if (!entry) return undefined;
      const isRead = entry.length + ENTRY_HEADER_BYTES <= FIRST_READ_BYTES;
      const stream = isRead
        ? start.subarray(entry.offset - offset)
        : this.#bytesAt(descriptor, entry.offset, entry.length);
      const bytes = decompress(stream, entry.size);
      return bytes && objectId(this.#format, entry.type, bytes) === id ? bytes : undefined;
    });
  }

  /** Where another thread can read a blob. */
  locate(id: string): PackedBlob | undefined {
    return this.#find(id, Number.POSITIVE_INFINITY, (descriptor, { offset }, { stem }) => {
      const entry = this.#entryIn(this.#bytesAt(descriptor, offset, ENTRY_HEADER_BYTES), offset);
      return entry && { ...entry, id, file: `${stem}.pack` };
    });
  }

  /** Whether a pack lists the object. It is read only if that pack was touched after its index was written. */
  seemsToHave(id: string): boolean {
    const isUntouched = (descriptor: number, _: PackPlace, { stat }: Pack): boolean =>
      fs.fstatSync(descriptor).mtimeMs <= stat.mtimeMs;
    return this.#find(id, Number.POSITIVE_INFINITY, isUntouched) ?? this.read(id) !== undefined;
  }
}
