import fs from 'node:fs';
import { copyDatabase, hasSharedLog, journalsOf, probeAtRest } from './copy-database.ts';
import { databaseStamp, settledStamp } from './database-stamp.ts';
import { withDraft, withOpenFile } from './draft.ts';
import { BEGIN_READ, holding, isLocked, type SqliteEngine, sqliteFailure } from './engine.ts';
import { headerIn } from './header.ts';
import { type Image, imageOf } from './image.ts';
import { openEngine } from './open-engine.ts';
import type { ProgramEnvironment } from './program-engine.ts';
import { readCommits } from './write-ahead-log.ts';

type Use<T> = (image: Image) => Promise<T>;

/** This way of reading gives no consistent image now. */
class Unsteady extends Error {}

/** Takes no lock, and gives up at the first sign of a write. */
async function readAtRest<T>(engine: SqliteEngine, source: string, use: Use<T>): Promise<T> {
  const stamp = await settledStamp(source);
  if (stamp === undefined || journalsOf(source).length > 0 || !(await probeAtRest(engine, source, stamp))) {
    throw new Unsteady();
  }
  return withOpenFile(source, 'r', (descriptor) => {
    const header = headerIn(descriptor);
    if (!header) throw new Unsteady();
    const image = imageOf(descriptor, header);
    const read: Image['read'] = (buffer, position) => {
      const count = image.read(buffer, position);
      if (databaseStamp(source) !== stamp) throw new Unsteady();
      return count;
    };
    return use({ ...image, read });
  });
}

/**
 * Reads a database in WAL mode while its writers go on. It rests on these rules of SQLite, from sections 2.2 of
 * https://www.sqlite.org/wal.html and 4 of https://www.sqlite.org/fileformat.html:
 *
 * 1. A commit only appends to the log. The database file is written by checkpoints alone, with pages from the log.
 * 2. A checkpoint stops at the end mark of any reader. We hold a read open, and only then copy the log. So our copy
 *    reaches that mark at least, and has every page that can change in the file meanwhile.
 * 3. The log starts afresh, with a new header, only when all of it is in the file. A copy made across that is refused.
 * 4. The database as of any commit is each page's last frame up to that commit, and the file for the other pages.
 */
function readLive<T>(engine: SqliteEngine, source: string, draft: string, use: Use<T>): Promise<T> {
  // Closed last: closing any descriptor of a file drops this process's locks on it, those of `node:sqlite` too.
  return withOpenFile(source, 'r', async (database) =>
    holding(await engine.connect(source, 'read', BEGIN_READ), async ({ rows }) => {
      const header = headerIn(database);
      if (!header || !rows.includes('wal') || fs.fstatSync(database).ino !== fs.statSync(source).ino) {
        throw new Unsteady();
      }
      return withOpenFile(draft, 'wx+', async (log) => {
        const commits = await withOpenFile(`${source}-wal`, 'r', (live) => readCommits(live, header.pageSize, log));
        // Read again: with an empty log the page count comes from here, and a checkpoint may have been under way.
        const settled = headerIn(database);
        if (!commits || !settled) throw new Unsteady();
        return use(imageOf(database, settled, { log, commits }));
      });
    }),
  );
}

/**
 * Lends a consistent image of a database, where it can with no copy. If a writer spoils that, `use` fails and is called
 * again. `scratch` is a free path in a private folder. Writers fare as with `copyDatabase`.
 */
export async function readDatabase<T>(
  source: string,
  scratch: string,
  env: ProgramEnvironment,
  use: Use<T>,
  lockWaitMs?: number,
): Promise<T> {
  const real = fs.realpathSync.native(source);
  const engine = openEngine(env, 0);
  return withDraft(scratch, async (draft) => {
    try {
      return await (hasSharedLog(real) ? readLive(engine, real, draft, use) : readAtRest(engine, real, use));
    } catch (error) {
      if (!(error instanceof Unsteady || isLocked(error))) throw error;
    }
    await copyDatabase(real, draft, env, lockWaitMs);
    return withOpenFile(draft, 'r', (copy) => {
      const header = headerIn(copy);
      if (!header) throw sqliteFailure(source, 'file is not a database');
      return use(imageOf(copy, header));
    });
  });
}
