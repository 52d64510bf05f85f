import type { Moment } from '../../engine/turns/spans.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { type ContentEntry, type Entry, hasContent } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { pairsOf } from './moments.ts';
import { mayDiffer } from './path-changes.ts';

export const DAMAGE_PASSED = 'Damaged snapshots were passed over. Run: clawback verify';

export interface FileVersion {
  path: RawPath;
  entry: ContentEntry;
  /** The snapshot that first had it. */
  moment: Moment;
  /** What came just before: a snapshot that shows the file otherwise, no snapshot at all, or a time that none shows. */
  follows: 'change' | 'nothing' | 'unknown';
}

interface FileSample {
  moment: Moment;
  path: RawPath;
  entry: Entry | undefined;
}

/** The file in an earlier snapshot. It is followed where it was moved with its content unchanged. */
async function lookBack(store: Store, moment: Moment, start: RawPath, later?: FileSample): Promise<FileSample> {
  const path = later?.path ?? start;
  const snapshot = await openSnapshot(store, moment);
  const entry = await snapshot.entryAt(path);
  if (entry || !later || !hasContent(later.entry)) return { moment, path, entry };
  const { id } = later.entry;
  const changes = await diffFiles(snapshot, await openSnapshot(store, later.moment));
  const moved = changes.find(({ before, after }) => !after && hasContent(before) && before.id === id);
  return { moment, path: moved?.path ?? path, entry: moved?.before };
}

/** The file in each of the moments, or undefined where the store is damaged. Only those where it may differ are opened. */
async function* sightings(store: Store, moments: Moment[], start: RawPath): AsyncGenerator<FileSample | undefined> {
  let asked: { path: RawPath; from: number; differs: boolean[] } | undefined;
  let later: FileSample | undefined;
  let previous: FileSample | undefined;
  for (const [position, moment] of moments.entries()) {
    if (previous && previous.path !== asked?.path) {
      const differs = await mayDiffer(store, pairsOf(moments.slice(position - 1)), [previous.path]);
      asked = { path: previous.path, from: position, differs };
    }
    if (previous && asked?.differs[position - asked.from] === false) previous = { ...previous, moment };
    else previous = await unlessDamaged(lookBack(store, moment, start, later));
    if (previous && previous.entry?.kind !== 'skipped') later = previous;
    yield previous;
  }
}

/** Each content that a file has had in one machine's moments, oldest first. It looks past times when the file was gone. */
export async function fileVersions(store: Store, newestFirst: Moment[], path: RawPath): Promise<FileVersion[]> {
  const versions: FileVersion[] = [];
  /** The version whose beginning is still to be found. */
  let open: FileVersion | undefined;
  store.context.progress('Looking for the versions of the file');
  for await (const seen of sightings(store, newestFirst, path)) {
    if (!seen) store.context.warn(DAMAGE_PASSED);
    if (!seen || seen.entry?.kind === 'skipped') {
      if (open) open.follows = 'unknown';
      continue;
    }
    const { entry } = seen;
    const version: FileVersion | undefined = hasContent(entry) ? { ...seen, entry, follows: 'nothing' } : undefined;
    if (open && open.entry.id === version?.entry.id) {
      Object.assign(open, version);
      continue;
    }
    if (open?.follows === 'nothing') open.follows = open.moment.gap ? 'unknown' : 'change';
    if (version) versions.push(version);
    open = version;
  }
  return versions.reverse();
}
