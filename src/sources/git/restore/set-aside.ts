import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, syncAll } from '../../../platform/disk/durable.ts';
import { syncTogether } from '../../../platform/disk/sync-together.ts';
import { uniqueName } from '../../../platform/disk/temporary.ts';
import { errorCode } from '../../../platform/errors/system-error.ts';
import type { Store } from '../../../store/store.ts';

/** A new name for a folder of things that are set aside. */
export function asideFolder(store: Pick<Store, 'dir'>): string {
  const stamp = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  return path.join(store.dir, 'aside', `${stamp}-${uniqueName()}`);
}

/** Moves a git directory into the store, as it is, and returns where it now lies. */
export async function setAside(store: Store, source: string): Promise<string> {
  const folder = asideFolder(store);
  const place = path.join(folder, path.basename(source));
  makePrivateFolder(folder);
  try {
    fs.renameSync(source, place);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    const isPlain = (file: string): boolean => !fs.lstatSync(file).isSocket() && !fs.lstatSync(file).isFIFO();
    fs.cpSync(source, place, { recursive: true, verbatimSymlinks: true, filter: isPlain });
    const copied = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => path.join(folder, name));
    await syncTogether(
      copied.filter((file) => !fs.lstatSync(file).isSymbolicLink()),
      store.context.env,
    );
    fs.rmSync(source, { recursive: true });
  }
  await syncAll([folder, path.dirname(folder)]);
  return place;
}
