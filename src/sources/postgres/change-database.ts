import type { LocalDatabase } from '../databases/driver.ts';
import { mergeCounter, withLateRows } from '../databases/restore/merge-rows.ts';
import { bytesOf, linesIn, type WantedTable } from '../databases/rows.ts';
import { byKey, type DatabaseState, type SchemaObject } from '../databases/state.ts';
import { countersOf, type Relation, relationsOf, setCounter, versionsOf } from './catalog.ts';
import { type Client, codeOf, serverVersion, userOf } from './connect.ts';
import { copyIn, copyOut } from './copy-rows.ts';
import { planStatements, type SchemaWork } from './plan-statements.ts';

/** It went with something else: no such table, column, function or other object. */
const ALREADY_GONE = ['42P01', '42703', '42883', '42704'];
/** It goes with something else, which is still there. */
const STILL_NEEDED = ['2BP01', '42P16', '55000'];

/** With no CASCADE, so that the server refuses to drop what no snapshot has. */
async function dropAll(client: Client, objects: SchemaObject[]): Promise<void> {
  const waiting: SchemaObject[] = [];
  let refusal: unknown;
  for (const object of objects) {
    if (!object.drop) continue;
    await client.query(`SAVEPOINT one; ${object.drop}; RELEASE one`).catch(async (error) => {
      const code = codeOf(error) ?? '';
      if (STILL_NEEDED.includes(code)) waiting.push(object);
      else if (!ALREADY_GONE.includes(code)) throw error;
      refusal = error;
      await client.query('ROLLBACK TO one; RELEASE one');
    });
  }
  if (waiting.length > 0) return waiting.length < objects.length ? dropAll(client, waiting) : Promise.reject(refusal);
}

/** Locks the tables that are to be emptied or dropped, and takes into the work what was written since `now` was read. */
export async function lockTables(
  client: Client,
  { project }: LocalDatabase,
  now: DatabaseState,
  work: SchemaWork,
  server: number,
): Promise<Relation[]> {
  const [saved, filled, dropped] = [byKey(now.tables), byKey(work.fill), byKey(work.drop)];
  const isAtStake = ({ key }: Relation): boolean => saved.has(key) && (filled.has(key) || dropped.has(key));
  const names = (await relationsOf(client, server)).filter(isAtStake).map(({ sql }) => `ONLY ${sql}`);
  if (names.length > 0) await client.query(`LOCK ${names} IN ACCESS EXCLUSIVE MODE`);
  const relations = await relationsOf(client, server);
  const locked = relations.filter(isAtStake);
  const versions = await versionsOf(client, locked);
  for (const [at, relation] of locked.entries()) {
    const was = saved.get(relation.key);
    if (!was || was.version === versions[at]) continue;
    const current = { columns: relation.columns, lines: () => linesIn(copyOut(client, relation)) };
    const merged = await withLateRows(project.store, was, current, filled.get(relation.key));
    work.fill = work.fill.map((table) => (merged && table.key === relation.key ? merged : table));
  }
  return relations;
}

/**
 * Opens a transaction, and in it makes `now` into `wanted`. Returns the statements to run last, since a rollback does not
 * take back what is done to a sequence.
 */
export async function changeDatabase(
  client: Client,
  database: LocalDatabase,
  now: DatabaseState,
  wanted: DatabaseState<WantedTable>,
): Promise<string> {
  const work = planStatements(now, wanted, userOf(database));
  const server = await serverVersion(client);
  await client.query(
    "BEGIN; SET LOCAL lock_timeout = '3s'; SET LOCAL check_function_bodies = off; SET LOCAL xmloption = content",
  );
  const counters = await countersOf(client, await lockTables(client, database, now, work, server));
  await dropAll(client, work.drop.toReversed());
  for (const { create, afterRows } of work.create) if (!afterRows) await client.query(create);
  const relations = byKey(await relationsOf(client, server));
  const relationAt = (key: string): Relation => {
    const relation = relations.get(key);
    if (!relation) throw new Error(`${key} has been dropped since the plan was made`);
    return relation;
  };
  if (work.fill.length > 0) await client.query(`TRUNCATE ${work.fill.map(({ key }) => `ONLY ${relationAt(key).sql}`)}`);
  for (const table of work.fill)
    await copyIn(client, relationAt(table.key), table.columns, bytesOf(database.project.store, table));
  for (const { create, afterRows } of work.create) if (afterRows) await client.query(create);

  const made = byKey(work.create);
  const settings = Object.entries(wanted.counters).flatMap(([key, value]) => {
    if (value === now.counters[key] && !made.has(key)) return [];
    // A restart gives it a new file, which a rollback does throw away.
    const restart = server >= 100_000 && !made.has(key) ? [`ALTER SEQUENCE ${relationAt(key).sql} RESTART`] : [];
    return [...restart, setCounter(relationAt(key), mergeCounter(now.counters[key], value, counters[key] ?? value))];
  });
  return settings.join(';\n');
}
