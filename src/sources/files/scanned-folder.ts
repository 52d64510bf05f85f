import type { RawPath } from '../../platform/text/raw-path.ts';
import type { Entry, SkipReason } from '../../store/entry.ts';
import type { Stamp } from './stamp.ts';

/** What a scan found at and below one name. Anything that is zero or empty is left out. */
export interface Summary {
  files?: number;
  bytes?: number;
  /** Files that a user would expect in a snapshot, and that are not in it. Of those, how many could not be read. */
  missed?: number;
  unreadable?: number;
  /** Those, and all else that was left out and would be missed. */
  unsaved?: number;
  /** Bytes of ignored and large files that ask for room, and that got it. */
  wanted?: number;
  kept?: number;
  /** Each `.git`, and each git directory inside another. */
  gitPaths?: RawPath[];
  /** The folders that were left out as rebuildable, and might come to hold a repository. */
  rebuildable?: RawPath[];
  /** The symlinks that lead out of the project, relative to it. */
  linksOut?: RawPath[];
  /** clawback's own temporary files. */
  temporaryFiles?: RawPath[];
  /** The first few paths that are worth a word to the user. */
  notable?: [RawPath, SkipReason | 'sealed'][];
  /** Something here can change without a change to its stamp, so every scan looks at it. */
  alwaysCheck?: boolean;
  /** Something here can change without a word to a watcher: it has another hard link, or is a folder that is not entered. */
  linked?: boolean;
  /** The verdict on something here depended on whether git tracks it. */
  askedIndex?: boolean;
}

export interface Item extends Summary {
  /** Absent for what a snapshot passes over in silence. */
  entry?: Entry;
  /** Sums up a database and its journals. */
  databaseStamp?: string;
  /** It asks for room because of its size, and is not ignored. */
  large?: boolean;
}

/** How to tell that a name has changed: by its own record (a folder), by its stamp, or by its folder's stamp alone. */
export type FolderCheck = 'd' | 'f' | '-';

export interface Row {
  name: RawPath;
  check: FolderCheck;
  stamp: Stamp;
  item: Item;
}

export interface FolderFacts {
  id: string;
  records?: string;
  /** The keys of the rules and of the index that its names were judged by. */
  rules: string;
  index: string;
  summary: Summary;
}

const COUNTS = ['files', 'bytes', 'missed', 'unreadable', 'unsaved', 'wanted', 'kept'] as const;
const FLAGS = ['alwaysCheck', 'linked', 'askedIndex'] as const;
const LISTS = ['gitPaths', 'rebuildable', 'linksOut', 'temporaryFiles'] as const;
const NOTABLE_LIMIT = 50;

export function sumUp(parts: Iterable<Summary>): Summary {
  const sum: Summary = {};
  for (const part of parts) {
    for (const key of COUNTS) if (part[key]) sum[key] = (sum[key] ?? 0) + part[key];
    for (const key of FLAGS) if (part[key]) sum[key] = true;
    for (const key of LISTS) if (part[key]) sum[key] = [...(sum[key] ?? []), ...part[key]];
    if (part.notable) sum.notable = [...(sum.notable ?? []), ...part.notable].slice(0, NOTABLE_LIMIT);
  }
  return sum;
}

/** Nearly every item is an ordinary file, which needs only its id, mode and size. The cache is read at every start. */
type PackedItem = Item | [id: string, mode: number, bytes: number];

function packItem(item: Item): PackedItem {
  const { entry, bytes = 0, wanted, notable, linked, askedIndex, alwaysCheck } = item;
  if (entry?.kind !== 'file' || entry.ignored || entry.sealed || entry.pieces || entry.database) return item;
  return wanted || notable || linked || askedIndex || alwaysCheck || entry.modified !== undefined
    ? item
    : [entry.id, entry.mode, bytes];
}

