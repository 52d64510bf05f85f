import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isSoundObjectFile, objectFilesIn } from '../../git/object-files.ts';
import { idBytes, type ObjectFormat, objectFormatOf } from '../../git/object-format.ts';
import { gitFailure } from '../../git/run-git.ts';
import { syncAll } from '../../platform/disk/durable.ts';
import { borrowedDirs } from '../../store/borrowed.ts';
import { Objects } from '../../store/objects.ts';
import { emptyRepository, moveIn, packsWithoutIndex, rebuildIndex } from '../../store/rebuild-index.ts';
import type { Store, StoreWriter } from '../../store/store.ts';
import { keepAside } from './keep-aside.ts';

/** One of `objectFilesIn`, in the store itself or in one of its borrowed repositories. */
interface ObjectFile {
  dir: string;
  name: string;
  file: string;
}

/** Reads every file of objects in these repositories. */
export async function damagedObjectFiles(
  store: Store,
  dirs = [store.dir, ...borrowedDirs(store)],
): Promise<ObjectFile[]> {
  const damaged: ObjectFile[] = [];
  for (const dir of dirs) {
    store.context.progress(
      dir === store.dir ? 'Checking the stored files' : "Checking the copy of the repository's history",
    );
    const format = objectFormatOf(dir);
    for (const name of objectFilesIn(path.join(dir, 'objects'))) {
      const file = path.join(dir, 'objects', name);
      if (!(await isSoundObjectFile(file, name, format).catch(() => !fs.existsSync(file))))
        damaged.push({ dir, name, file });
    }
  }
  return damaged;
}

/** A copy of a damaged pack that git will open: it refuses one whose first or last bytes disagree with the index. */
function copyOpenable(stem: string, copy: string, index: Buffer, count: number, format: ObjectFormat): void {
  fs.copyFileSync(`${stem}.pack`, `${copy}.pack`, fs.constants.COPYFILE_FICLONE);
  fs.chmodSync(`${copy}.pack`, 0o600);
  const head = Buffer.from('PACK\0\0\0\x02\0\0\0\0');
  head.writeUInt32BE(count, 8);
  fs.writeFileSync(`${copy}.pack`, head, { flag: 'r+' });
  fs.appendFileSync(`${copy}.pack`, index.subarray(-2 * idBytes(format), -idBytes(format)));
  fs.writeFileSync(`${copy}.idx`, index);
}

/** Puts all that can still be read of a damaged pack into a new one, and returns the new one's path without its ending. */
async function salvagePack(store: Store, dir: string, stem: string): Promise<string | undefined> {
  const format = objectFormatOf(dir);
  const [empty, git] = await emptyRepository(store, format);
  const index = fs.readFileSync(`${stem}.idx`);
  const listed = await git.lines(['show-index', `--object-format=${format}`], { input: index, accept: 'any' });
  const { size } = fs.statSync(`${stem}.pack`);
  const ids = listed.map((line) => line.split(' ')).flatMap(([offset, id = '']) => (Number(offset) < size ? id : []));
  copyOpenable(stem, path.join(empty, 'objects/pack/pack-damaged'), index, listed.length, format);
  const lost = await new Objects(empty, git, format).unsound(ids);
  const input = ids.flatMap((id) => (lost.has(id) ? [] : `${id}\n`)).join('');
  if (!input) return undefined;
  const draft = path.join(empty, 'new');
  // Writing to a file itself, git would check the old pack's CRCs, which its new ending breaks.
  const packing = ['pack-objects', '--quiet', '--no-reuse-object', '--stdout'];
  const { child, ended } = git.start(packing);
  child.stdin.end(input);
  await pipeline(child.stdout, fs.createWriteStream(`${draft}.pack`));
  const { code, stderr } = await ended;
  if (code !== 0) throw gitFailure(packing, stderr, code);
  const name = await git.text(['index-pack', `${draft}.pack`]);
  // A borrowed pack under git's own name would be taken for one that the project has lost.
  const place = path.join(path.dirname(stem), `${dir === store.dir ? 'pack' : 'kept'}-${name}`);
  if (fs.existsSync(`${stem}.promisor`)) fs.writeFileSync(`${place}.promisor`, '');
  for (const ending of ['.pack', '.idx']) await moveIn(draft + ending, place + ending);
  return place;
}

async function repairPack(store: Store, dir: string, stem: string): Promise<void> {
  if ((await rebuildIndex(store, dir, stem)) || (await salvagePack(store, dir, stem)) === stem) return;
  for (const ending of ['.idx', '.pack', '.rev', '.bitmap', '.promisor']) store.remove(stem + ending);
}

/**
 * Moves damaged files of objects aside, having saved what can be read of each. Git never writes an object again while
 * a file claims to hold it.
 */
export async function repairObjects(writer: StoreWriter): Promise<void> {
  const { store } = writer;
  for (const dir of [store.dir, ...borrowedDirs(store)])
    for (const stem of await packsWithoutIndex(dir))
      if (!fs.existsSync(`${stem}.idx`)) await rebuildIndex(store, dir, stem);
  const damaged = await damagedObjectFiles(store);
  const packs = new Map(
    damaged.flatMap(({ dir, name, file }) => (name.startsWith('pack/') ? [[file.replace(/\.\w+$/, ''), dir]] : [])),
  );
  const loose = damaged.flatMap(({ name, file }) => (name.startsWith('pack/') ? [] : file));
  await keepAside(store, [...loose, ...[...packs.keys()].flatMap((stem) => [`${stem}.pack`, `${stem}.idx`])]);
  // It may name what is about to go.
  writer.dropCache();
  for (const file of loose) store.remove(file);
  for (const [stem, dir] of packs) await repairPack(store, dir, stem);
  await syncAll(new Set(damaged.map(({ file }) => path.dirname(file))));
  store.objects.refresh();
}
