import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { KnownFolders } from '../../context/change-feed.ts';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import type { Store } from '../../store/store.ts';
import type { ScanMemory } from './scan-memory.ts';
import { ScannedFolder } from './scanned-folder.ts';

/** Part of every checksum, so that a cache in another layout reads as damaged, and is made anew. */
const LAYOUT = 'clawback scan 7';
/** The lengths of a frame's memory and of its folders, then a SHA-1 of both. */
const FRAME_HEAD = 28;
const SLACK_BYTES = 256 << 10;

function checksum(parts: Buffer[]): Buffer {
  const hash = createHash('sha1').update(LAYOUT);
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/**
 * What the last scan saw, so that the next reads only what changed. Losing it costs time, and nothing else.
 *
 * The file is a series of frames. The first holds every folder, and each later one those that a scan changed.
 */
export class ScanCache {
  memory: ScanMemory = {};
  readonly #file: string;
  readonly #folders = new Map<RawPath, ScannedFolder>();
  readonly #unsaved = new Map<RawPath, ScannedFolder>();
  #savedMemory = new Map<string, string>();
  /** The first frame's head, which tells whether the file is still the one that was read, and how much of it was. */
  #head = Buffer.alloc(0);
  #size = 0;
  #fresh = new Set<RawPath>();
  #reloaded = true;

  constructor(store: Store) {
    this.#file = path.join(store.cacheDir, 'scan');
  }

  get(folder: RawPath): ScannedFolder | undefined {
    return this.#folders.get(folder);
  }

  set(folder: RawPath, scanned: ScannedFolder): void {
    this.#folders.set(folder, scanned);
    this.#unsaved.set(folder, scanned);
    this.#fresh.add(folder);
  }

  /** For a change feed. Each call tells of what has happened since the last. */
  takeKnown(): KnownFolders {
    const foldersIn = (folder: RawPath): RawPath[] | undefined => this.get(folder)?.folders();
    const { roots = [] } = this.memory;
    const files = this.get(roots[0] ?? '')?.facts.summary.files ?? 0;
    const known = { roots, files, foldersIn, fresh: [...this.#fresh], reloaded: this.#reloaded };
    this.#fresh = new Set();
    this.#reloaded = false;
    return known;
  }

  /** Forgets all, in this process. */
  clear(): void {
    this.#reloaded = true;
    this.#folders.clear();
    this.#unsaved.clear();
    this.#savedMemory.clear();
    this.memory = {};
    this.#head = Buffer.alloc(0);
    this.#size = 0;
  }

  /** Reads what other processes have added. The caller holds the store's lock. */
  load(): void {
    const size = lstatIfPresent(this.#file)?.size ?? 0;
    const known = this.#size;
    if (size < Math.max(known, FRAME_HEAD)) this.clear();
    if (size < FRAME_HEAD) return;
    const descriptor = fs.openSync(this.#file, 'r');
    try {
      const read = (start: number, length: number): Buffer => {
        const bytes = Buffer.allocUnsafe(length);
        return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, start));
      };
      const head = Buffer.from(read(0, FRAME_HEAD));
      if (!head.equals(this.#head)) this.clear();
      if (this.#size === size) return;
      this.#reloaded = true;
      this.#head = head;
      this.#readFrames(read(this.#size, size - this.#size));
    } finally {
      fs.closeSync(descriptor);
    }
  }

  #readFrames(bytes: Buffer): void {
    for (let at = 0; at + FRAME_HEAD <= bytes.length; ) {
      const foldersAt = at + FRAME_HEAD + bytes.readUInt32LE(at);
      const end = foldersAt + bytes.readUInt32LE(at + 4);
      if (!checksum([bytes.subarray(at + FRAME_HEAD, end)]).equals(bytes.subarray(at + 8, at + FRAME_HEAD))) return;
      const memory = JSON.parse(bytes.toString('utf8', at + FRAME_HEAD, foldersAt));
      Object.assign(this.memory, memory);
      for (const [key, value] of Object.entries(memory)) this.#savedMemory.set(key, JSON.stringify(value));
      for (let next = foldersAt; next < end; ) {
        const folder = new ScannedFolder(bytes, next);
        this.#folders.set(folder.path, folder);
        next += folder.bytes.length;
      }
      this.#size += end - at;
      at = end;
    }
  }

  /** Call only once the objects that it names are durable. `roots` lead to every folder that is still of use. */
  save(store: Store, roots: RawPath[]): void {
    const memory = new Map(Object.entries(this.memory).map(([key, value]) => [key, JSON.stringify(value)]));
    const changed = [...memory].filter(([key, json]) => this.#savedMemory.get(key) !== json);
    if (changed.length === 0 && this.#unsaved.size === 0) return;
    const firstFrame = this.#size > 0 ? this.#head.readUInt32LE(0) + this.#head.readUInt32LE(4) : 0;
    const whole = this.#size === 0 || this.#size > firstFrame * 1.5 + SLACK_BYTES;
    if (whole) this.#keepOnly(roots);
    const json = Buffer.from(`{${(whole ? [...memory] : changed).map(([key, text]) => `"${key}":${text}`).join()}}`);
    const folders = [...(whole ? this.#folders : this.#unsaved).values()].map(({ bytes }) => bytes);
    const frame = Buffer.concat([Buffer.alloc(8), checksum([json, ...folders]), json, ...folders]);
    frame.writeUInt32LE(json.length, 0);
    frame.writeUInt32LE(frame.length - FRAME_HEAD - json.length, 4);
    if (whole) {
      const temporary = store.scratchPath();
      fs.writeFileSync(temporary, frame, { mode: 0o600 });
      makePrivateFolder(store.cacheDir);
      fs.renameSync(temporary, this.#file);
      // Read back from the frame, which lets go of all the older buffers.
      const reloaded = this.#reloaded;
      this.clear();
      this.#reloaded = reloaded;
      this.#head = Buffer.from(frame.subarray(0, FRAME_HEAD));
      this.#readFrames(frame);
      return;
    }
    // A frame that a kill cut short must not hide this one.
    fs.truncateSync(this.#file, this.#size);
    fs.appendFileSync(this.#file, frame);
    this.#size += frame.length;
    this.#savedMemory = memory;
    this.#unsaved.clear();
  }

  /** These folders, and all that is known below them. */
  foldersFrom(roots: RawPath[]): Set<RawPath> {
    const reached = new Set(roots);
    for (const folder of reached) for (const inner of this.get(folder)?.folders() ?? []) reached.add(inner);
    return reached;
  }

  /** Whether it has been read from its file since a change feed last took it. */
  get isReloaded(): boolean {
    return this.#reloaded;
  }

  /** Whether a folder has changed since the cache was saved. */
  get isDirty(): boolean {
    return this.#unsaved.size > 0;
  }

  #keepOnly(roots: RawPath[]): void {
    const reached = this.foldersFrom(roots);
    for (const folder of this.#folders.keys()) if (!reached.has(folder)) this.#folders.delete(folder);
  }
}
