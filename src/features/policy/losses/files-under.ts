import type fs from 'node:fs';
import path from 'node:path';
import { ALWAYS_REBUILDABLE, declaresRebuildable, isRebuildable } from '../../../sources/files/rebuildable.ts';
import { entriesOf, statOf } from '../shell/paths-of.ts';

const inDependencies = (file: string): boolean => ALWAYS_REBUILDABLE.some((name) => file.includes(`/${name}/`));

/** The files at or under these paths that hold something which cannot be made again. Links are not followed. */
export function* filesUnder(paths: string[], passOver?: (file: string) => boolean): Generator<[string, fs.Stats]> {
  const waiting = paths.filter((file) => !inDependencies(file));
  for (let file = waiting.pop(); file !== undefined; file = waiting.pop()) {
    const stat = statOf(file);
    if (!stat || passOver?.(file) || isRebuildable(path.basename(file), stat.isDirectory())) continue;
    if (stat.isFile() && stat.size > 0) yield [file, stat];
    const names = stat.isDirectory() ? entriesOf(file).map(({ name }) => name) : [];
    if (!declaresRebuildable(names)) for (const name of names) waiting.push(path.join(file, name));
  }
}
