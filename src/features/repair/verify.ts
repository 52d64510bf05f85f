import { entriesInScope } from '../../engine/capture/scope.ts';
import { tipsOf } from '../../git/read-refs.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { withHistoryCheck } from '../../sources/git/stored-history.ts';
import { borrowedDir, borrowedDirs } from '../../store/borrowed.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { noSnapshotsError, resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { type DamageMemo, findDamage } from '../../store/snapshot-damage.ts';
import type { Store } from '../../store/store.ts';
import { stateHash } from '../../store/write-snapshot.ts';
import { damagedObjectFiles } from './repair-objects.ts';
import { unlistedSnapshots } from './repair-timeline.ts';

export interface SnapshotCheck {
  id: string;
  ok: boolean;
  /** Recomputed from what the store holds. Absent if that cannot be read. */
  hash?: string;
  /** What cannot be read whole. */
  damaged: string[];
}

export interface Verification {
  ok: boolean;
  snapshots: SnapshotCheck[];
  /** Damage that belongs to no one snapshot. */
  problems: string[];
}

/** Checks that each repository's tips reach only objects that the store has. A tip that has passed is not walked again. */
function historyChecker(store: Store): (snapshot: Snapshot, state: RepositoryState) => Promise<boolean> {
  const passed = new Map<string, Set<string>>();
  return async (snapshot, state) => {
    const dir = borrowedDir(store, state);
    const sound = passed.get(dir) ?? new Set();
    passed.set(dir, sound);
    const tips = tipsOf(state).filter((id) => id && !sound.has(id));
    if (tips.length === 0 || state.damaged) return true;
    if (!(await withHistoryCheck(snapshot, state, (isWhole) => isWhole(tips, [...sound].slice(-200))))) return false;
    for (const id of tips) sound.add(id);
    return true;
  };
}

/** Reads back all that one snapshot or every snapshot holds, and recomputes each state hash. */
export async function verifySnapshots(
  project: Project,
  name?: string,
  { readOnly = false } = {},
): Promise<Verification> {
  const one = name === undefined ? undefined : resolveSnapshot(project, name);
  const store = one?.store ?? project.store;
  const records = one ? [one.record] : [...store.timeline.snapshots()];
  const lines = one ? 0 : store.timeline.damagedLines();
  const unlisted = one ? [] : await unlistedSnapshots(store);
  if (records.length + lines + unlisted.length === 0) throw noSnapshotsError(project);
  const memo: DamageMemo = new Map();
  const hasHistory = historyChecker(store);

  async function check(record: SnapshotRecord): Promise<SnapshotCheck> {
    const damaged = await findDamage(store, record, memo);
    if (damaged.length > 0) return { id: record.id, ok: false, damaged };
    const snapshot = await openSnapshot(store, record);
    const hash = stateHash(await entriesInScope(snapshot, record.scope));
    if (hash !== record.hash) damaged.push('its state hash');
    for (const state of snapshot.manifest.repositories)
      if (!(await hasHistory(snapshot, state))) damaged.push(`the history of ${fromRaw(state.dir)}`);
    return { id: record.id, ok: damaged.length === 0, hash, damaged };
  }

  const snapshots: SnapshotCheck[] = [];
  for (const record of records.toReversed()) {
    store.context.progress(`Checking snapshot ${snapshots.length + 1} of ${records.length}`);
    snapshots.push(await check(record));
  }
  const commits = await store.objects.unsound(records.map(({ commit }) => commit));
  const problems = [
    ...(lines > 0 ? [`${plural(lines, 'line')} of the timeline cannot be read`] : []),
    ...unlisted.map(({ id }) => `The timeline has lost the line of ${id}`),
    ...records
      .filter(({ commit }) => commits.has(commit))
      .map(({ id }) => `The commit through which plain git reads ${id} is damaged`),
    ...(await damagedObjectFiles(store, one ? borrowedDirs(store) : undefined)).map(({ dir, file }) =>
      dir === store.dir
        ? `A file of objects is damaged: ${file}`
        : `A copy of the project's objects is damaged: ${file}`,
    ),
  ];
  const ok = problems.length === 0 && snapshots.every((snapshot) => snapshot.ok);
  // The next snapshot then reads every file, and writes anew whatever of the damage the project still has.
  if (!ok && !readOnly) await store.withLock(async (writer) => writer.dropCache()).catch(() => {});
  return { ok, snapshots: snapshots.reverse(), problems };
}
