import path from 'node:path';
import { objectFilesIn } from '../git/object-files.ts';
import type { ObjectFormat } from '../git/object-format.ts';
import { GitPackIndex } from '../git/pack-index.ts';
import { readIfPresent } from '../platform/disk/read.ts';

/** Packs of objects that the project has dropped, and that snapshots still need, begin with this. */
export const KEPT_PACK = 'pack/kept-';
/** Packs of objects that were loose in the project begin with this. One pack is one sync, where each copy would be. */
export const LOOSE_PACK = 'pack/loose-';

/** For each file in a borrowed folder of objects, the project's files that it is a copy of, as `objectFilesIn` names them. */
export function originalsOfCopies(objectsDir: string, format: ObjectFormat): Map<string, string[]> {
  const looseIn = (name: string): string[] => {
    const bytes = readIfPresent(path.join(objectsDir, name.replace(/\.\w+$/, '.idx')));
    const ids = (bytes && GitPackIndex.decode(bytes, format)?.ids()) ?? [];
    return Array.from(ids, (id) => `${id.slice(0, 2)}/${id.slice(2)}`);
  };
  const originalsOf = (name: string): string[] => {
    if (name.startsWith(KEPT_PACK)) return [];
    return name.startsWith(LOOSE_PACK) ? looseIn(name) : [name];
  };
  return new Map(objectFilesIn(objectsDir).map((name) => [name, originalsOf(name)]));
}
