import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import type { Store } from '../../store/store.ts';
import { mergeCounter, withLateRows, writtenJustNow } from '../databases/restore/merge-rows.ts';
import type { WantedState } from '../databases/restore/reverse-state.ts';
import { diffRows, keyOf, linesIn, linesOf, type WantedTable } from '../databases/rows.ts';
import { byKey, type DatabaseState, type SchemaObject, type Table } from '../databases/state.ts';
import { aliasOf, countOrphans, keysAtRisk } from './check-restore.ts';
import { type MysqlSession, quoted } from './connect.ts';
import { NOT_SWAPPED, type RetiredTable } from './journal.ts';
import type { MysqlWork } from './plan-tables.ts';
import { readTable, tableName } from './read-tables.ts';
import { deleteByKey, insertRows, rowsOf, versionOf } from './table-rows.ts';

export interface MysqlRestore {
  store: Store;
  now: DatabaseState;
  wanted: WantedState;
  work: MysqlWork;
}

/** Makes and fills the tables that are to be swapped in. The application is not held up meanwhile. */
export async function makeDrafts(session: MysqlSession, { store, wanted, work }: MysqlRestore): Promise<void> {
  const target = byKey(wanted.objects);
  for (const [key, { wanted: table, isInPlace, draft }] of work.tables) {
    if (!table || isInPlace) continue;
    const definition = target.get(key)?.create ?? '';
    await session.run(`CREATE TABLE ${quoted(draft)} ${definition.slice(definition.indexOf('` (\n') + 2)}`);
    const next = wanted.counters[table.name];
    if (next) await session.run(`ALTER TABLE ${quoted(draft)} AUTO_INCREMENT = ${next}`);
    await insertRows(session, { ...table, name: draft }, linesOf(store, table));
  }
}

/** Gives a table the rows of `wanted`. If it is known to hold `current`, only those that differ are touched. */
async function fill(session: MysqlSession, store: Store, wanted: WantedTable, current?: Table): Promise<void> {
  const delta = current?.primaryKey.length && (await diffRows(linesOf(store, current), linesOf(store, wanted)));
  if (delta) {
    const keys = Array.from(delta.removed.keys(), (line) => keyOf(wanted, line));
    if ((await deleteByKey(session, wanted, keys)) === keys.length)
      return insertRows(session, wanted, [[...delta.added.keys()]]);
  }
  await session.run(`DELETE FROM ${quoted(wanted.name)}`);
  await insertRows(session, wanted, linesOf(store, wanted));
}

/** The name of the table that holds, or is about to hold, what is wanted under a key. */
function newNameIn({ tables }: MysqlWork, key: string): string {
  const change = tables.get(key);
  return change?.wanted && !change.isInPlace ? change.draft : tableName(key);
}

/** The tables whose counter may have to be set under the lock. */
const countedIn = ({ now, wanted, work }: MysqlRestore): WantedTable[] =>
  wanted.tables.filter(
    ({ key, name }) => work.tables.get(key)?.isInnoDb ?? wanted.counters[name] !== now.counters[name],
  );

/** Holds off the application from all that is to change, and makes sure that no definition has changed first. */
export async function lockForRestore(session: MysqlSession, restore: MysqlRestore): Promise<void> {
  const { now, wanted, work } = restore;
  const [saved, all, atRisk] = [byKey(now.tables), [...now.objects, ...wanted.objects], keysAtRisk(now, wanted, work)];
  const keys = new Set([
    ...work.tables.keys(),
    ...countedIn(restore).map(({ key }) => key),
    ...[...work.drop, ...work.create, ...atRisk].flatMap(({ needs }) => needs),
  ]);
  const locks = new Set([`${quoted(NOT_SWAPPED)} WRITE`]);
  for (const key of keys) {
    const { isInnoDb = true } = work.tables.get(key) ?? {};
    // MySQL may refuse to lock tables with and without transactions for writing at once.
    const isWritten = isInnoDb || session.isMariaDb || work.drop.some(({ needs }) => needs.includes(key));
    if (saved.has(key)) locks.add(`${quoted(tableName(key))} ${isWritten ? 'WRITE' : 'READ'}`);
    if (isInnoDb && newNameIn(work, key) !== tableName(key)) locks.add(`${quoted(newNameIn(work, key))} WRITE`);
  }
  for (const [, parent = ''] of atRisk.map(({ needs }) => needs))
    for (const name of [tableName(parent), newNameIn(work, parent)])
      locks.add(`${quoted(name)} AS ${aliasOf(name)} READ`);
  // A table whose default names a sequence cannot be written without it.
  for (const { name } of all.filter(({ kind }) => kind === 'sequence'))
    if (all.some(({ key, create }) => keys.has(key) && create.includes(`.${quoted(name)})`)))
      locks.add(`${quoted(name)} WRITE`);
  await session.run('SET autocommit = 0');
  await session.run(`LOCK TABLES ${[...locks].join(', ')}`);
  const present = byKey(now.objects);
  for (const { name } of now.tables.filter(({ key }) => keys.has(key))) {
    const { objects } = await readTable(session, name);
    if (objects.some(({ key, create }) => present.get(key)?.create !== create)) throw writtenJustNow(name);
  }
}

/** The statements that set the counters. They are for later, since each would commit a transaction. */
export async function counterStatements(session: MysqlSession, restore: MysqlRestore): Promise<string[]> {
  const { now, wanted, work } = restore;
  const statements: string[] = [];
  for (const { key, name } of countedIn(restore)) {
    const [was, next] = [now.counters[name], wanted.counters[name]];
    if (!next) continue;
    const current = was && (await readTable(session, name)).counter;
    const number = current ? mergeCounter(was, next, current) : next;
    const holder = newNameIn(work, key);
    if (number !== (holder === name ? current : next))
      statements.push(`ALTER TABLE ${quoted(holder)} AUTO_INCREMENT = ${number}`);
  }
  return statements;
}

/**
 * Under the lock, takes in what was written since `now` was read, and leaves the new rows in an open transaction. Gives
 * the tables that will be swapped out.
 */
export async function changeRows(
  session: MysqlSession,
  { store, now, wanted, work }: MysqlRestore,
): Promise<RetiredTable[]> {
  const [present, orphans, retired] = [byKey(now.objects), new Map<SchemaObject, number>(), [] as RetiredTable[]];
  for (const key of keysAtRisk(now, wanted, work)) orphans.set(key, await countOrphans(session, key, tableName));
  const fills: [WantedTable, Table?][] = [];
  for (const [key, { now: was, wanted: table, isInnoDb, isInPlace, retired: scratch }] of work.tables) {
    if (!was) continue;
    const { name, columns, primaryKey } = was;
    const version = await versionOf(session, was);
    const isLate = version !== was.version;
    if (isLate && !isInnoDb) throw writtenJustNow(name);
    const current = { columns, lines: () => linesIn(rowsOf(session, was)) };
    const merged = isLate ? await withLateRows(store, was, current, table) : table;
    if (merged && (isInPlace || isLate))
      fills.push([{ ...merged, name: newNameIn(work, key) }, isLate ? undefined : was]);
    const hasHistory = table && /\n\).* WITH SYSTEM VERSIONING/.test(present.get(key)?.create ?? '');
    if (!isInPlace) retired.push({ name, columns, primaryKey, scratch, version: hasHistory ? undefined : version });
  }
  for (const { drop, needs } of work.drop.filter(({ kind }) => kind === 'trigger'))
    if (drop && needs.some((need) => work.tables.get(need)?.isInPlace)) await session.run(drop);
  for (const [table, current] of fills) await fill(session, store, table, current);
  for (const [key, before] of orphans) {
    const more = (await countOrphans(session, key, (need) => newNameIn(work, need))) - before;
    const [child, parent] = key.needs.map(tableName);
    if (more > 0)
      throw new ClawbackError('conflict', `${plural(more, 'row')} of ${child} would refer to no row of ${parent}`, {
        hint: 'Change or delete the rows that were written since, then run the command again.',
      });
  }
  return retired;
}
