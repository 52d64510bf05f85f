import type fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { upwards } from '../../../platform/disk/paths.ts';
import { fromRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { isRebuildable, repositoriesIn } from '../../../sources/files/rebuildable.ts';
import { entriesOf, statOf } from '../shell/paths-of.ts';

/** A marker above a checkout says nothing of it, and one in the home folder is a slip. */
function isInRebuildable(file: string): boolean {
  for (const folder of upwards(file)) {
    if (folder === os.homedir() || statOf(path.join(folder, '.git'))) break;
    if (folder !== file && isRebuildable(toRaw(folder), true)) return true;
  }
  return false;
}

const checkoutsIn = (folder: string): string[] => repositoriesIn([toRaw(folder)]).found.map(fromRaw);

/** The files at or under these paths that hold something which cannot be made again. Links are not followed. */
export function* filesUnder(paths: string[], passOver?: (file: string) => boolean): Generator<[string, fs.Stats]> {
  const waiting = paths.flatMap((file) => (isInRebuildable(file) ? checkoutsIn(file) : file));
  for (let file = waiting.pop(); file !== undefined; file = waiting.pop()) {
    const stat = statOf(file);
    if (!stat || passOver?.(file)) continue;
    if (file !== os.homedir() && isRebuildable(toRaw(file), stat.isDirectory())) waiting.push(...checkoutsIn(file));
    else if (stat.isDirectory()) for (const { name } of entriesOf(file)) waiting.push(path.join(file, name));
    else if (stat.isFile() && stat.size > 0) yield [file, stat];
  }
}
