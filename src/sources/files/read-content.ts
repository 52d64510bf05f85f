import fs from 'node:fs';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import type { FileEntry } from '../../store/entry.ts';
import { firstBytes, type ObjectBatch } from '../../store/object-batch.ts';
import type { Store } from '../../store/store.ts';
import { hasDatabaseHeader } from '../sqlite/database-file.ts';
import type { PathVerdict } from './rules.ts';

const STREAM_ABOVE_BYTES = 4 << 20;
const TRIES = 3;
const URL_WITH_SECRET = /:\/\/[^/\s:@]+:[^/\s@]+@|https?:\/\/[^/\s:@]{16,}@/;
// Something else may have taken the file's place since it was listed: never follow it, and never wait on a pipe.
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK;

/** The project's file is at fault. Any other error is the store's, and fails the snapshot. */
export class UnreadableFile extends Error {}

export function fromProject<T>(read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new UnreadableFile((cause as NodeJS.ErrnoException).code ?? String(cause), { cause });
  }
}

export type Content = Pick<FileEntry, 'id' | 'sealed'> & { size: number };

async function addOnce(
  store: Store,
  batch: ObjectBatch,
  descriptor: number,
  size: number,
  verdict: PathVerdict,
): Promise<Content | undefined> {
  if (size > STREAM_ABOVE_BYTES) {
    const id = verdict.sealed
      ? await store.sealed.add(() => firstBytes(descriptor, size))
      : await batch.addStreamed(descriptor, size);
    return id ? { id, size, sealed: verdict.sealed || undefined } : undefined;
  }
  const buffer = Buffer.allocUnsafe(size);
  let filled = 0;
  for (let count = 1; count > 0 && filled < size; filled += count) {
    count = fromProject(() => fs.readSync(descriptor, buffer, filled, size - filled, filled));
  }
  const bytes = buffer.subarray(0, filled);
  if (verdict.sealed || (verdict.suspect && URL_WITH_SECRET.test(bytes.toString('latin1')))) {
    return { id: await store.sealed.add(() => [bytes]), size: filled, sealed: true };
  }
  const id = batch.add('blob', bytes);
  await batch.relieve();
  return { id, size: filled };
}

/** Puts a file's bytes in the store. One that is written meanwhile is read again, and in the end taken as it was read. */
export async function addFile(
  store: Store,
  batch: ObjectBatch,
  file: fs.PathLike,
  verdict: PathVerdict,
  limit: number,
): Promise<Content> {
  const descriptor = fromProject(() => fs.openSync(file, OPEN_FLAGS));
  try {
    let stat = fs.fstatSync(descriptor);
    for (let tries = 1; stat.isFile() && stat.size <= limit && tries <= TRIES; tries++) {
      const content = await addOnce(store, batch, descriptor, stat.size, verdict);
      const before = stat;
      stat = fs.fstatSync(descriptor);
      if (content && (tries === TRIES || (stat.mtimeMs === before.mtimeMs && stat.size === before.size)))
        return content;
    }
    throw new UnreadableFile('it kept changing');
  } finally {
    fs.closeSync(descriptor);
  }
}

export function isDatabase(file: fs.PathLike): boolean {
  const descriptor = fromProject(() => fs.openSync(file, OPEN_FLAGS));
  try {
    const head = Buffer.alloc(16);
    fromProject(() => fs.readSync(descriptor, head, 0, head.length, 0));
    return hasDatabaseHeader(head);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Puts a consistent copy of a database in the store. Undefined if SQLite finds it damaged: its bytes are then all there is. */
export async function addDatabase(
  store: Store,
  batch: ObjectBatch,
  path: RawPath,
  verdict: PathVerdict,
): Promise<Content | undefined> {
  const { copyDatabase } = await import('../sqlite/copy-database.ts');
  const copy = store.scratchPath();
  try {
    await copyDatabase(store.reach(path), copy, store.context.env);
  } catch (cause) {
    if (cause instanceof ClawbackError && cause.kind === 'damaged') return undefined;
    fromProject(() => fs.accessSync(onDisk(path), fs.constants.R_OK));
    throw cause instanceof ClawbackError ? new UnreadableFile(cause.message, { cause }) : cause;
  }
  try {
    return await addFile(store, batch, copy, verdict, Number.POSITIVE_INFINITY);
  } finally {
    removeScratch(copy);
  }
}
