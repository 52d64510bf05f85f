import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { digestOf } from '../../platform/text/digest.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { LocalDatabase } from '../databases/driver.ts';
import {
  define,
  enter,
  errorNumberOf,
  LOCK_TIMEOUT,
  literal,
  type MysqlSession,
  quoted,
  withMysql,
} from './connect.ts';
import { listTables, readTable, SCRATCH } from './read-tables.ts';
import { type TableShape, versionOf } from './table-rows.ts';

/** The one RENAME that swaps the tables also gives the first of these the second's name. So the server says if it ran. */
export const NOT_SWAPPED = `${SCRATCH}begun`;
export const SWAPPED = `${SCRATCH}swapped`;

/** A table that was swapped out, with the version that it had under the lock. With none, it holds what no snapshot has. */
export interface RetiredTable extends TableShape {
  scratch: string;
  version?: string;
}

/** No transaction takes back a definition here, so this says how to get from any moment of a restore to a whole state. */
export interface MysqlJournal {
  /** To run if the tables were not swapped. */
  back: string[];
  /** To run if they were. */
  forward: string[];
  retired: RetiredTable[];
  /** The way that ends with no database. */
  dropsDatabase?: 'back' | 'forward';
}

/** It is there already, or gone already: the statement has run before. */
const ALREADY_DONE = [1304, 1359, 1537, 1141, 1147, 1403];
const NO_SUCH_TABLE = 1146;

export const journalFile = ({ project, port, name }: LocalDatabase): string =>
  path.join(project.store.dir, `mysql-${digestOf(`${port}/${name}`)}.sealed`);

export async function writeJournal(database: LocalDatabase, journal: MysqlJournal): Promise<void> {
  const sealer = await database.project.store.sealed.sealer();
  await writeAtomically(journalFile(database), sealer.seal(Buffer.from(JSON.stringify(journal))), { mode: 0o600 });
}

/** The name of the server's lock that a restore holds. */
export const restoreLockOf = ({ name }: LocalDatabase): string => literal(`clawback ${digestOf(name)}`);

/** One restore at a time. The server lets go when the session's last statement has ended, even if its client was killed. */
export async function takeRestoreLock(session: MysqlSession, database: LocalDatabase): Promise<void> {
  const [taken] = await session.first(`SELECT GET_LOCK(${restoreLockOf(database)}, 5)`);
  if (taken !== '1') throw new Error('another restore of it is under way');
}

export async function scratchTables(session: MysqlSession): Promise<{ name: string; type: string }[]> {
  return session.select(
    `SELECT TABLE_NAME AS name, IF(TABLE_TYPE = 'VIEW', 'VIEW', 'TABLE') AS type FROM information_schema.TABLES
     WHERE TABLE_SCHEMA = DATABASE() AND LEFT(TABLE_NAME, ${SCRATCH.length}) = ${literal(SCRATCH)}`,
  );
}

/** Gives why any fails. One view may need another, so views are tried again for as long as that helps. */
async function runAll(session: MysqlSession, statements: string[]): Promise<string[]> {
  const failed = new Map<string, string>();
  for (const statement of statements) {
    await define(session, statement).catch((error) => {
      // These pass, so the journal stays.
      if (error.fatal || errorNumberOf(error) === LOCK_TIMEOUT) throw error;
      const start = fromRaw(statement.replace(/^SET .*\n|ALGORITHM=\S+ |DEFINER=\S+ /g, '').slice(0, 60));
      if (!ALREADY_DONE.includes(errorNumberOf(error)))
        failed.set(statement, `${start.split('\n')[0]}: ${error.message}`);
    });
  }
  const views = [...failed.keys()].filter((statement) => /^CREATE OR REPLACE /m.test(statement));
  if (views.length === 0 || failed.size === statements.length) return [...failed.values()];
  for (const view of views) failed.delete(view);
  return [...failed.values(), ...(await runAll(session, views))];
}

/** Leaves out the constraints that a table has already, since even a refusal would wait for others' locks. */
async function withoutPresent(session: MysqlSession, statements: string[]): Promise<string[]> {
  const present = new Set<string>();
  for (const { name, kind } of statements.length > 0 ? await listTables(session) : []) {
    if (kind !== 'table' || !statements.some((each) => each.startsWith(`ALTER TABLE ${quoted(name)} `))) continue;
    for (const { create } of (await readTable(session, name)).objects) present.add(create);
  }
  return statements.filter((statement) => !present.has(statement));
}

/** A table that was written to between the lock and the swap is kept. Gives a line for each that is. */
async function keepUnsaved(session: MysqlSession, tables: RetiredTable[]): Promise<string[]> {
  const lines: string[] = [];
  for (const { scratch, version, ...shape } of tables) {
    if (version && version === (await versionOf(session, { ...shape, name: scratch }))) continue;
    const kept = `${shape.name.slice(0, 40)}_kept_${Date.now()}`;
    await session.run(`RENAME TABLE ${quoted(scratch)} TO ${quoted(kept)}`);
    lines.push(`${shape.name} held rows that no snapshot has, so its old table is kept as ${kept}`);
  }
  return lines;
}

/** Ends a restore, wherever it stands. It can be cut off and run again. Gives what is not as planned. */
export async function finishRestore(
  session: MysqlSession,
  database: LocalDatabase,
  journal: MysqlJournal,
): Promise<string[]> {
  const exists = await enter(session, database);
  // The session that locks the tables locks this one too, and may outlive its client by a statement.
  if (exists)
    await session
      .run(`SELECT 1 FROM ${quoted(NOT_SWAPPED)}`)
      .catch((error) => errorNumberOf(error) === NO_SUCH_TABLE || Promise.reject(error));
  const present = new Set(exists ? (await scratchTables(session)).map(({ name }) => name) : []);
  const way = present.has(SWAPPED) ? 'forward' : 'back';
  const statements = present.has(SWAPPED) || present.has(NOT_SWAPPED) ? journal[way] : [];
  const problems = await runAll(session, await withoutPresent(session, statements));
  const retired = journal.retired.filter(({ scratch }) => present.has(scratch));
  problems.push(...(await keepUnsaved(session, retired)));
  // The mark goes last, since without it a second run would not know the way.
  const isMark = (name: string): number => Number([SWAPPED, NOT_SWAPPED].includes(name));
  for (const { name, type } of exists
    ? (await scratchTables(session)).sort((a, b) => isMark(a.name) - isMark(b.name))
    : [])
    await session.run(`DROP ${type} ${quoted(name)}`);
  if (exists && journal.dropsDatabase === way && (await listTables(session)).every(({ kind }) => kind !== 'table'))
    await session.run(`DROP DATABASE ${quoted(database.name)}`);
  fs.rmSync(journalFile(database), { force: true });
  return problems;
}

export async function finishCutOffRestore(database: LocalDatabase): Promise<void> {
  if (!fs.existsSync(journalFile(database))) return;
  const { store, context, redactor } = database.project;
  await withMysql(database, async (session) => {
    await takeRestoreLock(session, database);
    const sealed = readIfPresent(journalFile(database));
    const journal = sealed && JSON.parse((await store.sealed.sealer()).unseal(sealed).toString());
    for (const problem of journal ? await finishRestore(session, database, journal) : [])
      context.warn(
        `A restore of ${database.name} was cut off, and could not be ended in full: ${redactor.text(problem)}`,
      );
  });
}
