import fs from 'node:fs';
import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import { settledStamp } from '../../sqlite/database-stamp.ts';
import type { Image } from '../../sqlite/image.ts';
import { restoreDatabase } from '../../sqlite/restore-database.ts';
import type { SaveAgain } from './file-action.ts';

/** A multiple of every page size. */
const CHUNK_BYTES = 1 << 20;

function writeImage(image: Image, file: string): void {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  fs.writeFileSync(file, '', { mode: 0o600 });
  for (let at = 0; at < image.size; at += CHUNK_BYTES) {
    const chunk = buffer.subarray(0, Math.min(CHUNK_BYTES, image.size - at));
    image.read(chunk, at);
    fs.appendFileSync(file, chunk);
  }
}

/** Restores a database through SQLite. What its writer commits up to that very moment goes into a snapshot. */
export async function restoreLiveDatabase(
  { store, context }: Project,
  { path, place, draft }: Record<'path' | 'place' | 'draft', RawPath>,
  saveAgain: SaveAgain,
): Promise<void> {
  const target = store.reach(place);
  const stamp = (await settledStamp(target)) ?? 'being written';
  await saveAgain(path);
  await restoreDatabase(store.reach(draft), target, context.env, {
    stamp,
    async update(image) {
      const copy = store.scratchPath();
      writeImage(image, copy);
      await saveAgain(path, copy);
      removeScratch(copy);
    },
    missed: (cause) =>
      context.warn(
        `What was committed to ${fromRaw(path)} just before its restore may be in no snapshot${cause ? `: ${errorMessage(cause)}` : '.'}`,
      ),
  });
}
