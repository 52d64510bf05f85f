import fs from 'node:fs';
import path from 'node:path';
import { isSoundObjectFile } from '../git/object-files.ts';
import { syncAll } from '../platform/disk/durable.ts';
import { mapConcurrently } from '../platform/runtime/map-concurrently.ts';
import { relativeRaw, toRaw } from '../platform/text/raw-path.ts';
import type { Lender } from './borrowed.ts';
import { borrowedDir } from './borrowed.ts';
import { knownStores } from './descriptor.ts';
import { originalsOfCopies } from './object-copies.ts';
import type { Store } from './store.ts';

/** The copies of one repository's objects that the stores of its other checkouts have. */
function otherCopies(store: Store, { format }: Lender, commonDir: string): string[] {
  const others = knownStores(store.context.home).filter(({ dir }) => dir !== store.dir);
  return others
    .map((other) => borrowedDir(other, { format, common: relativeRaw(toRaw(other.descriptor.path), toRaw(commonDir)) }))
    .map((dir) => path.join(dir, 'objects'))
    .filter((dir) => fs.existsSync(dir));
}

/**
 * Hard-links the packs that another worktree's store has copied already, so that a history is kept once. No store
 * changes a pack in place, and each removes only its own name for it. What is linked is taken off `wanted`.
 */
export async function shareHistory(
  store: Store,
  lender: Lender,
  commonDir: string,
  wanted: Map<string, string>,
): Promise<void> {
  const target = path.join(borrowedDir(store, lender), 'objects');
  for (const other of otherCopies(store, lender, commonDir)) {
    const copies = originalsOfCopies(other, lender.format);
    for (const [index, originals] of copies) {
      if (!index.endsWith('.idx') || !originals.some((name) => wanted.has(name))) continue;
      const parts = ['.pack', '.promisor', '.idx'].map((ending) => index.replace(/\.idx$/, ending));
      const links = new Map(parts.filter((name) => copies.has(name)).map((name) => [name, store.scratchPath()]));
      try {
        for (const [name, link] of links) fs.linkSync(path.join(other, name), link);
      } catch {
        // It has been cleaned away meanwhile, or the disk has no hard links: the project's own file is copied.
        continue;
      }
      const sound = await mapConcurrently(links, ([name, link]) => isSoundObjectFile(link, name, lender.format));
      if (sound.includes(false)) continue;
      fs.mkdirSync(path.join(target, 'pack'), { recursive: true });
      for (const [name, link] of links) fs.renameSync(link, path.join(target, name));
      await syncAll([path.join(target, 'pack'), target]);
      for (const name of [...parts, ...originals]) wanted.delete(name);
    }
  }
}
