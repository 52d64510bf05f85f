import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { isMissing } from '../../platform/errors/system-error.ts';
import { databaseStamp, settledStamp } from './database-stamp.ts';
import { cloneFile, removeSidecars, withDraft } from './draft.ts';
import { isLocked, type SqliteEngine, sqliteFailure } from './engine.ts';
import { editHeader, readHeader, resetCounters } from './header.ts';
import { openEngine } from './open-engine.ts';
import type { ProgramEnvironment } from './program-engine.ts';

const TRIES_AT_REST = 3;
const FIRST_READ = ['PRAGMA schema_version'];

export const hasSharedLog = (database: string): boolean =>
  ['-wal', '-shm'].every((suffix) => lstatIfPresent(database + suffix));

export const journalsOf = (database: string): string[] =>
  ['-wal', '-journal'].filter((suffix) => lstatIfPresent(database + suffix)?.size);

/** Throws if a database with no journal is damaged, or stays locked. False if it was written meanwhile. */
export async function probeAtRest(engine: SqliteEngine, source: string, stamp: string): Promise<boolean> {
  // A writer whose journal is off, or in memory, shows only by its lock. In WAL mode there is none such.
  const access = readHeader(source)?.isWal ? 'frozen' : 'read';
  try {
    await engine.query(source, access, FIRST_READ);
  } catch (error) {
    // Without SQLite, a copy that went unchecked is better than none.
    const isOptional = access === 'frozen' && error instanceof ClawbackError && error.kind === 'not_found';
    if (!isOptional && (access === 'read' || databaseStamp(source) === stamp)) throw error;
  }
  return databaseStamp(source) === stamp;
}

/**
 * Copies a database that nobody writes meanwhile, with its journal, and lets SQLite recover the copy as it would after
 * a power cut. Opening the source instead would lock out writers in rollback mode, leave new sidecars in WAL mode, and
 * fail on a crashed writer's journal. Returns false if there was a write after all.
 */
async function copyAtRest(engine: SqliteEngine, source: string, draft: string): Promise<boolean> {
  const stamp = await settledStamp(source);
  if (stamp === undefined) return false;
  const journals = journalsOf(source);
  // A writer that keeps its lock keeps its journal too, which is empty between transactions.
  const keepsJournal = ['-wal', '-journal'].some((suffix) => lstatIfPresent(source + suffix));
  if (!keepsJournal && !(await probeAtRest(engine, source, stamp))) return false;
  try {
    for (const suffix of [...journals, '']) await cloneFile(source + suffix, draft + suffix);
  } catch (error) {
    if (!isMissing(error)) throw error;
    return false;
  }
  if (databaseStamp(source) !== stamp) return false;
  if (keepsJournal) await engine.query(draft, 'write', [...FIRST_READ, 'PRAGMA wal_checkpoint(TRUNCATE)']);
  return true;
}

async function copyConsistently(
  source: string,
  draft: string,
  env: ProgramEnvironment,
  lockWaitMs?: number,
): Promise<void> {
  const engine = openEngine(env, lockWaitMs);
  try {
    // The connection is read-only, so it never checkpoints or deletes the log.
    if (hasSharedLog(source)) return await openEngine(env, 0).backUp(source, draft);
  } catch (error) {
    // A lock keeps SQLite out, but the files can be read while they lie still.
    if (!isLocked(error)) throw error;
  }
  for (let tries = 0; tries < TRIES_AT_REST; tries++) {
    if (await copyAtRest(engine, source, draft)) return;
    removeSidecars(draft);
    fs.rmSync(draft, { force: true });
  }
  await engine.backUp(source, draft);
}

/**
 * Writes a consistent copy of a database, as one file with mode 0600. The caller syncs it, if it is to be kept.
 *
 * Writers go on undisturbed, except one in rollback mode that never pauses: SQLite makes that one wait for the copy.
 */
export async function copyDatabase(
  source: string,
  destination: string,
  env: ProgramEnvironment,
  lockWaitMs?: number,
): Promise<void> {
  // Sidecars lie beside the real file.
  const real = fs.realpathSync.native(source);
  if (!readHeader(real)) throw sqliteFailure(source, 'file is not a database');
  await withDraft(path.resolve(destination), async (draft) => {
    await copyConsistently(real, draft, env, lockWaitMs);
    editHeader(draft, resetCounters);
    fs.chmodSync(draft, 0o600);
    fs.renameSync(draft, destination);
  });
}
