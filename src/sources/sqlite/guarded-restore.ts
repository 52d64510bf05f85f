import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { databaseStamp } from './database-stamp.ts';
import { withOpenFile } from './draft.ts';
import type { SqliteEngine } from './engine.ts';
import { BEGIN_READ, holding, isLocked, lockedError } from './engine.ts';
import { HEADER_BYTES, headerIn } from './header.ts';
import { type Image, imageOf } from './image.ts';
import { patiently } from './open-engine.ts';
import type { ProgramEnvironment } from './program-engine.ts';
import { connectProgram, restoreLine } from './program-engine.ts';
import type { LoggedCommit } from './write-ahead-log.ts';
import { logHeaderOf, readCommits } from './write-ahead-log.ts';

/** The caller's copy of a database, which a restore keeps up with a live writer's last commit. */
export interface SafetyCopy {
  /** The `databaseStamp` from just before it was made. */
  stamp: string;
  /** Makes a later image durable. */
  update(image: Image): Promise<void>;
  /** The restore was made, and may have replaced commits that the copy does not have. */
  missed(cause?: unknown): void;
}

interface Restoring {
  copy: string;
  target: string;
  env: ProgramEnvironment;
}

/** SQLite never writes the page that holds this byte. */
const LOCK_BYTE = 2 ** 30;
/** In this locking mode, the lock outlasts the transaction. */
const LOCK_FOR_GOOD = ['BEGIN IMMEDIATE', 'PRAGMA locking_mode = EXCLUSIVE', 'COMMIT'];

/** Only a restore writes every page, each as the copy has it. */
function isRestoreOf(copy: number, log: number, pageSize: number, { offsets, pageCount }: LoggedCommit): boolean {
  if (offsets.size !== pageCount - Number(pageCount * pageSize > LOCK_BYTE)) return false;
  const [wanted, written] = [Buffer.alloc(pageSize), Buffer.alloc(pageSize)];
  // No copy of the map, and no view of a page: a large database has millions.
  for (const [page, offset] of offsets) {
    const from = page === 1 ? HEADER_BYTES : 0;
    const isWhole = fs.readSync(copy, wanted, 0, pageSize, (page - 1) * pageSize) === pageSize;
    fs.readSync(log, written, 0, pageSize, offset);
    if (!isWhole || wanted.compare(written, from, pageSize, from) !== 0) return false;
  }
  return true;
}

/** Undefined where there is no `sqlite3` program. */
const lockByProgram = (target: string, statements: string[], env: ProgramEnvironment) =>
  patiently(() => connectProgram(target, 'write', statements, env)).catch((error) => {
    if (error instanceof ClawbackError && error.kind === 'not_found') return undefined;
    throw error;
  });

/** Runs `first` while writers wait, then restores. SQLite cannot restore within a transaction, so it lets go for an instant. */
async function restoreAfter(
  engine: SqliteEngine,
  { copy, target, env }: Restoring,
  first: () => Promise<void>,
): Promise<void> {
  const program = await lockByProgram(target, ['BEGIN IMMEDIATE'], env);
  let isSent = false;
  try {
    await holding(program ?? (await engine.connect(target, 'write', ['BEGIN IMMEDIATE'])), async () => {
      await first();
      program?.send(`COMMIT;\n${restoreLine(copy)}`);
      isSent = true;
    });
    if (program) return;
  } catch (error) {
    if (!isSent || !isLocked(error)) throw error;
  }
  await engine.restore(copy, target);
}

/**
 * For WAL mode. The safety copy is brought up to date under the write lock, before the restore, so a kill costs no
 * commit. One that slips in as the lock is handed over is saved afterwards: while a read from before stays open, the
 * restore cannot reach the database file, so that file, with the commits before the restore's own, is what was replaced.
 */
export async function restoreInWalMode(engine: SqliteEngine, restoring: Restoring, safety: SafetyCopy): Promise<void> {
  const { copy, target } = restoring;
  const guarded = async (database: number, log: number): Promise<void> => {
    const look = async () => {
      const header = headerIn(database);
      const commits = header && (await readCommits(log, header.pageSize));
      if (!header || !commits) throw lockedError(target);
      const image = (count: number): Image => imageOf(database, header, { log, commits: commits.slice(0, count) });
      return { pageSize: header.pageSize, commits, image, logHeader: logHeaderOf(log) };
    };
    let saved: Awaited<ReturnType<typeof look>> | undefined;
    await restoreAfter(engine, restoring, async () => {
      saved = await look();
      if (databaseStamp(target) !== safety.stamp) await safety.update(saved.image(saved.commits.length));
    });
    try {
      const { pageSize, commits, image, logHeader } = await look();
      const own = await withOpenFile(copy, 'r', async (pages) =>
        commits.findLastIndex((commit) => isRestoreOf(pages, log, pageSize, commit)),
      );
      // A log that was started afresh has none of the commits that were saved.
      const known = saved?.logHeader.equals(logHeader) ? saved.commits.length : 0;
      if (own < 0) safety.missed();
      else if (own > known) await safety.update(image(own));
    } catch (error) {
      safety.missed(error);
    }
  };
  // Closed last, as in `readDatabase`. The connection may write so that, if it is the last, it clears the log away.
  await withOpenFile(target, 'r', async (database) =>
    holding(await engine.connect(target, 'write', BEGIN_READ), async ({ rows }) => {
      if (!rows.includes('wal')) throw lockedError(target);
      await withOpenFile(`${target}-wal`, 'r', (log) => guarded(database, log));
    }),
  );
}

/** For rollback mode: one lock covers the last look and the restore. `node:sqlite` cannot restore under a lock. */
export async function restoreUnderLock(
  engine: SqliteEngine,
  { copy, target, env }: Restoring,
  safety: SafetyCopy,
): Promise<void> {
  const isChanged = (): boolean => databaseStamp(target) !== safety.stamp;
  const connection = await lockByProgram(target, LOCK_FOR_GOOD, env);
  if (!connection) {
    const wasChanged = isChanged();
    await engine.restore(copy, target);
    return wasChanged ? safety.missed() : undefined;
  }
  await holding(connection, async () => {
    await withOpenFile(target, 'r', async (database) => {
      const header = headerIn(database);
      if (!header || header.isWal) throw lockedError(target);
      if (isChanged()) await safety.update(imageOf(database, header));
    });
    connection.send(restoreLine(copy));
  });
}
