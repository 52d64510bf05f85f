import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createDeflate, deflateSync } from 'node:zlib';
import { loosePath } from '../git/loose-object.ts';
import { type ObjectFormat, type ObjectType, objectHeader, objectId, startObjectHash } from '../git/object-format.ts';
import { PackDraft } from '../git/pack-draft.ts';
import { syncAll } from '../platform/disk/durable.ts';
import { chunksOf } from '../platform/disk/read.ts';
import { damagedError } from './objects.ts';
import type { Store } from './store.ts';

interface Pending {
  id: string;
  type: ObjectType;
  bytes: Buffer;
}

/** Up to this many objects are written loose, without asking git whether a pack has them. */
const LOOSE_LIMIT = 48;
const HELD_BYTES = 16 << 20;

/** The first `size` bytes of an open file. Fewer come if it shrinks meanwhile. */
export function* firstBytes(descriptor: number, size: number): Generator<Buffer> {
  let left = size;
  for (const chunk of chunksOf(descriptor, size)) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left <= 0) return;
  }
}

/** Undefined if the file turned out shorter than `size`. */
export function blobIdOfFile(format: ObjectFormat, descriptor: number, size: number): string | undefined {
  const hash = startObjectHash(format, 'blob', size);
  let left = size;
  for (const chunk of firstBytes(descriptor, size)) {
    hash.update(chunk);
    left -= chunk.length;
  }
  return left === 0 ? hash.digest('hex') : undefined;
}

/** Objects on their way into a store. None may be named in the timeline before `commit` has returned. */
export class ObjectBatch {
  readonly format: ObjectFormat;
  readonly #store: Store;
  readonly #seen = new Set<string>();
  /** Files in the store's scratch folder, and where each belongs. */
  readonly #drafts = new Map<string, string>();
  readonly #looseIds: string[] = [];
  #pending: Pending[] = [];
  #pendingBytes = 0;
  #pack: PackDraft | undefined;

  constructor(store: Store) {
    this.#store = store;
    this.format = store.objects.format;
  }

  add(type: ObjectType, bytes: Buffer): string {
    const id = objectId(this.format, type, bytes);
    if (!this.#seen.has(id)) {
      this.#seen.add(id);
      this.#pending.push({ id, type, bytes });
      this.#pendingBytes += bytes.length;
    }
    return id;
  }

  /** Call between additions, to keep memory flat. */
  async relieve(): Promise<void> {
    if (this.#pendingBytes > HELD_BYTES) await this.#write();
  }

  /** Streams a large file in. Undefined if it shrank while it was read. */
  async addStreamed(descriptor: number, size: number): Promise<string | undefined> {
    const known = blobIdOfFile(this.format, descriptor, size);
    if (!known || this.#seen.has(known) || (await this.#store.objects.unsound([known])).size === 0) return known;
    const draft = this.#store.scratchPath();
    const hash = startObjectHash(this.format, 'blob', size);
    let left = size;
    function* content(): Generator<Buffer> {
      yield objectHeader('blob', size);
      for (const chunk of firstBytes(descriptor, size)) {
        hash.update(chunk);
        left -= chunk.length;
        yield Buffer.from(chunk);
      }
    }
    await pipeline(content(), createDeflate({ level: 1 }), fs.createWriteStream(draft, { mode: 0o400 }));
    if (left !== 0) return undefined;
    // Hashed again, since the file may have changed between the two reads.
    const id = hash.digest('hex');
    this.#seen.add(id);
    this.#draftLoose(draft, id);
    return id;
  }

  /** Makes all that was added durable, and reads it back. Returns the ids of the loose objects that it wrote. */
  async commit(): Promise<string[]> {
    const { objects, git } = this.#store;
    await this.#write();
    if (this.#pack) {
      const name = path.join(objects.dir, 'pack', `pack-${this.#pack.finish(this.format)}`);
      const index = `${this.#store.scratchPath()}.idx`;
      await git.run(['index-pack', '-o', index, this.#pack.file]);
      // The index goes last: git sees a pack once it has one.
      this.#drafts.set(this.#pack.file, `${name}.pack`).set(index, `${name}.idx`);
      this.#pack = undefined;
    }
    await syncAll(this.#drafts.keys());
    const folders = new Set<string>();
    for (const [draft, place] of this.#drafts) {
      if (fs.mkdirSync(path.dirname(place), { recursive: true })) folders.add(objects.dir);
      fs.renameSync(draft, place);
      folders.add(path.dirname(place));
    }
    this.#drafts.clear();
    await syncAll(folders);
    const written = this.#looseIds.splice(0);
    const bad = await objects.unsound(written.filter((id) => !objects.hasLoose(id)));
    if (bad.size > 0) throw damagedError('what was just written cannot be read back', [...bad]);
    return written;
  }

  #draftLoose(draft: string, id: string): void {
    this.#drafts.set(draft, loosePath(this.#store.objects.dir, id));
    this.#looseIds.push(id);
  }

  /** An object counts as present only if it can be read whole, so a damaged one is written again. */
  async #write(): Promise<void> {
    const { objects } = this.#store;
    let needed = this.#pending.filter(({ id }) => !objects.hasLoose(id));
    const isLarge = needed.length > LOOSE_LIMIT || this.#pendingBytes > 1 << 20;
    this.#pending = [];
    this.#pendingBytes = 0;
    if (isLarge) {
      const missing = await objects.unsound(needed.map(({ id }) => id));
      needed = needed.filter(({ id }) => missing.has(id));
    }
    const packed =
      needed.length > LOOSE_LIMIT ? needed.filter(({ id }) => !fs.existsSync(loosePath(objects.dir, id))) : [];
    if (packed.length > 0) {
      this.#pack ??= new PackDraft(`${this.#store.scratchPath()}.pack`);
      await this.#pack.add(packed);
    }
    const inPack = new Set(packed);
    for (const { id, type, bytes } of needed.filter((object) => !inPack.has(object))) {
      const draft = this.#store.scratchPath();
      const compressed = deflateSync(Buffer.concat([objectHeader(type, bytes.length), bytes]), { level: 1 });
      fs.writeFileSync(draft, compressed, { mode: 0o400 });
      this.#draftLoose(draft, id);
    }
  }
}
