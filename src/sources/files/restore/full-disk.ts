import fs from 'node:fs';
import { diskSpace } from '../../../platform/disk/disk-usage.ts';
import { formatBytes } from '../../../platform/text/format.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { fromRaw, onDisk, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import { floorOf } from '../../../store/budget.ts';
import type { SkippedEntry } from '../../../store/entry.ts';
import { hasContent } from '../../../store/entry.ts';
import { damagedError } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { belongsToSqlite } from '../read-content.ts';
import { peek } from '../stamp.ts';
import type { FileAction, WantedFile } from './file-action.ts';
import { ChangedMeanwhile } from './replace-safely.ts';

const BLOCK_BYTES = 4096;

/**
 * Whether the step that is being reversed filled the disk with a file that there was no room to save. Unless that
 * goes, nothing can be put back, and nothing more saved.
 */
export function isRunaway(
  { root }: Project,
  { path, isAsLeft }: WantedFile,
  { reason, size = 0 }: SkippedEntry,
): boolean {
  if (reason !== 'no_room' || !isAsLeft || path.startsWith('/')) return false;
  const disk = diskSpace(root);
  const floor = floorOf(disk.size);
  return disk.free < floor && size >= floor && !belongsToSqlite(onDisk(resolveRaw(toRaw(root), path)));
}

export const runawayNotes = (actions: FileAction[]): string[] =>
  actions.flatMap(({ path, runaway }) =>
    runaway
      ? `${fromRaw(path)} (${formatBytes(runaway.size ?? 0)}) filled the disk, and there was no room to save it: it goes for good.`
      : [],
  );

export function removeRunaway(place: RawPath, { size, modified }: SkippedEntry): void {
  const stat = fs.lstatSync(onDisk(place));
  if (!stat.isFile() || stat.size !== size || Math.floor(stat.mtimeMs) !== modified) throw new ChangedMeanwhile();
  fs.unlinkSync(onDisk(place));
}

/** What deleting a file frees. */
export function bytesOfFile(place: RawPath): number {
  const stat = peek(place);
  return stat?.isFile() && stat.nlink === 1 ? stat.blocks * 512 : 0;
}

/** Whether the wanted contents fit in `freed` bytes. They are read through, since nothing may go for what is damaged. */
export async function fitsAfterFreeing(actions: FileAction[], freed: number): Promise<boolean> {
  let left = freed;
  for (const { path, wanted, source } of actions) {
    let size = 0;
    const count = (chunk: Buffer): void => {
      size += chunk.length;
    };
    if (hasContent(wanted) && !(await source.store.stream(wanted, count)))
      throw damagedError('this file cannot be read from it, so nothing was changed', [fromRaw(path)]);
    left -= Math.ceil(size / BLOCK_BYTES) * BLOCK_BYTES;
  }
  // The folder for staging takes a little too.
  return left >= 2 * BLOCK_BYTES;
}
