import fs from 'node:fs';
import path from 'node:path';
import { journalFile } from '../../engine/restore/journal.ts';
import { ensureBareRepository, isSoundBareRepository } from '../../git/bare-repository.ts';
import { objectFilesIn } from '../../git/object-files.ts';
import { type ObjectFormat, objectFormatOf } from '../../git/object-format.ts';
import { listIfPresent, readIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import { settingsDirIn } from '../../settings/places.ts';
import { borrowedDirs, dueAlternates, listAlternates } from '../../store/borrowed.ts';
import {
  descriptorFiles,
  FORMAT_FIELDS,
  hasSoundDescriptor,
  readDescriptor,
  storesFolder,
  writeDescriptor,
} from '../../store/descriptor.ts';
import type { Project } from '../../store/project.ts';
import type { Store, StoreWriter } from '../../store/store.ts';
import { keepAside } from './keep-aside.ts';

/** By the length of its objects' names, since its config may be what is damaged. */
function formatOfObjects(dir: string): ObjectFormat {
  const [name] = objectFilesIn(path.join(dir, 'objects'));
  if (!name) return objectFormatOf(dir);
  return /[0-9a-f]{62}/.test(name) ? 'sha256' : 'sha1';
}

/** Small files that the store can do without. One that is no JSON counts for nothing already. */
function unreadableNotes(store: Store): string[] {
  const own = [...descriptorFiles(store.dir), journalFile(store)];
  return [store.dir, settingsDirIn(store.dir)]
    .flatMap((folder) => listIfPresent(folder).map((name) => path.join(folder, name)))
    .filter((file) => file.endsWith('.json') && !own.includes(file) && readJsonIfSound(file) === undefined)
    .filter((file) => fs.existsSync(file));
}

/** What is damaged of the small files around the snapshots: those that say whose the store is, and let git open it. */
export function damagedMetadata(store: Store): string[] {
  return [
    ...(hasSoundDescriptor(store.dir) ? [] : ['its descriptor']),
    ...(isSoundBareRepository(store.dir, store.objects.format) ? [] : ["git's files in it"]),
    ...borrowedDirs(store).flatMap((dir) =>
      isSoundBareRepository(dir, formatOfObjects(dir)) ? [] : path.relative(store.dir, dir),
    ),
    ...(dueAlternates(store) === undefined ? [] : ['its list of alternates']),
    ...unreadableNotes(store).map((file) => path.relative(store.dir, file)),
  ];
}

/** Taking the lock has repaired the descriptor and git's files. */
export async function repairMetadata({ store }: StoreWriter): Promise<void> {
  for (const dir of borrowedDirs(store)) await ensureBareRepository(dir, formatOfObjects(dir));
  await listAlternates(store);
  store.objects.refresh();
  const notes = unreadableNotes(store);
  await keepAside(store, notes);
  for (const file of notes) fs.rmSync(file);
}

/** The stores that hold snapshots, and no longer say whose they are. */
export function namelessStores(home: string): string[] {
  return listIfPresent(storesFolder(home))
    .filter((name) => !name.startsWith('.'))
    .map((name) => path.join(storesFolder(home), name))
    .filter((dir) => fs.existsSync(path.join(dir, 'timeline.jsonl')) && !readDescriptor(dir));
}

/** Whether a nameless store is this project's: by its folder's name, or by what is left of its descriptor. */
export function belongsTo({ root, store }: Project, dir: string): boolean {
  const traces = [`"path":${JSON.stringify(root)}`, `"born":"${store.descriptor.identity?.born}"`];
  const remains = descriptorFiles(dir).map((file) => readIfPresent(file)?.toString() ?? '');
  return dir === store.dir || traces.some((trace) => remains.some((text) => text.includes(trace)));
}

/** If the project has begun another store since, this one becomes an earlier one, whose snapshots can still be named. */
export async function reclaimStore({ root, store }: Project, dir: string): Promise<void> {
  await keepAside({ dir }, descriptorFiles(dir));
  const since = new Date(store.exists && dir !== store.dir ? 0 : Date.now()).toISOString();
  const { identity } = store.descriptor;
  await writeDescriptor(dir, { ...FORMAT_FIELDS, objectFormat: formatOfObjects(dir), path: root, identity, since });
}