function unpackItem(packed: PackedItem): Item {
  return Array.isArray(packed)
    ? { entry: { kind: 'file', id: packed[0], mode: packed[1] }, files: 1, bytes: packed[2] }
    : packed;
}

const STAMP_BYTES = 32;
/** Five lengths: the rows, then the bytes of the path, the names, the facts and the items. Then the scan's number. */
const HEAD_BYTES = 24;

/**
 * One folder as the last scan saw it. It stays in its packed form, and each part is decoded only on request: most
 * folders are only ever asked for their names and stamps.
 */
export class ScannedFolder {
  readonly bytes: Buffer;
  readonly length: number;
  #facts: FolderFacts | undefined;

  /** Takes the folder that `source` holds from `start` on. */
  constructor(source: Buffer, start = 0) {
    this.length = source.readUInt32LE(start);
    let size = this.#textStart;
    for (let part = 1; part < 5; part++) size += source.readUInt32LE(start + part * 4);
    this.bytes = source.subarray(start, start + size);
  }

  static pack(path: RawPath, stamp: Stamp, rows: Row[], facts: FolderFacts, scan: number): ScannedFolder {
    const texts = [
      path,
      rows.map(({ check, name }) => check + name).join('\0'),
      JSON.stringify(facts),
      // Escaped, so that one character is one byte here too.
      JSON.stringify(rows.map(({ item }) => packItem(item))).replace(
        /[\u0100-\uffff]/g,
        (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`,
      ),
    ];
    const textStart = HEAD_BYTES + (rows.length + 1) * STAMP_BYTES;
    const bytes = Buffer.allocUnsafe(texts.reduce((size, text) => size + text.length, textStart));
    let at = 0;
    for (const count of [rows.length, ...texts.map((text) => text.length), scan]) at = bytes.writeUInt32LE(count, at);
    for (const numbers of [stamp, ...rows.map((row) => row.stamp)]) {
      for (const number of numbers) at = bytes.writeDoubleLE(number, at);
    }
    for (const text of texts) at += bytes.write(text, at, 'latin1');
    return new ScannedFolder(bytes);
  }

  get #textStart(): number {
    return HEAD_BYTES + (this.length + 1) * STAMP_BYTES;
  }

  #text(part: number): string {
    let start = this.#textStart;
    for (let earlier = 1; earlier < part; earlier++) start += this.bytes.readUInt32LE(earlier * 4);
    return this.bytes.toString('latin1', start, start + this.bytes.readUInt32LE(part * 4));
  }

  /** The number of the scan that last changed it. */
  get scan(): number {
    return this.bytes.readUInt32LE(HEAD_BYTES - 4);
  }

  get path(): RawPath {
    return this.#text(1);
  }

  /** Each name, with its `Check` in front. */
  checks(): string[] {
    return this.length > 0 ? this.#text(2).split('\0') : [];
  }

  /** The paths of the scanned folders in it. */
  folders(): RawPath[] {
    const { path } = this;
    return Array.from(this.#text(2).matchAll(/(?:^|\0)d([^\0]*)/g), ([, name]) => `${path}/${name}`);
  }

  /** The stamp of a row, or by default of the folder itself. */
  stamp(row = -1): Stamp {
    const at = HEAD_BYTES + (row + 1) * STAMP_BYTES;
    const { bytes } = this;
    return [
      bytes.readDoubleLE(at),
      bytes.readDoubleLE(at + 8),
      bytes.readDoubleLE(at + 16),
      bytes.readDoubleLE(at + 24),
    ];
  }

  get facts(): FolderFacts {
    this.#facts ??= JSON.parse(this.#text(3)) as FolderFacts;
    return this.#facts;
  }

  rows(): Row[] {
    const items: PackedItem[] = JSON.parse(this.#text(4));
    return this.checks().map((text, row) => ({
      name: text.slice(1),
      check: text[0] as FolderCheck,
      stamp: this.stamp(row),
      item: unpackItem(items[row] ?? {}),
    }));
  }
}
