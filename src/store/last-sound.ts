// Reading a snapshot back takes longer than taking it. So the store notes the last one that was read back whole, and
// for as long as no file of objects from that time is touched, only what differs from that one has to be read.
import fs from 'node:fs';
import path from 'node:path';
import { objectFilesIn, objectFolders } from '../git/object-files.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../platform/disk/read.ts';
import { tidyUp } from '../platform/disk/tidy-up.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';
import { digestOf } from '../platform/text/digest.ts';
import { sealKeyFile } from '../secrets/seal.ts';
import type { Store } from './store.ts';

interface SoundNote {
  tree: string;
  /** The time of the newest file of objects then, and a digest of the stamps of all. */
  newest: number;
  stamps: string;
}

/** Every file that a snapshot's content can be read from. */
function contentFiles({ objects, sealed, context }: Store): string[] {
  return [
    sealKeyFile(context.home),
    ...listIfPresent(sealed.dir).map((name) => `${sealed.dir}/${name}`),
    ...objectFolders(objects.dir).flatMap((dir) => objectFilesIn(dir).map((name) => `${dir}/${name}`)),
  ];
}

/** The tree that is known to be sound, and the means to note another. Call it before that other one is read. */
export function lastSound(store: Store): { tree: string | undefined; replace(tree: string): void } {
  const file = path.join(store.cacheDir, 'sound');
  const stamps = contentFiles(store).flatMap((name) => {
    const stat = lstatIfPresent(name);
    return stat ? { at: stat.mtimeMs, text: `${name} ${stat.ino} ${stat.size} ${stat.mode} ${stat.mtimeMs}` } : [];
  });
  const upTo = (time: number): string => digestOf(stamps.flatMap(({ at, text }) => (at <= time ? text : [])).join());
  const note = fromCheckedJson<SoundNote>(readIfPresent(file)?.toString() ?? '');
  const known = note && note.stamps === upTo(note.newest) ? note.tree : undefined;
  return {
    tree: known,
    replace(tree) {
      if (tree === known) return;
      const newest = stamps.reduce((time, { at }) => Math.max(time, at), 0);
      tidyUp(() => {
        // Writing over it would make ext4 flush it.
        fs.rmSync(file, { force: true });
        fs.writeFileSync(file, toCheckedJson({ tree, newest, stamps: upTo(newest) } satisfies SoundNote));
      });
    },
  };
}
