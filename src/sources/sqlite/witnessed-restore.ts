// SQLite cannot restore within a transaction that is already open. So what a writer commits after the caller's own
// copy of a database, and before the restore, has to be caught in one of two other ways.
import fs from 'node:fs';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { databaseStamp } from './database-stamp.ts';
import { withOpenFile } from './draft.ts';
import { BEGIN_READ, holding, lockedError, type SqliteEngine } from './engine.ts';
import { HEADER_BYTES, headerIn } from './header.ts';
import { type Image, imageOf } from './image.ts';
import { patiently } from './open-engine.ts';
import { connectProgram, type ProgramEnvironment, restoreLine } from './program-engine.ts';
import { type Commit, readCommits } from './write-ahead-log.ts';

/** Is shown exactly what a restore replaces, unless that is known to be what it has already. */
export interface Witness {
  /** The `databaseStamp` from just before its own copy. */
  stamp: string;
  /** Returns what makes the image durable. That is called only if the image proves consistent. */
  read(image: Image): Promise<() => Promise<void>>;
  /** The restore was made, and may have replaced commits that the witness does not have. */
  missed(cause?: unknown): void;
}

/** SQLite never writes the page that holds this byte. */
const LOCK_BYTE = 2 ** 30;
/** In this locking mode, the lock outlasts the transaction. */
const LOCK_FOR_GOOD = ['BEGIN IMMEDIATE', 'PRAGMA locking_mode = EXCLUSIVE', 'COMMIT'];

/** Only a restore writes every page, each as the copy has it. */
function isRestoreOf(copy: number, log: number, pageSize: number, { offsets, pageCount }: Commit): boolean {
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

/**
 * For WAL mode. While a read from before the restore stays open, the restore cannot reach the database file, and the
 * log cannot start afresh. So the file, with the commits before the restore's own, is what was replaced.
 */
export async function restoreAndLookBack(
  engine: SqliteEngine,
  copy: string,
  target: string,
  witness: Witness,
): Promise<void> {
  let isRestored = false;
  const lookBack = async (database: number, log: number, wasUnchanged: boolean) => {
    const header = headerIn(database);
    const commits = header && (await readCommits(log, header.pageSize));
    if (!header || !commits) return witness.missed();
    const own = await withOpenFile(copy, 'r', async (pages) =>
      commits.findLastIndex((commit) => isRestoreOf(pages, log, header.pageSize, commit)),
    );
    if (own < 0) return witness.missed();
    if (own === 0 && wasUnchanged) return undefined;
    return witness.read(imageOf(database, header, { log, commits: commits.slice(0, own) }));
  };
  try {
    // Closed last, as in `readDatabase`. The connection may write so that, if it is the last, it clears the log away.
    const save = await withOpenFile(target, 'r', async (database) =>
      holding(await engine.connect(target, 'write', BEGIN_READ), async ({ rows }) => {
        if (!rows.includes('wal')) throw lockedError(target);
        const wasUnchanged = databaseStamp(target) === witness.stamp;
        await engine.restore(copy, target);
        isRestored = true;
        return withOpenFile(`${target}-wal`, 'r', (log) => lookBack(database, log, wasUnchanged));
      }),
    );
    await save?.();
  } catch (error) {
    if (!isRestored) throw error;
    witness.missed(error);
  }
}

/** For rollback mode: one lock covers the last look and the restore. `node:sqlite` cannot restore under a lock. */
export async function restoreUnderLock(
  engine: SqliteEngine,
  copy: string,
  target: string,
  witness: Witness,
  env: ProgramEnvironment,
): Promise<void> {
  const isChanged = (): boolean => databaseStamp(target) !== witness.stamp;
  const connection = await patiently(() => connectProgram(target, 'write', LOCK_FOR_GOOD, env)).catch((error) => {
    if (!(error instanceof ClawbackError && error.kind === 'not_found')) throw error;
  });
  if (!connection) {
    const wasChanged = isChanged();
    await engine.restore(copy, target);
    return wasChanged ? witness.missed() : undefined;
  }
  await holding(connection, async () => {
    await withOpenFile(target, 'r', async (database) => {
      const header = headerIn(database);
      if (!header || header.isWal) throw lockedError(target);
      if (isChanged()) await (await witness.read(imageOf(database, header)))();
    });
    connection.send(restoreLine(copy));
  });
}
