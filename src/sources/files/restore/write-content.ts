import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { setMode } from '../../../platform/disk/set-mode.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { onDisk, parentOf } from '../../../platform/text/raw-path.ts';
import type { Content } from '../../../store/content/content.ts';
import { contentOf } from '../../../store/content/content.ts';
import type { ContentEntry, FileEntry } from '../../../store/entry.ts';
import type { Store } from '../../../store/store.ts';
import { noteWritten } from '../just-written.ts';
import { FINE_TICK_MS, hasCoarseTimes } from '../stamp.ts';

/** Makes a new file or link. Root gives it the owner of `like`, so that a restore through sudo takes nothing from the user. */
export async function writeContent(
  store: Store,
  entry: ContentEntry,
  file: fs.PathLike,
  like?: fs.Stats,
): Promise<void> {
  if (entry.kind === 'link') fs.symlinkSync(await store.read(entry), file);
  else await store.extract(entry, file, entry.mode & 0o777);
  keepOwner(file, like);
  if (entry.kind === 'file') setModeAndTime(file, entry);
  if (entry.kind === 'file' && !entry.database) await rememberWritten(store, entry, file);
}

export function setModeAndTime(file: fs.PathLike, { mode, modified }: FileEntry): void {
  if (modified !== undefined) fs.utimesSync(file, new Date(), new Date(modified));
  setMode(file, mode);
}

async function rememberWritten(store: Store, content: Content, file: fs.PathLike): Promise<void> {
  const stat = fs.lstatSync(file);
  // A file in pieces is then known by its time alone.
  if (content.pieces && hasCoarseTimes(stat)) return;
  if (content.pieces) await sleep(FINE_TICK_MS);
  noteWritten(store, stat, { ...contentOf(content), size: stat.size });
}

export function keepOwner(file: fs.PathLike, like: fs.Stats | undefined): void {
  if (!like || process.getuid?.() !== 0 || (like.uid === 0 && like.gid === 0)) return;
  try {
    fs.lchownSync(file, like.uid, like.gid);
  } catch {
    // In a container, the owner may have no id to give.
  }
}

/** Makes a folder whose mode no snapshot knows, and those above it, for their owner alone. */
export function makeMissingFolder(folder: RawPath): void {
  if (!folder || lstatIfPresent(onDisk(folder))) return;
  makeMissingFolder(parentOf(folder));
  fs.mkdirSync(onDisk(folder), 0o700);
  keepOwner(onDisk(folder), lstatIfPresent(onDisk(parentOf(folder) || '/')));
}
