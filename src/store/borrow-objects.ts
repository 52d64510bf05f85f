import fs from 'node:fs';
import path from 'node:path';
import { ensureBareRepository } from '../git/bare-repository.ts';
import { readLoose } from '../git/loose-object.ts';
import { isSoundObjectFile, listObjectFiles, objectFolders } from '../git/object-files.ts';
import { PackWriter } from '../git/pack-writer.ts';
import { syncAll } from '../platform/disk/durable.ts';
import { errorCode, isEviction, isMissing } from '../platform/errors/system-error.ts';
import { takingTurns } from '../platform/runtime/taking-turns.ts';
import type { Lender } from './borrowed.ts';
import { borrowedDir, listAlternates } from './borrowed.ts';
import { hasRoomFor } from './budget.ts';
import { LOOSE_PACK, originalsOfCopies } from './object-copies.ts';
import { shareHistory } from './share-history.ts';
import type { Store } from './store.ts';

/** Up to this many loose objects are copied as they are. */
const LOOSE_COPIES = 4;
/** Up to this many are not worth looking for in other stores. */
const LOOSE_SHARED = 32;

/** A link shares any damage that is done to the pack in place, so it is only for one that there is no room to copy. */
async function copyOrLink(source: string, draft: string): Promise<void> {
  if (source.endsWith('.pack') && !hasRoomFor(path.dirname(draft), fs.statSync(source).size)) {
    try {
      fs.linkSync(source, draft);
      return;
    } catch {
      // Another disk, or another owner: a copy will do.
    }
  }
  // A pack is copied on another thread, so that a scan can go on meanwhile.
  await (source.endsWith('.pack') ? fs.promises.copyFile : fs.copyFileSync)(
    source,
    draft,
    fs.constants.COPYFILE_FICLONE,
  );
}

interface Round {
  /** Git repacked meanwhile, so objects may lie in files not yet seen. */
  moved: boolean;
  sound: boolean;
}

/** Undefined if the project's file is gone or unreadable, which the round is told. */
async function fromProject<T>(round: Round, read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (isMissing(error)) round.moved = true;
    else if (['EACCES', 'EIO'].includes(errorCode(error) ?? '') || isEviction(error)) round.sound = false;
    else throw error;
    return undefined;
  }
}

/** By name, where each file lies that the store has no copy of. A pack comes before its index. */
function newFiles(held: Set<string>, objectsDir: string, round: Round): Map<string, string> {
  const found = new Map<string, string>();
  for (const folder of objectFolders(objectsDir)) {
    const names = listObjectFiles(folder, () => {
      round.sound = false;
    });
    for (const name of names) if (!held.has(name) && !found.has(name)) found.set(name, path.join(folder, name));
  }
  return found;
}

/** Puts the small loose objects among `files` in one pack, and takes them off that list. */
async function packLoose(store: Store, lender: Lender, files: Map<string, string>, round: Round): Promise<void> {
  const loose = [...files].filter(([name]) => !name.startsWith('pack/'));
  if (loose.length <= LOOSE_COPIES) return;
  const packs = new PackWriter(lender.format, () => store.scratchPath());
  const pause = takingTurns();
  for (const [name, file] of loose) {
    const id = name.replace('/', '');
    const object = await fromProject(round, () => readLoose(file, id));
    if (object === 'large') continue;
    files.delete(name);
    if (object === 'damaged') round.sound = false;
    else if (object) await packs.add(id, object.type, object.bytes);
    await pause();
  }
  await packs.install(path.join(borrowedDir(store, lender), 'objects'), LOOSE_PACK);
}

async function copyNew(store: Store, lender: Lender, objectsDir: string): Promise<Round> {
  const target = path.join(borrowedDir(store, lender), 'objects');
  const held = new Set(
    [...originalsOfCopies(target, lender.format)].flatMap(([name, originals]) => [name, ...originals]),
  );
  const round = { moved: false, sound: true };
  const files = newFiles(held, objectsDir, round);
  const isMuch = files.size > LOOSE_SHARED || [...files.keys()].some((name) => name.endsWith('.pack'));
  if (isMuch) await shareHistory(store, lender, path.dirname(objectsDir), files);
  if (files.size > 0) store.context.progress("Copying the repository's history");
  await packLoose(store, lender, files, round);
  const drafts = new Map<string, string>();
  for (const [name, file] of files) {
    const pack = name.replace(/\.(idx|promisor)$/, '.pack');
    if (pack !== name && !held.has(pack) && !drafts.has(pack)) continue;
    const draft = store.scratchPath();
    if (!(await fromProject(round, () => copyOrLink(file, draft).then(() => true)))) continue;
    if (await isSoundObjectFile(draft, name, lender.format)) drafts.set(name, draft);
    else round.sound = false;
  }
  await syncAll(drafts.values());
  const folders = new Set([...drafts.keys()].map((name) => path.join(target, path.dirname(name))));
  for (const folder of folders) fs.mkdirSync(folder, { recursive: true });
  for (const [name, draft] of drafts) fs.renameSync(draft, path.join(target, name));
  if (drafts.size > 0) await syncAll([...folders, target]);
  return round;
}

/**
 * Copies the objects that the store has not seen yet. A copy is checked first and never replaced, so damage in the
 * project cannot reach it. False if some file was damaged or unreadable. Read the refs before, so that all they name is here.
 */
export async function borrowObjects(store: Store, lender: Lender, commonDir: string): Promise<boolean> {
  await ensureBareRepository(borrowedDir(store, lender), lender.format);
  await listAlternates(store);
  for (let round = 1; ; round++) {
    const { moved, sound } = await copyNew(store, lender, path.join(commonDir, 'objects'));
    if (!moved || round === 5) return sound && !moved;
  }
}
