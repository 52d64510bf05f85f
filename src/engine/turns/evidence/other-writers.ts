import { mapConcurrently } from '../../../platform/runtime/map-concurrently.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { parentOf } from '../../../platform/text/raw-path.ts';
import type { FileDifference } from '../../../sources/files/diff-files.ts';
import type { LiveWriters } from '../../../sources/files/restore/live-writers.ts';
import { reverseFiles } from '../../../sources/files/restore/reverse-files.ts';
import { isContentOf } from '../../../store/content/write-content.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

export interface Evidence {
  /** What changed while no call ran, before the step and after it. */
  before: FileDifference[];
  after: FileDifference[];
  isNamed(path: RawPath): boolean;
  live: LiveWriters;
  now: Snapshot;
}

const LOG_NAME = /\.(log|jsonl|ndjson|out|err)$|(^|\/)logs?\//;

const isCreation = ({ before, after }: FileDifference): boolean => !before && after?.kind === 'file';

/** A path without the numbers and ids in it. Undefined if it has none. */
function shapeOf(path: RawPath): string | undefined {
  const shape = path.replace(/[0-9a-f-]*\d[0-9a-f-]*/gi, '#');
  return shape === path ? undefined : shape;
}

async function* firstBytes(chunks: AsyncIterable<Buffer>, size: number): AsyncGenerator<Buffer> {
  let left = size;
  for await (const chunk of chunks) {
    if (left <= 0) return;
    yield chunk.subarray(0, left);
    left -= chunk.length;
  }
}

async function isAppend({ before, after, from: { store } }: FileDifference): Promise<boolean> {
  if (before?.kind !== 'file' || after?.kind !== 'file' || before.mode !== after.mode || after.database) return false;
  const size = await store.sizeOf(before);
  return size < (await store.sizeOf(after)) && isContentOf(store, before, firstBytes(store.chunks(after), size), size);
}

/** Tells the new files that are like those which kept arriving while no call ran, such as uploads. */
function arrivals({ before, after }: Evidence): (path: RawPath) => boolean {
  const count = (changes: FileDifference[], keyOf: (path: RawPath) => string | undefined): Map<string, number> => {
    const counts = new Map<string, number>();
    for (const key of changes.filter(isCreation).flatMap(({ path }) => keyOf(path) ?? []))
      counts.set(key, (counts.get(key) ?? 0) + 1);
    return counts;
  };
  const shapes = count([...before, ...after], shapeOf);
  const [earlier, later] = [count(before, parentOf), count(after, parentOf)];
  // A person makes a file now and then. Several before the call and several after it are a program's.
  const isBusy = (folder: RawPath): boolean =>
    folder !== '' && Math.min(earlier.get(folder) ?? 0, later.get(folder) ?? 0) >= 2;
  return (path) => (shapes.get(shapeOf(path) ?? '') ?? 0) >= 2 || isBusy(parentOf(path));
}

async function isOthersAppend(change: FileDifference, { before, after, live }: Evidence): Promise<boolean> {
  const { path } = change;
  if (!(await unlessDamaged(isAppend(change)))) return false;
  let appends = 0;
  for (const idle of [...after, ...before].filter((other) => other.path === path).slice(0, 3))
    appends += Number(await unlessDamaged(isAppend(idle)));
  if (appends > 0 && (LOG_NAME.test(path) || appends > 2)) return true;
  return (await live.isHeldOpen(path)) || (appends > 0 && live.keepsChanging(path));
}

/** Those of a shell call's changes that a program beside it made: what it appended, and the files that it dropped. */
export async function othersChanges(changes: FileDifference[], evidence: Evidence): Promise<RawPath[]> {
  const hasArrived = arrivals(evidence);
  const found = await mapConcurrently(changes, async (change) => {
    if (evidence.isNamed(change.path)) return [];
    return (isCreation(change) ? hasArrived(change.path) : await isOthersAppend(change, evidence)) ? [change.path] : [];
  });
  return found.flat();
}

/** The files whose changes cannot be taken out, because something has gone on writing them. One edit is a clash instead. */
export async function busyFiles(
  changes: FileDifference[],
  { before, after, isNamed, live, now }: Evidence,
): Promise<RawPath[]> {
  const writes = (idle: FileDifference[], path: RawPath): number =>
    idle.filter((change) => change.path === path).length;
  const later = new Set(after.map(({ path }) => path));
  const { clashes } = await reverseFiles(
    now,
    changes.filter(({ path }) => later.has(path)),
  );
  const found = await mapConcurrently(clashes.keys(), async (path) => {
    const isRegular = !isNamed(path) && (writes(before, path) > 0 || writes(after, path) > 2);
    return isRegular || (await live.isBusy(path)) ? [path] : [];
  });
  return found.flat();
}

/** Those of the changes whose program can still be seen at work: on the file, or on the folder that it arrived in. */
export async function stillAtWork(changes: FileDifference[], live: LiveWriters): Promise<RawPath[]> {
  const found = await mapConcurrently(changes, async (change) =>
    (await live.isBusy(isCreation(change) ? parentOf(change.path) : change.path)) ? [change.path] : [],
  );
  return found.flat();
}
