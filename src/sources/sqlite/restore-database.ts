import fs from 'node:fs';
import path from 'node:path';
import { syncPath } from '../../platform/disk/durable.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { setMode } from '../../platform/disk/set-mode.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { databaseStamp } from './database-stamp.ts';
import { cloneFile, removeSidecars, withDraft } from './draft.ts';
import { type SqliteEngine, sqliteFailure } from './engine.ts';
import { restoreInWalMode, restoreUnderLock, type SafetyCopy } from './guarded-restore.ts';
import { editHeader, type Header, markAsRollbackMode, readHeader } from './header.ts';
import { openEngine } from './open-engine.ts';
import type { ProgramEnvironment } from './program-engine.ts';

async function putInPlace(copy: string, target: string): Promise<void> {
  const existing = lstatIfPresent(target);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  await withDraft(target, async (draft) => {
    await cloneFile(copy, draft);
    await syncPath(draft);
    setMode(draft, (existing?.isFile() ? existing : fs.statSync(copy)).mode & 0o7777);
    // These go first: SQLite would replay an old journal over the new file.
    removeSidecars(target);
    fs.renameSync(draft, target);
  });
  await syncPath(path.dirname(target));
}

/** Lends the copy in a form that leaves the target's journal mode as it is. */
async function withFitted(
  engine: SqliteEngine,
  copy: string,
  from: Header,
  to: Header,
  use: (fitted: string) => Promise<void>,
): Promise<void> {
  // SQLite would switch the target to the copy's WAL mode, and cannot change the page size of a target in WAL mode.
  const mustResize = to.isWal && to.pageSize !== from.pageSize;
  if (!mustResize && (to.isWal || !from.isWal)) return use(copy);
  await withDraft(copy, async (draft) => {
    await cloneFile(copy, draft);
    editHeader(draft, markAsRollbackMode);
    if (mustResize) await engine.query(draft, 'write', [`PRAGMA page_size = ${to.pageSize}`, 'VACUUM']);
    await use(draft);
  });
}

const isDamage = (error: unknown): boolean => error instanceof ClawbackError && error.kind === 'damaged';

/**
 * Gives `target` the contents of a copy made by `copyDatabase`, in one transaction that open connections see.
 * A target that is missing, or that SQLite cannot open, is replaced as a file, and its sidecars are removed.
 */
export async function restoreDatabase(
  copy: string,
  target: string,
  env: ProgramEnvironment,
  safety?: SafetyCopy,
): Promise<void> {
  const source = path.resolve(copy);
  const header = readHeader(source);
  if (!header) throw sqliteFailure(copy, 'file is not a database');
  const real = resolveExisting(path.resolve(target));
  const existing = lstatIfPresent(real);
  // To SQLite an empty file is an empty database, which a program may hold open.
  if (!existing?.isFile() || (existing.size > 0 && !readHeader(real))) return putInPlace(source, real);

  const engine = openEngine(env);
  const to = readHeader(real) ?? header;
  const wasChanged = safety && databaseStamp(real) !== safety.stamp;
  try {
    await withFitted(engine, source, header, to, (fitted) => {
      if (!safety) return engine.restore(fitted, real);
      const restoring = { copy: fitted, target: real, env };
      return to.isWal ? restoreInWalMode(engine, restoring, safety) : restoreUnderLock(engine, restoring, safety);
    });
  } catch (error) {
    if (!isDamage(error) || wasChanged) throw error;
    // The damage may be the copy's, and then the target must stay.
    await engine.query(source, 'frozen', ['SELECT count(*) FROM sqlite_master']);
    await putInPlace(source, real);
  }
}
