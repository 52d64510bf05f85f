import { clusterAt, type LocalDatabase, type SaveRows } from '../databases/driver.ts';
import { byKey, type DatabaseState, NO_DATABASE, type Table } from '../databases/state.ts';
import { enter, errorNumberOf, LOCK_TIMEOUT, type MysqlSession, quoted, withMysql } from './connect.ts';
import { finishCutOffRestore } from './journal.ts';
import { readSchema } from './read-schema.ts';
import { listTables, shapeOf, tableKey } from './read-tables.ts';
import { rowsOf, versionOf } from './table-rows.ts';

/** A table, a routine, a trigger or an event went, or a table was rebuilt, between the listing and the reading. */
const CHANGED_MEANWHILE = [1146, 1305, 1360, 1539, 1412];

async function readMoment(
  session: MysqlSession,
  database: LocalDatabase,
  previous: DatabaseState | undefined,
  save: SaveRows,
): Promise<DatabaseState> {
  if (!(await enter(session, database))) return NO_DATABASE;
  const listed = await listTables(session);
  const names = listed.flatMap(({ name, kind, omitted }) => (kind === 'table' && omitted !== 'all' ? name : []));
  await session.run('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
  await session.run('START TRANSACTION READ ONLY');
  // Each keeps its definition from here on. The moment is fixed only after that, by the first row that is read.
  for (const name of names) await session.run(`SELECT 1 FROM ${quoted(name)} LIMIT 0`);
  const known = byKey(previous?.tables ?? []);
  const tables: Table[] = [];
  for (const name of names) {
    const [key, shape] = [tableKey(name), await shapeOf(session, name)];
    const [last, version] = [known.get(key), await versionOf(session, shape)];
    const rows = last?.version === version ? last.rows : await save(rowsOf(session, shape));
    tables.push({ key, ...shape, count: Number.parseInt(version, 10), rows, version });
  }
  const { objects, counters, omitted } = await readSchema(session, database.name, listed);
  const cluster = clusterAt(database, (await session.first('SELECT @@datadir'))[0]);
  return { exists: true, objects, tables, counters, cluster, omitted: omitted.length > 0 ? omitted : undefined };
}

/** It takes only the locks that a SELECT takes, so the application goes on reading and writing InnoDB tables. */
export async function readMysql(
  database: LocalDatabase,
  previous: DatabaseState | undefined,
  save: SaveRows,
): Promise<DatabaseState> {
  for (let attempt = 1; ; attempt++) {
    try {
      await finishCutOffRestore(database);
      return await withMysql(database, (session) => readMoment(session, database, previous, save));
    } catch (error) {
      if (errorNumberOf(error) === LOCK_TIMEOUT) throw new Error('another session holds a lock on one of its tables');
      if (attempt === 3 || !CHANGED_MEANWHILE.includes(errorNumberOf(error))) throw error;
    }
  }
}
