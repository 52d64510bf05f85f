import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, syncAll } from '../../platform/disk/durable.ts';
import { upwards } from '../../platform/disk/paths.ts';
import { asideFolder } from '../../sources/git/restore/set-aside.ts';
import type { Store } from '../../store/store.ts';

/** Copies files of the store into a new folder of `aside/`, durably. Only then may a repair replace or remove them. */
export async function keepAside(store: Pick<Store, 'dir'>, files: string[]): Promise<void> {
  const folder = asideFolder(store);
  const written: string[] = [];
  for (const file of files.filter((each) => fs.existsSync(each))) {
    const copy = path.join(folder, path.relative(store.dir, file));
    makePrivateFolder(path.dirname(copy));
    fs.copyFileSync(file, copy, fs.constants.COPYFILE_FICLONE);
    written.push(...[...upwards(copy)].filter((each) => each.startsWith(store.dir)));
  }
  await syncAll(new Set(written));
}
