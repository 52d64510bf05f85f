import { nameOf, parentOf, type RawPath } from '../../platform/text/raw-path.ts';
import type { FileDifference } from '../../sources/files/diff-files.ts';
import { type Entry, hasContent } from '../../store/entry.ts';
import { isFileChange } from '../history/compare.ts';
import { textOf } from '../history/file-patch.ts';

/** As for git: a file that kept half of its lines is the same file. */
const SIMILAR = 0.5;
/** For one step. Each is a comparison of two files' lines. */
const MOST_COMPARISONS = 1000;

/** For a rename, `before` is the entry at the old path. */
export interface JoinedChange extends FileDifference {
  renamedFrom?: RawPath;
}

/** What was not saved is known by its size and its time, which a rename keeps. */
const identityOf = (entry: Entry | undefined): string =>
  entry?.kind === 'skipped' ? `${entry.size} ${entry.modified}` : `${entry?.kind} ${entry?.id}`;

function groupBy<Key>(changes: Iterable<FileDifference>, keyOf: (change: FileDifference) => Key) {
  const groups = new Map<Key, FileDifference[]>();
  for (const change of changes) if (!groups.get(keyOf(change))?.push(change)) groups.set(keyOf(change), [change]);
  return groups;
}

/** The changes, with each deletion and addition that are one file's move made into one change. */
export async function joinRenames(changes: FileDifference[]): Promise<JoinedChange[]> {
  const files = changes.filter(isFileChange);
  const gone = new Set(files.filter(({ after }) => !after));
  const come = new Set(files.filter(({ before }) => !before));
  if (gone.size === 0 || come.size === 0) return changes;
  const origins = new Map<FileDifference, FileDifference>();
  const pair = (old: FileDifference, current: FileDifference): void => {
    origins.set(current, old);
    gone.delete(old);
    come.delete(current);
  };

  function pairIdentical(placeOf: (change: FileDifference) => string): void {
    const keyOf = (change: FileDifference): string => `${identityOf(change.before ?? change.after)} ${placeOf(change)}`;
    const groups = groupBy([...come].reverse(), keyOf);
    for (const old of gone) {
      const current = groups.get(keyOf(old))?.pop();
      if (current) pair(old, current);
    }
  }
  pairIdentical(({ path }) => nameOf(path));
  const empty = new Set<string>();
  for (const [store, own] of groupBy(gone, ({ from }) => from.store))
    for (const [id, size] of await store.sizes(own.map(({ before }) => before).filter(hasContent)))
      if (size === 0) empty.add(id);
  const isEmpty = (entry: Entry | undefined): boolean => hasContent(entry) && empty.has(entry.id);
  // All empty files are alike, so one must keep its name or its folder.
  pairIdentical(({ path, before, after }) => (isEmpty(before ?? after) ? parentOf(path) : ''));

  const read = new Map<FileDifference, Set<string>>();
  async function linesOf(change: FileDifference): Promise<Set<string>> {
    const known = read.get(change);
    if (known) return known;
    const text = await textOf({ store: change.from.store, entry: change.before ?? change.after });
    const lines = new Set(typeof text === 'string' ? text.match(/\S.*/g) : []);
    read.set(change, lines);
    return lines;
  }
  const namesakes = groupBy(come, ({ path }) => nameOf(path));
  const comparesAll = gone.size * come.size <= MOST_COMPARISONS;
  let comparisons = 0;
  for (const old of gone) {
    let best: { current?: FileDifference; share: number } = { share: SIMILAR };
    for (const current of comparesAll ? come : (namesakes.get(nameOf(old.path)) ?? [])) {
      if (++comparisons > MOST_COMPARISONS) break;
      // Both sides of a diff are read from one store.
      if (!come.has(current) || current.from.store !== old.from.store) continue;
      const [was, is] = [await linesOf(old), await linesOf(current)];
      const share = [...was].filter((line) => is.has(line)).length / Math.max(was.size, is.size);
      if (share >= best.share) best = { current, share };
    }
    if (best.current) pair(old, best.current);
  }

  const moved = new Set(origins.values());
  return changes.flatMap((change) => {
    const old = origins.get(change);
    return old ? { ...change, before: old.before, renamedFrom: old.path } : moved.has(change) ? [] : change;
  });
}
