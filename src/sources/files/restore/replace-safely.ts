import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { objectId } from '../../../git/object-format.ts';
import { chunksOf, lstatIfPresent } from '../../../platform/disk/read.ts';
import { errorCode } from '../../../platform/errors/system-error.ts';
import { isContentOf } from '../../../store/content/write-content.ts';
import type { Store } from '../../../store/store.ts';
import type { FileAction } from './file-action.ts';

export class ChangedMeanwhile extends Error {
  constructor() {
    super('it changed after the safety snapshot, so it stays as it is');
  }
}

/**
 * Runs `replace` only if the path is still what the safety snapshot holds. If a write gets in between the check and
 * the replacement, the bytes that it left are put back, through the free name that `spare` gives.
 */
export async function replaceSafely(
  store: Store,
  file: fs.PathLike,
  expected: FileAction['now'],
  spare: () => fs.PathLike,
  replace: () => void,
): Promise<void> {
  const { format } = store.objects;
  const stat = lstatIfPresent(file);
  if (expected?.kind !== 'file' || !stat?.isFile()) {
    const isLink =
      expected?.kind === 'link' &&
      stat?.isSymbolicLink() &&
      objectId(format, 'blob', fs.readlinkSync(file, 'buffer')) === expected.id;
    // Where nothing is, nothing is lost.
    if (stat && !isLink && !(expected?.kind === 'folder' && stat.isDirectory())) throw new ChangedMeanwhile();
    return replace();
  }
  const descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW);
  try {
    const read = fs.fstatSync(descriptor);
    const isAsRead = (now: fs.Stats | undefined): boolean =>
      now?.ino === read.ino && now.size === read.size && now.mtimeMs === read.mtimeMs;
    const isHeld = await isContentOf(store, expected, chunksOf(descriptor, read.size), read.size);
    if (!isHeld || !isAsRead(lstatIfPresent(file))) throw new ChangedMeanwhile();
    replace();
    const late = fs.fstatSync(descriptor);
    if (isAsRead(late)) return;
    const copy = spare();
    fs.writeFileSync(copy, '', { mode: late.mode & 0o7777 });
    for (const chunk of chunksOf(descriptor, late.size)) fs.appendFileSync(copy, chunk);
    fs.renameSync(copy, file);
    throw new ChangedMeanwhile();
  } finally {
    fs.closeSync(descriptor);
  }
}

/** On NFS and FUSE, a file that was deleted while open lingers under a hidden name until just after it is closed. */
export async function removeFolder(folder: fs.PathLike): Promise<void> {
  const lingers = (name: string): boolean => /^\.(nfs|fuse_hidden)[0-9a-f]{8,}$/.test(name);
  for (let tries = 0; ; tries++) {
    try {
      return fs.rmdirSync(folder);
    } catch (error) {
      if (tries === 40 || errorCode(error) !== 'ENOTEMPTY' || !fs.readdirSync(folder).every(lingers)) throw error;
      await sleep(25);
    }
  }
}
