import fs from 'node:fs';
import path from 'node:path';
import { errorCode } from '../errors/system-error.ts';
import { mapConcurrently } from '../runtime/map-concurrently.ts';
import { ownerUnderSudo } from './owner-under-sudo.ts';
import { temporaryName } from './temporary.ts';
import { removeScratch, tidyUp } from './tidy-up.ts';

/** Flushes a file's bytes, or a folder's names, to the disk. */
export async function syncPath(target: fs.PathLike): Promise<void> {
  // Only the sync itself is worth a trip to another thread.
  const descriptor = fs.openSync(target, 'r');
  try {
    await new Promise<void>((resolve, reject) => fs.fsync(descriptor, (error) => (error ? reject(error) : resolve())));
  } catch (error) {
    // Some file systems cannot sync a folder.
    if (!['EINVAL', 'ENOTSUP'].includes(errorCode(error) ?? '')) throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Syncs side by side, so that the file system can join them into one journal commit. */
export async function syncAll(targets: Iterable<fs.PathLike>): Promise<void> {
  await mapConcurrently(targets, syncPath);
}

interface WriteOptions {
  /** The default keeps the mode of the file that is replaced, and follows the umask for a new one. */
  mode?: number;
  /** False for files that can be rebuilt. */
  sync?: boolean;
}

/** Replaces a file in one step, so that a kill leaves the old bytes or the new. A symlink is written through. */
export async function writeAtomically(
  file: string,
  content: string | Uint8Array,
  { mode, sync = true }: WriteOptions = {},
): Promise<void> {
  const existing = fs.statSync(file, { throwIfNoEntry: false });
  const target = existing ? fs.realpathSync.native(file) : file;
  const folder = path.dirname(target);
  const temporary = path.join(folder, temporaryName());
  const exactMode = mode ?? (existing && existing.mode & 0o7777);
  try {
    fs.writeFileSync(temporary, content, { mode: exactMode ?? 0o666, flag: 'wx' });
    if (exactMode !== undefined) fs.chmodSync(temporary, exactMode);
    const owner = ownerUnderSudo(target);
    if (owner) tidyUp(() => fs.chownSync(temporary, owner.uid, owner.gid));
    if (sync) await syncPath(temporary);
    fs.renameSync(temporary, target);
  } catch (error) {
    removeScratch(temporary);
    throw error;
  }
  if (sync) await syncPath(folder);
}

export function makePrivateFolder(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
}
