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
import type { FileDifference } from '../diff-files.ts';
import { belongsToSqlite } from '../read-content.ts';
import { FINE_TICK_MS, peek } from '../stamp.ts';
import type { FileAction, WantedFile } from './file-action.ts';
import { ChangedMeanwhile } from './replace-safely.ts';

const BLOCK_BYTES = 4096;

/**
 * Marks the unsaved files that hold nothing but what these changes wrote. None does if they also took away something
 * unsaved, since it may be that thing, moved or packed.
 */
export function withOutputMarked(
  files: WantedFile[],
  { changes, began }: { changes: FileDifference[]; began: string },
): WantedFile[] {
  if (changes.some(({ before }) => before?.kind === 'skipped' && before.reason !== 'rebuildable')) return files;
  // Two changes to one path are joined, unless someone else wrote to it between them.
  const isOutput = ({ path, now, doubt }: WantedFile): boolean =>
    now?.kind === 'skipped' && !doubt && changes.filter((change) => change.path === path).length === 1;
  return files.map((file) => (isOutput(file) ? { ...file, writtenSince: Date.parse(began) - FINE_TICK_MS } : file));
}

/**
 * Whether the step that is being reversed filled the disk with a file that there was no room to save. Unless that
 * goes, nothing can be put back, and nothing more saved.
 */
export function isRunaway(
  { root }: Project,
  { path, wanted, isAsLeft, writtenSince }: WantedFile,
  { reason, size = 0 }: SkippedEntry,
): boolean {
  if (reason !== 'no_room' || !isAsLeft || !writtenSince || path.startsWith('/')) return false;
  const disk = diskSpace(root);
  const floor = floorOf(disk.size);
  const place = resolveRaw(toRaw(root), path);
  const stat = peek(place);
  if (!stat || disk.free >= floor || size < floor || belongsToSqlite(onDisk(place))) return false;
  // A file that was moved here keeps its times. A disk that records no birth gives 0.
  return stat.mtimeMs >= writtenSince && (hasContent(wanted) || (stat.birthtimeMs || stat.mtimeMs) >= writtenSince);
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
