import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { readIfPresent } from '../platform/disk/read.ts';
import { onDisk, type RawPath } from '../platform/text/raw-path.ts';
import { idBytes, type ObjectFormat } from './object-format.ts';

/** An index entry without what git remembers of the working file. */
export interface IndexEntry {
  path: RawPath;
  mode: number;
  id: string;
  stage: number;
  /** The high half holds assume-unchanged; the low half holds skip-worktree and intent-to-add. */
  flags: number;
}

/** Where an entry's fixed fields lie. They are decoded only on request, as most callers need only names. */
interface Slot {
  path: RawPath;
  bytes: Buffer;
  at: number;
  id?: string;
}

const STAT_BYTES = 40;
const ASSUME_UNCHANGED = 0x8000;
const EXTENDED = 0x4000;
const SPARSE_FOLDER = 0o40000;

/** Git's index, read directly: running git on it can start a monitor, or touch a shared index. */
export class IndexFile {
  readonly #slots: Slot[];
  readonly #idBytes: number;
  readonly modifiedMs: number;
  #lastFound = -1;

  constructor(slots: Slot[], format: ObjectFormat, modifiedMs: number) {
    this.#slots = slots;
    this.#idBytes = idBytes(format);
    this.modifiedMs = modifiedMs;
  }

  get length(): number {
    return this.#slots.length;
  }

  /** The position of the first entry that does not sort before the path. */
  #seek(path: RawPath): number {
    let [low, high] = [0, this.#slots.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#slots[middle] as Slot).path < path) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** -1 if the path is not tracked. */
  positionOf(path: RawPath): number {
    // A scan asks for the paths nearly in order.
    const next = this.#lastFound + 1;
    const isNext = this.#slots[next]?.path === path && this.#slots[next - 1]?.path !== path;
    const position = isNext ? next : this.#seek(path);
    if (!isNext && this.#slots[position]?.path !== path) return -1;
    this.#lastFound = position;
    return position;
  }

  tracksBelow(folder: RawPath): boolean {
    return this.#slots[this.#seek(`${folder}/`)]?.path.startsWith(`${folder}/`) ?? false;
  }

  entry(position: number): IndexEntry {
    const slot = this.#slots[position] as Slot;
    const { path, bytes, at } = slot;
    const flagsAt = at + STAT_BYTES + this.#idBytes;
    const word = bytes.readUInt16BE(flagsAt);
    const flags = (word & ASSUME_UNCHANGED) * 0x10000 + (word & EXTENDED ? bytes.readUInt16BE(flagsAt + 2) : 0);
    slot.id ??= bytes.toString('hex', at + STAT_BYTES, flagsAt);
    return { path, mode: bytes.readUInt32BE(at + 24), id: slot.id, stage: (word >> 12) & 3, flags };
  }

  *entries(): Generator<IndexEntry> {
    for (let position = 0; position < this.length; position++) yield this.entry(position);
  }

  /** Whether git saw the working file with these very times, inode and size, and before it wrote the index. */
  remembers(position: number, { ctimeMs, mtimeMs, ino, size }: fs.Stats): boolean {
    const { bytes, at } = this.#slots[position] as Slot;
    const isTime = (from: number, ms: number): boolean =>
      Math.abs(bytes.readUInt32BE(from) * 1e3 + bytes.readUInt32BE(from + 4) / 1e6 - ms) < 1e-3;
    return (
      isTime(at, ctimeMs) &&
      isTime(at + 8, mtimeMs) &&
      bytes.readUInt32BE(at + 20) === ino % 2 ** 32 &&
      bytes.readUInt32BE(at + 36) === size &&
      ctimeMs < this.modifiedMs
    );
  }

  /** What git remembers of the working file: its times, inode and size, as they lie in the index. */
  statBytes(position: number): Buffer {
    const { bytes, at } = this.#slots[position] as Slot;
    return bytes.subarray(at, at + STAT_BYTES);
  }
}

function parse(bytes: Buffer, format: ObjectFormat): { slots: Slot[]; link?: Buffer } {
  const end = bytes.length - idBytes(format);
  const sum = bytes.subarray(end);
  const version = bytes.readUInt32BE(4);
  // With index.skipHash, git writes zeros for the checksum.
  const sound =
    sum.every((byte) => byte === 0) || createHash(format).update(bytes.subarray(0, end)).digest().equals(sum);
  if (bytes.toString('latin1', 0, 4) !== 'DIRC' || version < 2 || version > 4 || !sound)
    throw new RangeError('bad index');
  const text = bytes.toString('latin1');
  const slots: Slot[] = [];
  let at = 12;
  let path = '';
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    let nameAt = at + STAT_BYTES + idBytes(format) + 2;
    if (bytes.readUInt16BE(nameAt - 2) & EXTENDED) nameAt += 2;
    let kept = '';
    if (version === 4) {
      let dropped = bytes.readUInt8(nameAt) & 127;
      while (bytes.readUInt8(nameAt++) & 128) dropped = (dropped + 1) * 128 + (bytes.readUInt8(nameAt) & 127);
      kept = path.slice(0, path.length - dropped);
    }
    const nul = text.indexOf('\0', nameAt);
    if (nul < 0) throw new RangeError('bad index');
    path = kept + text.slice(nameAt, nul);
    slots.push({ path, bytes, at, id: undefined });
    at = version === 4 ? nul + 1 : at + ((nul - at + 8) & ~7);
  }
  for (; at < end; at += 8 + bytes.readUInt32BE(at + 4)) {
    if (text.startsWith('link', at))
      return { slots, link: bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at + 4)) };
  }
  return { slots };
}

