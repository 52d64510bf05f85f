import type { Moment } from '../../../engine/turns/spans.ts';
import { turnsOf } from '../../../engine/turns/turns.ts';
import { ancestorsOf, type RawPath, spellingsOf } from '../../../platform/text/raw-path.ts';
import { diffFiles } from '../../../sources/files/diff-files.ts';
import type { WantedFile } from '../../../sources/files/restore/file-action.ts';
import { hasContent } from '../../../store/entry.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import { globBase, rawPathOf, selectPaths } from '../../../store/path-selection.ts';
import type { SnapshotRecord } from '../../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import { DAMAGE_PASSED } from '../file-versions.ts';
import { pairsOf, snapshotsByMachine } from '../moments.ts';
import { mayDiffer } from '../path-changes.ts';

/** Most deletions are recent, and are found before comparing the whole timeline would pay. */
const ALWAYS_OPENED = 20;

export interface Deleted {
  /** The newest snapshot that has some of it. */
  record: SnapshotRecord;
  files: WantedFile[];
  /** A later snapshot saw it, and could not capture it. */
  isStale: boolean;
  /** The snapshots that followed it are missing. */
  beforeGap?: boolean;
}

/** What a snapshot has of a pattern, and the project has not. */
async function missingFrom(source: Snapshot, now: Snapshot, pattern: string): Promise<WantedFile[]> {
  const selection = await selectPaths([pattern], [source, now]);
  const files: WantedFile[] = [];
  for (const top of selection.tops) {
    const isOutside = top.startsWith('/');
    if (isOutside && (await source.entryAt(top))?.kind === 'skipped') continue;
    for (const { path, before, after } of await (isOutside ? diffSnapshots : diffFiles)(source, now, top))
      if (before && !after && selection.has(path)) files.push({ path, now: undefined, wanted: before, source });
  }
  return files;
}

/** The time of the snapshot before the turn that followed this one. */
function turnStartAfter(store: Store, record: SnapshotRecord, now?: Moment): string {
  // An agent's calls outlast their snapshots, and still tell what belongs together once a clean-up has been.
  const calls = [...store.timeline.operations()].filter(({ turn, before, after }) => turn && before !== after);
  const next = calls.find(({ before }) => before === record.id);
  for (const { before } of calls.filter(({ turn }) => turn?.id === next?.turn?.id).reverse()) {
    const start = before && store.timeline.find(before);
    if (start) return start.at;
  }
  for (const { at, steps } of turnsOf(store, now)) {
    if (at < record.at) break;
    const starts = steps.flatMap(({ shares }) => shares.map(({ from }) => from));
    if (starts.some(({ id }) => id === record.id)) return starts.map((from) => from.at).sort()[0] ?? record.at;
  }
  return record.at;
}

/** The last deletion in one machine's snapshots, which are newest first. */
async function deletedIn(
  store: Store,
  records: SnapshotRecord[],
  now: Snapshot,
  pattern: string,
  moment?: Moment,
): Promise<Deleted | undefined> {
  const files = new Map<RawPath, WantedFile>();
  const isFree = ({ path }: WantedFile): boolean =>
    !files.has(path) && !ancestorsOf(path).some((folder) => hasContent(files.get(folder)?.wanted));
  const uncaptured = new Set<RawPath>();
  let found: SnapshotRecord | undefined;
  let fallback: Deleted | undefined;
  let floor = '';
  let differs: boolean[] | undefined;
  let wasRead = false;
  for (const [position, record] of records.entries()) {
    if (record.at < floor) break;
    if (position === ALWAYS_OPENED)
      differs = await mayDiffer(store, pairsOf(records), spellingsOf(globBase(pattern)).map(rawPathOf));
    if (wasRead && differs?.[position - 1] === false) continue;
    store.context.progress(`Looking in ${record.id}`);
    const missing = await unlessDamaged(openSnapshot(store, record).then((old) => missingFrom(old, now, pattern)));
    wasRead = missing !== undefined;
    if (!missing) store.context.warn(DAMAGE_PASSED);
    else if (found || missing.some(({ wanted }) => hasContent(wanted))) {
      found ??= record;
      for (const file of missing.filter(isFree)) files.set(file.path, file);
      // One file, asked for by its name, has no more to be found.
      if (hasContent(files.get(rawPathOf(pattern))?.wanted)) break;
      // An interim snapshot may be from the middle of the deletion.
      if (!record.interim) floor ||= turnStartAfter(store, record, moment);
    } else if (missing.length > 0) {
      fallback ??= { record, files: missing, isStale: false };
      for (const { path, wanted } of missing) if (wanted?.kind === 'skipped') uncaptured.add(path);
    }
  }
  if (!found) return fallback;
  const isStale = [...uncaptured].some((path) => files.has(path));
  const beforeGap = records[records.indexOf(found) - 1]?.gap !== undefined;
  return { record: found, files: [...files.values()], isStale, beforeGap };
}

/**
 * The last deletion at or below a pattern. A folder is often emptied file by file, so all that the same turn deleted
 * there counts, each file as it last was. With no file to find, the answer is an empty folder, or what was not captured.
 * Another machine's snapshots serve only where this one's have nothing.
 */
export async function findDeleted(
  store: Store,
  now: Snapshot,
  pattern: string,
  moment?: Moment,
): Promise<Deleted | undefined> {
  let fallback: Deleted | undefined;
  for (const records of snapshotsByMachine(store, { interim: true }).values()) {
    const deleted = await deletedIn(store, records, now, pattern, moment);
    if (deleted?.files.some(({ wanted }) => hasContent(wanted))) return deleted;
    fallback ??= deleted;
  }
  return fallback;
}
