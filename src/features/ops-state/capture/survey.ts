import fs from 'node:fs';
import { errorCode, errorMessage, isMissing } from '../../../platform/errors/system-error.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { fromRaw, nameOf, onDisk, toRaw } from '../../../platform/text/raw-path.ts';
import { outsideRules } from '../../../sources/files/outside-rules.ts';
import { belongsToSqlite, chunksFrom, chunksOfFile } from '../../../sources/files/read-content.ts';
import type { Rules } from '../../../sources/files/rules.ts';
import { databaseBeside } from '../../../sources/sqlite/database-file.ts';
import { withOpenFile } from '../../../sources/sqlite/draft.ts';
import { readHeader } from '../../../sources/sqlite/header.ts';
import type { Image } from '../../../sources/sqlite/image.ts';
import { readDatabase } from '../../../sources/sqlite/read-database.ts';
import type { Place } from '../../../store/manifest.ts';
import { unlessDamaged } from '../../../store/objects.ts';
import type { Project } from '../../../store/project.ts';
import { checksumOf } from '../format/checksum.ts';
import type { StateEntry } from '../format/entries.ts';
import { byPath, entryOf, hasContent, SPECIAL, unreadable } from '../format/entries.ts';
import { scratchPath } from '../repository/lock.ts';
import type { OpsState } from '../repository/ops-state.ts';

/** An entry whose content has not been read. */
export type FoundPath = StateEntry & { seal?: boolean };

const isDatabase = (path: RawPath): boolean =>
  toRaw(fromRaw(path)) === path && belongsToSqlite(onDisk(path)) && readHeader(fromRaw(path)) !== undefined;

/** A database's copy holds what its journals do. */
export function isSidecar(path: RawPath): boolean {
  const database = databaseBeside(path);
  return database !== undefined && isDatabase(database);
}

function entryAt(path: RawPath, stat: fs.Stats): StateEntry {
  const mode = stat.mode & 0o7777;
  if (stat.isDirectory()) return entryOf('dir', path, { mode });
  if (stat.isSymbolicLink()) return entryOf('symlink', path, { detail: fs.readlinkSync(onDisk(path), 'latin1') });
  if (!stat.isFile()) return entryOf('skipped', path, { detail: SPECIAL });
  fs.accessSync(onDisk(path), fs.constants.R_OK);
  return entryOf(isDatabase(path) ? 'database' : 'file', path, {
    mode,
    size: stat.size,
    modifiedMs: Math.round(stat.mtimeMs),
  });
}

/** Lists what a capture of these places would take, under the same rules, for commands that must store nothing. */
export async function survey(project: Project, places: Place[]): Promise<FoundPath[]> {
  const found = new Map<RawPath, FoundPath>();
  const visit = async (path: RawPath, rules: Rules): Promise<void> => {
    try {
      const stat = fs.lstatSync(onDisk(path));
      const { omit, skip, enter, sealed } = rules.judge(nameOf(path), stat.isDirectory());
      if (omit || skip || isSidecar(path)) return;
      found.set(path, { ...entryAt(path, stat), seal: sealed });
      if (!enter) return;
      const names = fs.readdirSync(onDisk(path), 'latin1');
      const inside = await enter(names);
      for (const name of names) await visit(`${path}/${name}`, inside);
    } catch (error) {
      if (!isMissing(error)) found.set(path, unreadable(path, errorCode(error)));
    }
  };
  for (const place of places) await visit(place.path, outsideRules(project, place, true));
  return [...found.values()].sort(byPath);
}

/** Lends the bytes of a file, or of a consistent copy of a database. The caller holds the lock. */
export async function withBytes<T>(
  ops: OpsState,
  { kind, path }: StateEntry,
  use: (chunks: Iterable<Buffer>, size: number) => Promise<T>,
): Promise<T> {
  const useImage = async (image: Image) => ({ result: await use(chunksFrom(image), image.size) });
  const copied =
    kind === 'database' &&
    (await unlessDamaged(readDatabase(fromRaw(path), scratchPath(ops), ops.context.env, useImage)));
  if (copied) return copied.result;
  return withOpenFile(onDisk(path), 'r', (descriptor) => {
    const { size } = fs.fstatSync(descriptor);
    return use(chunksOfFile(descriptor, size), size);
  });
}

/** The entries of a manifest-only checkpoint. */
export async function withChecksums(ops: OpsState, found: FoundPath[]): Promise<StateEntry[]> {
  const entries: StateEntry[] = [];
  for (const { seal = false, ...entry } of found) {
    const sum = async (chunks: Iterable<Buffer>, size: number): Promise<StateEntry> => ({
      ...entry,
      size,
      digest: await checksumOf(ops.context, chunks, seal),
    });
    const failed = (error: unknown): StateEntry =>
      unreadable(entry.path, errorCode(error) ?? toRaw(errorMessage(error)));
    entries.push(hasContent(entry) ? await withBytes(ops, entry, sum).catch(failed) : entry);
  }
  return entries;
}
