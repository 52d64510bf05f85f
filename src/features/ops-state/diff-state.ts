import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { capture } from '../../engine/capture/capture.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { databasesIn } from '../../sources/databases/state.ts';
import { dataLinesBetween } from '../../sources/index.ts';
import { copyDatabase } from '../../sources/sqlite/copy-database.ts';
import { countRows } from '../../sources/sqlite/inspect-copy.ts';
import { isContentOf } from '../../store/content/write-content.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { isSidecar, survey, withBytes } from './capture/survey.ts';
import { checksumOf } from './format/checksum.ts';
import type { Contents } from './format/entries.ts';
import { hasContent, isSealed, SPECIAL, type StateEntry } from './format/entries.ts';
import { readManifest } from './format/manifest.ts';
import { openCheckpoint } from './open-checkpoint.ts';
import { realPath, realPlace } from './real-path.ts';
import { scratchPath } from './repository/lock.ts';
import { commandFor, type OpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { resolveCheckpoint } from './resolve-checkpoint.ts';
import { withCheckpoints } from './stored/with-checkpoints.ts';

/** A table's rows in the checkpoint and now. Null where the table does not exist. */
export interface TableChange {
  name: string;
  before: number | null;
  after: number | null;
}

/** What has become of one path since the checkpoint. */
export interface StateChange {
  path: string;
  status: 'added' | 'modified' | 'deleted' | 'unreadable';
  /** Sizes, in bytes. */
  before: number | null;
  after: number | null;
  /** For a database whose rows could be counted on both sides. */
  tables?: TableChange[];
}

export interface StateDiff {
  id: string;
  changes: StateChange[];
  /** What has changed in the databases on servers, in words. */
  data: string[];
}

async function dataSince(project: Project, { snapshot }: Contents): Promise<string[]> {
  const databases = snapshot ? [...(await databasesIn(snapshot)).keys()] : [];
  if (!snapshot || databases.length === 0) return [];
  const now = await project.store.withLock((writer) => capture(project, writer, { databases }));
  return dataLinesBetween(snapshot, await openSnapshot(project.store, now));
}

async function isUnchanged(ops: OpsState, store: Store, entry: StateEntry, now: StateEntry): Promise<boolean> {
  const { stored, digest } = entry;
  if (!hasContent(entry) || !hasContent(now)) return entry.kind === now.kind && entry.detail === now.detail;
  if (entry.mode !== now.mode) return false;
  return withBytes(ops, { ...now, kind: entry.kind === 'file' ? 'file' : now.kind }, async (chunks, size) => {
    if (size !== entry.size) return false;
    if (stored?.kind === 'file') return isContentOf(store, stored, chunks, size);
    return (await checksumOf(ops.context, chunks, isSealed(digest))) === digest;
  });
}

async function statusOf(
  ops: OpsState,
  store: Store,
  entry?: StateEntry,
  now?: StateEntry,
): Promise<StateChange['status'] | undefined> {
  if (!entry) return now && now.kind !== 'dir' ? 'added' : undefined;
  if (!now) return isSidecar(entry.path) ? undefined : 'deleted';
  if (now.kind === 'skipped') return 'unreadable';
  return isUnchanged(ops, store, entry, now).then(
    (same) => (same ? undefined : 'modified'),
    () => 'unreadable',
  );
}

const sizeOf = (entry: StateEntry | undefined): number | null => (entry && hasContent(entry) ? entry.size : null);

async function tablesOf(ops: OpsState, contents: Contents, name: string, entry?: StateEntry, now?: StateEntry) {
  const { env, warn } = ops.context;
  const count = async (side: StateEntry | undefined, write: (side: StateEntry, copy: string) => Promise<void>) => {
    if (side?.kind !== 'database') return new Map<string, number>();
    const copy = scratchPath(ops);
    return write(side, copy)
      .then(() => countRows(copy, env))
      .finally(() => removeScratch(copy));
  };
  try {
    const before = await count(entry, (side, copy) =>
      fs.promises.writeFile(copy, contents.read(side), { mode: 0o600 }),
    );
    const after = await count(now, (_, copy) => copyDatabase(name, copy, env));
    const names = [...new Set([...before.keys(), ...after.keys()])].sort();
    return names.map((table) => ({ name: table, before: before.get(table) ?? null, after: after.get(table) ?? null }));
  } catch (error) {
    if (!(error instanceof ClawbackError)) throw error;
    warn(`The rows of ${name} could not be counted: ${error.message.replace(/The database \S+ is/, 'it is')}`);
    return undefined;
  }
}

/** What has changed since a checkpoint. It changes nothing. */
export async function diffState(context: Context, given: string, options: OpsStateOptions = {}): Promise<StateDiff> {
  const ops = openOpsState(context, options);
  return withCheckpoints(ops, async (project) => {
    const manifest = readManifest(ops, resolveCheckpoint(ops, given, { anyProfile: true }));
    const { id, format, mode } = manifest;
    if (format === 1 && mode === 'manifest-only') {
      const hint = commandFor(ops, 'state', 'list');
      throw new ClawbackError('refused', `The checkpoint ${id} records no checksums to compare with`, { hint });
    }
    const contents = await openCheckpoint(ops, project, manifest);
    const gaps = contents.entries.filter(({ kind }) => kind === 'skipped');
    for (const { path, detail } of gaps) {
      if (detail !== SPECIAL)
        context.warn(`Not compared, since it is not in the checkpoint: ${fromRaw(path)}: ${detail}`);
    }
    // As in a restore, a named folder that has become a symlink is followed.
    const folders = new Set(contents.entries.flatMap(({ kind, path }) => (kind === 'dir' ? path : [])));
    const placeOf = (path: RawPath): RawPath => (folders.has(path) ? realPath(path) : realPlace(path));
    const held = new Map(contents.entries.map((entry) => [placeOf(entry.path), entry]));
    const found = await survey(
      project,
      contents.places.map((place) => ({ ...place, path: placeOf(place.path) })),
    );
    // A safety checkpoint holds only the paths that its restore changed.
    const present = new Map(
      found.flatMap((now) => (manifest.fields.before_restore && !held.has(now.path) ? [] : [[now.path, now]])),
    );
    const changes: StateChange[] = [];
    for (const path of [...new Set([...held.keys(), ...present.keys()])].sort()) {
      const [entry, now] = [held.get(path)?.kind === 'absent' ? undefined : held.get(path), present.get(path)];
      const status = gaps.some((gap) => isInside(gap.path, path))
        ? undefined
        : await statusOf(ops, project.store, entry, now);
      if (!status) continue;
      const hasRows = mode === 'snapshot' && (entry?.kind === 'database' || now?.kind === 'database');
      changes.push({
        path: fromRaw(path) + ((now ?? entry)?.kind === 'dir' ? '/' : ''),
        status,
        before: sizeOf(entry),
        after: sizeOf(now),
        tables: hasRows ? await tablesOf(ops, contents, fromRaw(path), entry, now) : undefined,
      });
    }
    return { id, changes, data: await dataSince(project, contents) };
  });
}
