import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { isEviction } from '../../platform/errors/system-error.ts';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import { type SizedContent, WHOLE_BYTES } from '../../store/content/content.ts';
import { addContent } from '../../store/content/write-content.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import { hasDatabaseHeader, isSqliteFile } from '../sqlite/database-file.ts';
import type { Image } from '../sqlite/image.ts';
import type { PathVerdict } from './rules.ts';

/** A multiple of the size of every database's pages. */
const CHUNK_BYTES = 1 << 20;
const TRIES = 3;
const LARGE_TRIES = 2;
const URL_WITH_SECRET = /:\/\/[^/\s:@]+:[^/\s@]+@|https?:\/\/[^/\s:@]{16,}@/;
// Something else may have taken the file's place since it was listed: never follow it, and never wait on a pipe.
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK;

/** The project's file is at fault. Any other error is the store's, and fails the snapshot. */
export class UnreadableFile extends Error {}

export function fromProject<T>(read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (isEviction(cause)) throw new UnreadableFile('the cloud would not give it back', { cause });
    throw new UnreadableFile((cause as NodeJS.ErrnoException).code ?? String(cause), { cause });
  }
}

/** The first `size` bytes of a project's file. Fewer come if it shrinks meanwhile. */
export function* chunksFrom({ size, read }: Image): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES));
  for (let at = 0, count = 1; at < size && count > 0; at += count) {
    count = read(buffer.subarray(0, Math.min(buffer.length, size - at)), at);
    yield buffer.subarray(0, count);
  }
}

export const chunksOfFile = (descriptor: number, size: number): Generator<Buffer> =>
  chunksFrom({ size, read: (buffer, at) => fromProject(() => fs.readSync(descriptor, buffer, 0, buffer.length, at)) });

function addOnce(batch: ObjectBatch, descriptor: number, size: number, verdict: PathVerdict): Promise<SizedContent> {
  const chunks = chunksOfFile(descriptor, size);
  if (!verdict.suspect || size > WHOLE_BYTES) return addContent(batch, chunks, { sealed: verdict.sealed });
  const bytes = Buffer.concat(Array.from(chunks, (chunk) => Buffer.from(chunk)));
  return addContent(batch, bytes, { sealed: verdict.sealed || URL_WITH_SECRET.test(bytes.toString('latin1')) });
}

/**
 * Puts a file's bytes in the store. One that is written meanwhile is read again, and in the end taken as it was read.
 */
export async function addFile(
  batch: ObjectBatch,
  file: fs.PathLike,
  verdict: PathVerdict = {},
  limit = Number.POSITIVE_INFINITY,
): Promise<SizedContent> {
  const descriptor = fromProject(() => fs.openSync(file, OPEN_FLAGS));
  const look = (): fs.Stats => fromProject(() => fs.fstatSync(descriptor));
  try {
    let stat = look();
    for (let tries = 1; stat.isFile() && stat.size <= limit; tries++) {
      const content = await addOnce(batch, descriptor, stat.size, verdict);
      const before = stat;
      stat = look();
      if (
        tries >= (content.pieces ? LARGE_TRIES : TRIES) ||
        (stat.mtimeMs === before.mtimeMs && stat.size === before.size)
      )
        return content;
    }
    throw new UnreadableFile('it kept changing');
  } finally {
    fs.closeSync(descriptor);
  }
}

function firstBytes(file: fs.PathLike): Buffer {
  const descriptor = fromProject(() => fs.openSync(file, OPEN_FLAGS));
  try {
    const head = Buffer.alloc(16);
    fromProject(() => fs.readSync(descriptor, head, 0, head.length, 0));
    return head;
  } finally {
    fs.closeSync(descriptor);
  }
}

export const isDatabase = (file: fs.PathLike): boolean => hasDatabaseHeader(firstBytes(file));

/** False too for what cannot be read. */
export function belongsToSqlite(file: fs.PathLike): boolean {
  try {
    return fs.lstatSync(file).isFile() && isSqliteFile(firstBytes(file));
  } catch {
    return false;
  }
}

/** Puts a consistent copy of a database in the store. Undefined if SQLite finds it damaged: its bytes are then all there is. */
export async function addDatabase(
  batch: ObjectBatch,
  path: RawPath,
  verdict: PathVerdict,
  lockWaitMs?: number,
): Promise<SizedContent | undefined> {
  const { readDatabase } = await import('../sqlite/read-database.ts');
  const { store } = batch;
  try {
    const add = (image: Image): Promise<SizedContent> => addContent(batch, chunksFrom(image), verdict);
    return await readDatabase(store.reach(path), store.scratchPath(), store.context.env, add, lockWaitMs);
  } catch (cause) {
    if (cause instanceof ClawbackError && cause.kind === 'damaged') return undefined;
    fromProject(() => fs.accessSync(onDisk(path), fs.constants.R_OK));
    const { syscall, code } = cause as NodeJS.ErrnoException;
    if (syscall === 'read') throw new UnreadableFile(code, { cause });
    throw cause instanceof ClawbackError ? new UnreadableFile(cause.message, { cause }) : cause;
  }
}
