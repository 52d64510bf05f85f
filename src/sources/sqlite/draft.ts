import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { chunksOf, listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { isOrphaned, temporaryName } from '../../platform/disk/temporary.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { writeInPieces } from '../../platform/disk/write-in-pieces.ts';
import { SIDECAR_SUFFIXES } from './database-file.ts';

const ENDING = '-sqlite';
/** A pid says nothing about a process in another container, so a draft must also have lain still this long. */
const ABANDONED_MS = 60_000;

function sweepAbandoned(parent: string): void {
  for (const name of listIfPresent(parent)) {
    if (!isOrphaned(name, ENDING)) continue;
    const touched = lstatIfPresent(path.join(parent, name, 'draft'))?.ctimeMs ?? 0;
    if (Date.now() - touched > ABANDONED_MS) removeScratch(path.join(parent, name));
  }
}

/** Lends a path on the same disk as `neighbour`, in a private folder that goes afterwards with any sidecars. */
export async function withDraft<T>(neighbour: string, use: (draft: string) => Promise<T>): Promise<T> {
  const parent = path.dirname(neighbour);
  sweepAbandoned(parent);
  const folder = path.join(parent, temporaryName() + ENDING);
  fs.mkdirSync(folder, { mode: 0o700 });
  try {
    return await use(path.join(folder, 'draft'));
  } finally {
    removeScratch(folder);
  }
}

/** Lends a descriptor. A file that this makes is private. */
export async function withOpenFile<T>(
  file: fs.PathLike,
  flags: fs.OpenMode,
  use: (descriptor: number) => Promise<T>,
): Promise<T> {
  const descriptor = fs.openSync(file, flags, 0o600);
  try {
    return await use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

const copyInPieces = (source: string, destination: string): Promise<void> =>
  withOpenFile(source, 'r', (from) =>
    withOpenFile(destination, 'w', async (to) => {
      for (const bytes of chunksOf(from, fs.fstatSync(from).size)) {
        writeInPieces(to, bytes);
        await nextTurn();
      }
    }),
  );

/** A writable copy, which shares its blocks with the original where the disk can. */
export async function cloneFile(source: string, destination: string): Promise<void> {
  const { COPYFILE_FICLONE, COPYFILE_FICLONE_FORCE } = fs.constants;
  const mode = process.platform === 'linux' ? COPYFILE_FICLONE_FORCE : COPYFILE_FICLONE;
  await fs.promises.copyFile(source, destination, mode).catch(() => copyInPieces(source, destination));
  fs.chmodSync(destination, 0o600);
}

export function removeSidecars(database: string): void {
  for (const suffix of SIDECAR_SUFFIXES) fs.rmSync(database + suffix, { force: true });
}
