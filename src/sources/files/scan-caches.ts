import fs from 'node:fs';
import { toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { ScanCache } from './scan-cache.ts';

const HELD_LIMIT = 16;
/** By store, the least lately used first. A process that captures again need not read the file again. */
const caches = new Map<string, ScanCache>();

export function forgetScanCache(storeDir: string): void {
  caches.delete(storeDir);
}

/** The project's cache. If the objects that it wrote last have been hurt since, none of it is trusted. */
export async function openScanCache({ store, root }: Project, afresh: boolean): Promise<ScanCache> {
  const cache = caches.get(store.dir) ?? new ScanCache(store);
  caches.delete(store.dir);
  caches.set(store.dir, cache);
  for (const dir of [...caches.keys()].slice(0, -HELD_LIMIT)) caches.delete(dir);
  cache.load();
  const { written = [], roots } = cache.memory;
  const isOwn = roots?.[0] === toRaw(root) || (roots?.length === 0 && !fs.existsSync(root));
  // What this very process wrote and read back has met no power cut, and one object tells whether its pack is there.
  const doubted = cache.isReloaded ? written : written.slice(-1);
  if (afresh || !isOwn || (await store.objects.unsound(doubted)).size > 0) cache.clear();
  return cache;
}
