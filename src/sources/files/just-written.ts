import type fs from 'node:fs';
import type { SizedContent } from '../../store/content/content.ts';
import type { Store } from '../../store/store.ts';

/** By store, the files that this process has written from it, and that no scan has met yet. */
const written = new WeakMap<Store, Map<string, SizedContent>>();

/** A rename changes none of these. */
const keyOf = ({ dev, ino, size, mtimeMs }: fs.Stats): string => `${dev} ${ino} ${size} ${mtimeMs}`;

/** Spares the scan that follows a restore a second pass over a large file, and tells it that a small one needs no room. */
export function noteWritten(store: Store, stat: fs.Stats, content: SizedContent): void {
  written.set(store, (written.get(store) ?? new Map()).set(keyOf(stat), content));
}

export function takeWritten(store: Store, stat: fs.Stats): SizedContent | undefined {
  const contents = written.get(store);
  const content = contents?.get(keyOf(stat));
  contents?.delete(keyOf(stat));
  return content;
}
