import fs from 'node:fs';
import path from 'node:path';
import { isSoundObjectFile } from '../../git/object-files.ts';
import type { ObjectFormat } from '../../git/object-format.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import type { Git } from '../../git/run-git.ts';
import { installPack, type LoosePack, type NamedObjects, writePack } from '../../git/write-pack.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { damagedError } from '../../store/objects.ts';
import type { Store } from '../../store/store.ts';

interface PackLocation {
  git: Git;
  format: ObjectFormat;
  objectsDir: string;
  /** Begins the names of the new packs. */
  prefix: string;
  /** Begins the paths of their drafts. */
  scratch: string;
}

/** Replaces some object files with packs of what is still needed of them. */
export class Repacking {
  /** What the old files hold. */
  readonly old: ObjectIndex;
  readonly #place: PackLocation;
  readonly #files: string[];
  readonly #packs: LoosePack[] = [];
  readonly #packed = new Set<string>();

  constructor(place: PackLocation, files: string[]) {
    this.#place = place;
    this.#files = files;
    this.old = new ObjectIndex(place.objectsDir, files, place.format);
  }

  /** Packs those of the objects that would otherwise go with the old files. */
  async keep(objects: Iterable<[string, string]>): Promise<void> {
    const { git, scratch, format } = this.#place;
    const needed: NamedObjects = new Map([...objects].filter(([id]) => !this.#packed.has(id) && this.old.has(id)));
    if (needed.size === 0) return;
    const pack = await writePack(git, needed, `${scratch}-${this.#packs.length}`);
    const written = new ObjectIndex('', [`${pack.stem}.idx`], format);
    for (const id of needed.keys()) {
      if (!written.has(id)) throw damagedError(`object ${id} cannot be read`);
      this.#packed.add(id);
    }
    this.#packs.push(pack);
  }

  /** Puts the packs in place, and only then removes the old files. The caller holds the store's lock. */
  async finish(store: Store): Promise<void> {
    const { objectsDir, prefix } = this.#place;
    const isPromisor = this.#files.some((name) => name.endsWith('.promisor'));
    const added = new Set<string>();
    for (const pack of this.#packs)
      for (const name of await installPack(pack, objectsDir, prefix, isPromisor)) added.add(name);
    // Backwards, so that an index goes before its pack.
    for (const name of this.#files.toReversed()) if (!added.has(name)) store.remove(path.join(objectsDir, name));
    await clearRemains(store, this.#place);
  }
}

/** Removes empty folders, and what a kill left of a pack. The caller holds both locks. */
async function clearRemains(store: Store, { objectsDir, format }: PackLocation): Promise<void> {
  const packs = new Set(listIfPresent(path.join(objectsDir, 'pack')));
  for (const name of packs) {
    if (packs.has(name.replace(/(\.\w+)?$/, '.idx'))) continue;
    const file = path.join(objectsDir, 'pack', name);
    // A whole pack may be needed, and git may only have failed to index it this time.
    const isWhole = /^[^.].*\.pack$/.test(name) && (await isSoundObjectFile(file, `pack/${name}`, format));
    if (!isWhole) store.remove(file);
  }
  for (const name of listIfPresent(objectsDir).filter((folder) => folder.length === 2))
    if (listIfPresent(path.join(objectsDir, name)).length === 0) fs.rmdirSync(path.join(objectsDir, name));
}
