import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, writeAtomically } from '../../../platform/disk/durable.ts';
import { acquireLock } from '../../../platform/disk/folder-lock.ts';
import { expandHome, isInside, resolveExisting } from '../../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { readSmallFile } from '../../../settings/read-small-file.ts';
import { digestOf } from '../../../settings/trusted-files/review-files.ts';
import { isOfProject } from '../../extensions/layered-files.ts';
import type { BuiltInContext } from './built-in.ts';

const dataFolder = ({ scope }: BuiltInContext): string => path.join(scope.context.home, 'hook-data');

/** Where a built-in writes: its `file`, or else a place outside the project, where no undo takes a log back. */
export function outputPath(surroundings: BuiltInContext, ending: string): string {
  const { scope, hook } = surroundings;
  const { file } = hook.config;
  if (typeof file === 'string') return path.resolve(hook.base ?? '', expandHome(file, scope.context.userHome));
  const owner = isOfProject(hook.origin) ? path.basename(path.dirname(scope.settingsDir ?? '')) : '';
  return path.join(dataFolder(surroundings), owner, hook.name + ending);
}

function checkPlace(file: string, { scope: { root }, hook }: BuiltInContext): void {
  const stat = lstatIfPresent(file);
  if (stat && !stat.isFile()) throw new Error(`${file} is not a regular file`);
  if (!root || !isOfProject(hook.origin) || !isInside(root, file)) return;
  // What was approved is the path. A link in the project could aim it at any file of the user's.
  if (!isInside(root, resolveExisting(file))) throw new Error(`${file} leads out of the project`);
  // A folder made here would pass for a new project, and stand in the way of the deleted one's return.
  if (!fs.existsSync(root)) throw new Error(`${root} is gone, so ${file} was not written`);
}

/** Lets one process at a time work on the file, since agents make tool calls side by side. */
export async function withOutputFile<Result>(
  surroundings: BuiltInContext,
  ending: string,
  work: (file: string) => Promise<Result>,
): Promise<Result> {
  const file = outputPath(surroundings, ending);
  checkPlace(file, surroundings);
  const locks = path.join(dataFolder(surroundings), '.locks');
  makePrivateFolder(locks);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const lock = await acquireLock(path.join(locks, digestOf(Buffer.from(file)).slice(0, 32)), { waitMs: 3000 });
  if (!lock) throw new Error(`another process is still writing ${file}`);
  try {
    return await work(file);
  } finally {
    lock.release();
  }
}

/** Replaces the file's text with what `update` makes of it, which throws if the file is not ours. */
export function updateOutputFile(
  surroundings: BuiltInContext,
  ending: string,
  update: (text: string, file: string) => string,
): Promise<void> {
  return withOutputFile(surroundings, ending, (file) =>
    writeAtomically(file, update(readSmallFile(file, 16 << 20)?.toString() ?? '', file), { sync: false }),
  );
}