/** The set bits of a run-length encoded (EWAH) bitmap, and where it ends. */
function readBitmap(bytes: Buffer, start: number): { bits: number[]; end: number } {
  const end = start + 8 + bytes.readUInt32BE(start + 4) * 8;
  const bits: number[] = [];
  let position = 0;
  for (let at = start + 8; at < end; ) {
    const marker = bytes.readBigUInt64BE(at);
    const runEnd = position + Number((marker >> 1n) & 0xffffffffn) * 64;
    if (marker & 1n) while (position < runEnd) bits.push(position++);
    position = runEnd;
    at += 8;
    for (let words = Number(marker >> 33n); words > 0; words--, at += 8) {
      const word = bytes.readBigUInt64BE(at);
      for (let bit = 0n; bit < 64n; bit++, position++) if ((word >> bit) & 1n) bits.push(position);
    }
  }
  return { bits, end: end + 4 };
}

/** A split index holds only what differs from the shared one that it links to. */
function joinSplit(gitDir: RawPath, own: Slot[], link: Buffer, format: ObjectFormat): Slot[] {
  const sharedId = link.toString('hex', 0, idBytes(format));
  if (/^0+$/.test(sharedId)) return own;
  const shared = parse(fs.readFileSync(onDisk(`${gitDir}/sharedindex.${sharedId}`)), format).slots;
  const deleted = readBitmap(link, idBytes(format));
  const replaced = readBitmap(link, deleted.end).bits;
  for (const [order, position] of replaced.entries()) {
    shared[position] = { ...(own[order] as Slot), path: (shared[position] as Slot).path };
  }
  const gone = new Set(deleted.bits);
  const stageOf = ({ bytes, at }: Slot): number => (bytes.readUInt16BE(at + STAT_BYTES + idBytes(format)) >> 12) & 3;
  const all = [...shared.filter((_, position) => !gone.has(position)), ...own.slice(replaced.length)];
  const unique = new Map(all.map((slot) => [`${slot.path}\0${stageOf(slot)}`, slot]));
  return [...unique].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, slot]) => slot);
}

/** A repository with no index has an empty one. Undefined means that it is there and cannot be read. */
export function readIndexFile(gitDir: RawPath, format: ObjectFormat): IndexFile | undefined {
  try {
    const file = onDisk(`${gitDir}/index`);
    const modifiedMs = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const bytes = readIfPresent(file);
    const { slots, link } = bytes ? parse(bytes, format) : { slots: [] };
    return new IndexFile(link ? joinSplit(gitDir, slots, link, format) : slots, format, modifiedMs);
  } catch {
    return undefined;
  }
}

/** An index file of these entries, in order. Git reads a working file again unless `statOf` remembers it. */
export function encodeIndexFile<Entry extends IndexEntry>(
  entries: Entry[],
  format: ObjectFormat,
  statOf: (entry: Entry) => Buffer | undefined,
): Buffer {
  const flagsAt = STAT_BYTES + idBytes(format);
  const nameAt = ({ flags }: Entry): number => flagsAt + (flags & 0xffff ? 4 : 2);
  const sizeOf = (entry: Entry): number => (nameAt(entry) + entry.path.length + 8) & ~7;
  const sparse = entries.some(({ mode }) => mode === SPARSE_FOLDER) ? 'sdir\0\0\0\0' : '';
  const body = Buffer.alloc(entries.reduce((size, entry) => size + sizeOf(entry), 12 + sparse.length));
  body.write('DIRC');
  body.writeUInt32BE(entries.some(({ flags }) => flags & 0xffff) ? 3 : 2, 4);
  let at = body.writeUInt32BE(entries.length, 8);
  for (const entry of entries) {
    const extended = entry.flags & 0xffff;
    statOf(entry)?.copy(body, at);
    body.writeUInt32BE(entry.mode, at + 24);
    body.write(entry.id, at + STAT_BYTES, 'hex');
    const word = (entry.flags >>> 16) | (extended ? EXTENDED : 0) | (entry.stage << 12);
    body.writeUInt16BE(word | Math.min(entry.path.length, 0xfff), at + flagsAt);
    if (extended) body.writeUInt16BE(extended, at + flagsAt + 2);
    body.write(entry.path, at + nameAt(entry), 'latin1');
    at += sizeOf(entry);
  }
  body.write(sparse, at);
  return Buffer.concat([body, createHash(format).update(body).digest()]);
}
