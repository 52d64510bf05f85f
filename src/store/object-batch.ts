import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { loosePath } from '../git/loose-object.ts';
import { type ObjectFormat, type ObjectType, objectHeader, objectId } from '../git/object-format.ts';
import { PackWriter } from '../git/pack-writer.ts';
import { syncAll } from '../platform/disk/durable.ts';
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

/** Objects on their way into a store. None may be named in the timeline before `commit` has returned. */
export class ObjectBatch {
  readonly format: ObjectFormat;
  readonly store: Store;
  readonly #seen = new Set<string>();
  /** Files in the store's scratch folder, and where each belongs. */
  readonly #drafts = new Map<string, string>();
  readonly #looseIds: string[] = [];
  readonly #packs: PackWriter;
  #pending: Pending[] = [];
  #pendingBytes = 0;

  constructor(store: Store) {
    this.store = store;
    this.format = store.objects.format;
    this.#packs = new PackWriter(this.format, () => store.scratchPath());
    store.objects.packs.forget();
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

  /** Adds a piece of large content, and keeps no hold on `bytes`. */
  async addPiece(bytes: Buffer): Promise<string> {
    const id = objectId(this.format, 'blob', bytes);
    if (this.#seen.has(id) || this.store.objects.packs.hasIntact(id)) return id;
    this.#seen.add(id);
    await this.#packs.add(id, 'blob', bytes);
    return id;
  }

  /** Call between additions, to keep memory flat. */
  async relieve(): Promise<void> {
    if (this.#pendingBytes > HELD_BYTES) await this.#write();
  }

  /** Makes all that was added durable, and reads it back. Returns the ids of the loose objects that it wrote. */
  async commit(): Promise<string[]> {
    const { objects } = this.store;
    await this.#write();
    await this.#packs.install(objects.dir, 'pack/pack-');
    objects.packs.forget();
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

  /** An object counts as present only if it can be read whole, so a damaged one is written again. */
  async #write(): Promise<void> {
    const { objects } = this.store;
    let needed = this.#pending.filter(({ id }) => !objects.hasLoose(id));
    const isLarge = needed.length > LOOSE_LIMIT || this.#pendingBytes > 1 << 20;
    this.#pending = [];
    this.#pendingBytes = 0;
    if (isLarge) {
      const missing = await objects.unsound(needed.map(({ id }) => id));
      needed = needed.filter(({ id }) => missing.has(id));
    }
    for (const { id, type, bytes } of needed) {
      const place = loosePath(objects.dir, id);
      if (needed.length > LOOSE_LIMIT && !fs.existsSync(place)) {
        await this.#packs.add(id, type, bytes);
        continue;
      }
      const draft = this.store.scratchPath();
      const compressed = deflateSync(Buffer.concat([objectHeader(type, bytes.length), bytes]), { level: 1 });
      fs.writeFileSync(draft, compressed, { mode: 0o400 });
      this.#drafts.set(draft, place);
      this.#looseIds.push(id);
    }
  }
}
