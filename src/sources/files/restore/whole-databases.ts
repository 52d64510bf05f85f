// SQLite replays whatever log lies beside a database. One from another moment corrupts it for good.

import { onDisk, type RawPath, resolveRaw, toRaw } from '../../../platform/text/raw-path.ts';
import type { Entry, FileEntry } from '../../../store/entry.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import { databaseBeside, isSqliteFile, SIDECAR_SUFFIXES } from '../../sqlite/database-file.ts';
import { belongsToSqlite } from '../read-content.ts';
import { peek } from '../stamp.ts';
import type { WantedFile } from './file-action.ts';
import { isInUse, mayBeDatabase } from './file-action.ts';

const isSkipped = (entry: Entry | undefined): boolean => entry?.kind === 'skipped';
const sidecarsOf = (database: RawPath): RawPath[] => SIDECAR_SUFFIXES.map((suffix) => database + suffix);
const placeOf = ({ store }: Snapshot, path: RawPath): RawPath => resolveRaw(toRaw(store.descriptor.path), path);

async function isFromSqlite(store: Store, entry: FileEntry): Promise<boolean> {
  const chunks = store.chunks(entry);
  const first = await unlessDamaged(chunks.next());
  await chunks.return(undefined);
  return first?.value !== undefined && isSqliteFile(first.value);
}

/** A restore through SQLite gives a database the pages that it had, but moves the counters in its header on. */
export const isSameDatabase = async (store: Store, a: FileEntry, b: FileEntry): Promise<boolean> =>
  (await isFromSqlite(store, a)) && isSameOnDisk(store, { ...a, database: true }, store, b);

/** Names alone do not tell: `travel-journal` may lie beside `travel`. */
async function isDatabaseAt(database: RawPath, now: Snapshot, source: Snapshot): Promise<boolean> {
  for (const path of [database, ...sidecarsOf(database)]) {
    if (belongsToSqlite(onDisk(placeOf(now, path)))) return true;
    const entry = await source.entryAt(path);
    if (entry?.kind === 'file' && (await isFromSqlite(source.store, entry))) return true;
  }
  return false;
}

/** Whether a path is a sidecar that cannot be restored as a file: its database goes through SQLite, or is not saved. */
export async function isLeftToDatabase(path: RawPath, now: Snapshot, source: Snapshot): Promise<boolean> {
  const database = databaseBeside(path);
  if (!database) return false;
  const [present, saved] = [await now.entryAt(database), await source.entryAt(database)];
  return (isInUse(present) || isSkipped(present) || isSkipped(saved)) && isDatabaseAt(database, now, source);
}

/** What the sidecars of a database that is replaced must become. Undefined if one that holds data is not saved. */
async function followers(
  { path: database, wanted, source }: WantedFile,
  now: Snapshot,
): Promise<WantedFile[] | undefined> {
  const files: WantedFile[] = [];
  for (const path of sidecarsOf(database)) {
    const [present, saved] = [await now.entryAt(path), await source.entryAt(path)];
    // Outside the project, all that no call named counts as skipped.
    const isUnsaved = (isSkipped(present) && peek(placeOf(now, path))) || (isSkipped(saved) && !path.startsWith('/'));
    if (isUnsaved && !isInUse(wanted) && !path.endsWith('-shm')) return undefined;
    if (!isSkipped(present) && !isSkipped(saved) && (present || saved))
      files.push({ path, now: present, wanted: saved, source });
  }
  return files;
}

/** Has each database restored together with its sidecars, or left alone with them. `unsaved` are left for a sidecar's sake. */
export async function keepDatabasesWhole(
  now: Snapshot,
  given: WantedFile[],
): Promise<{ files: WantedFile[]; unsaved: WantedFile[] }> {
  const files = new Map(given.map((file) => [file.path, file]));
  const replaced = new Set<RawPath>();
  const unsaved: WantedFile[] = [];
  for (const file of given) {
    const { path, now: present, wanted, source } = file;
    if (wanted?.kind !== 'file' || isInUse(present) || isSkipped(present)) continue;
    const sidecars = await followers(file, now);
    if (sidecars?.length === 0 || (await isSameOnDisk(now.store, present, source.store, wanted))) continue;
    if (!(await isDatabaseAt(path, now, source))) continue;
    if (sidecars) replaced.add(path);
    else if (files.delete(path)) unsaved.push(file);
    for (const sidecar of sidecars ?? []) files.set(sidecar.path, sidecar);
  }
  for (const { path, source } of given) {
    const database = databaseBeside(path);
    if (!database || replaced.has(database)) continue;
    const will = files.has(database) ? files.get(database)?.wanted : await now.entryAt(database);
    const staysApart =
      !(await isSameOnDisk(now.store, will, source.store, await source.entryAt(database))) &&
      (await isDatabaseAt(database, now, source));
    const goesAsFile = files.has(database) && isInUse(files.get(database)?.now) && !mayBeDatabase(will);
    if (staysApart || (!goesAsFile && (await isLeftToDatabase(path, now, source)))) files.delete(path);
  }
  return { files: [...files.values()], unsaved };
}
