import { fromRaw } from '../../platform/text/raw-path.ts';
import type { LocalDatabase, PendingRestore } from '../databases/driver.ts';
import { lockedByOthers } from '../databases/restore/locked-by-others.ts';
import { mergeCounter, writtenJustNow } from '../databases/restore/merge-rows.ts';
import type { WantedState } from '../databases/restore/reverse-state.ts';
import { byKey, type DatabaseState } from '../databases/state.ts';
import { changeRows, counterStatements, lockForRestore, type MysqlRestore, makeDrafts } from './change-tables.ts';
import { checkOtherDatabases, checkRights } from './check-restore.ts';
import { connectToMysql, define, enter, errorNumberOf, LOCK_TIMEOUT, type MysqlSession, quoted } from './connect.ts';
import {
  finishCutOffRestore,
  finishRestore,
  type MysqlJournal,
  NOT_SWAPPED,
  restoreLockOf,
  scratchTables,
  takeRestoreLock,
  writeJournal,
} from './journal.ts';
import { finalStatements, isPart, planTables } from './plan-tables.ts';
import { DATABASE_KEY, nextInSequence, readSchema } from './read-schema.ts';
import { listTables, SCRATCH } from './read-tables.ts';
import { guardsFor, swapTables } from './swap-tables.ts';

const LOCK_SECONDS = 3;

/** Holds the plan against the database as it is. One that was dropped may still have its grants. */
async function planRestore(
  session: MysqlSession,
  { project, name }: LocalDatabase,
  planned: DatabaseState,
  target: WantedState,
): Promise<MysqlRestore> {
  const live = await readSchema(session, name, await listTables(session));
  const [known, wantedKeys] = [byKey(planned.objects), byKey(target.objects)];
  const late = planned.exists && live.objects.find(({ key, create }) => known.get(key)?.create !== create);
  if (late) throw writtenJustNow(late.name);
  const now = planned.exists ? planned : { ...planned, objects: live.objects.filter(({ key }) => wantedKeys.has(key)) };
  // Its tables go as any table does, so that a late row is noticed. All else goes with the database itself.
  const rest = now.objects.filter((each) => each.kind !== 'table' && !isPart(each));
  const wanted = target.exists ? target : { ...target, objects: rest };
  return { store: project.store, now, wanted, work: planTables(now, wanted) };
}

async function setSequences(session: MysqlSession, { now, wanted }: MysqlRestore): Promise<void> {
  for (const { kind, name } of wanted.objects) {
    const [was, next] = [now.counters[name], wanted.counters[name]];
    if (kind !== 'sequence' || !next || next === was) continue;
    const number = was === undefined ? next : mergeCounter(was, next, await nextInSequence(session, name));
    await session.run(`ALTER SEQUENCE ${quoted(name)} RESTART WITH ${number}`);
  }
}

async function othersIn(session: MysqlSession, own: number[]): Promise<string[]> {
  const sessions = await session.select<'line'>(
    `SELECT CONCAT('connection ', ID, ' (', USER, '): ', COMMAND, ' for ', TIME, ' s') AS line
     FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND ID NOT IN (${own})`,
  );
  return sessions.map(({ line }) => fromRaw(line));
}

/**
 * Rows go back in one transaction. A table whose definition changes is made beside itself, and all of those are swapped
 * in by one RENAME. What neither covers, such as triggers and foreign keys, is in a journal before it is touched.
 */
export async function stageMysql(
  database: LocalDatabase,
  now: DatabaseState,
  wanted: WantedState,
): Promise<PendingRestore> {
  await finishCutOffRestore(database);
  const session = await connectToMysql(database, LOCK_SECONDS);
  let locker: MysqlSession | undefined;
  let journal: MysqlJournal | undefined;
  const record = async (more: Partial<MysqlJournal>): Promise<void> => {
    journal = { back: [], forward: [], retired: [], ...journal, ...more };
    await writeJournal(database, journal);
  };
  async function finish(): Promise<string[]> {
    // At once, since the server would take back a lost session's work only in its own time.
    await locker?.run('ROLLBACK').catch(() => {});
    await locker?.close();
    const unfinished = journal;
    [locker, journal] = [undefined, undefined];
    return unfinished ? finishRestore(session, database, unfinished) : [];
  }
  // What cannot be ended now stays in the journal, for the next snapshot.
  const close = (): Promise<void> => finish().then(session.close, session.close);

  try {
    await takeRestoreLock(session, database);
    if ((await enter(session, database)) !== now.exists) throw writtenJustNow(database.name);
    if (!now.exists) {
      await record({ dropsDatabase: 'back' });
      await session.run(byKey(wanted.objects).get(DATABASE_KEY)?.create ?? '');
      await enter(session, database);
    } else if ((await scratchTables(session)).length > 0) {
      throw new Error(`another project's restore of it was cut off, and left tables whose names begin with ${SCRATCH}`);
    }
    const restore = await planRestore(session, database, now, wanted);
    const { work } = restore;
    const parts = work.drop.filter(isPart);
    // A table's default may name one.
    const sequences = work.create.filter(({ kind, name }) => kind === 'sequence' && !(name in now.counters));
    const guards = guardsFor(session, work, restoreLockOf(database));
    const unmade = sequences.flatMap(({ drop }) => drop ?? []);
    await record({
      back: unmade,
      forward: [...finalStatements(work), ...guards.map(({ drop }) => drop)],
      ...(wanted.exists ? {} : { dropsDatabase: 'forward' }),
    });
    await session.run(`CREATE TABLE ${quoted(NOT_SWAPPED)} (id int PRIMARY KEY) ENGINE=InnoDB`);
    await checkRights(session, work);
    await checkOtherDatabases(session, work);
    for (const { create } of sequences) await session.run(create);
    await makeDrafts(session, restore);
    const holder = await connectToMysql(database, LOCK_SECONDS);
    locker = holder;
    await enter(holder, database);
    await lockForRestore(holder, restore);
    const counters = await counterStatements(holder, restore);
    await record({ back: [...guards.map(({ drop }) => drop), ...parts.map(({ create }) => create), ...unmade] });
    await record({ retired: await changeRows(holder, restore) });

    const commit = async (): Promise<void> => {
      await holder.run('COMMIT');
      for (const statement of [...parts.flatMap(({ drop }) => drop ?? []), ...counters]) await holder.run(statement);
      for (const { kind, create, needs } of work.create)
        if (kind === 'trigger' && work.tables.get(needs[0] ?? '')?.isInPlace !== false) await define(holder, create);
      for (const { create } of guards) await holder.run(create);
      await swapTables(session, holder, work);
      const problems = await finish();
      await setSequences(session, restore);
      if (problems.length > 0) throw new Error(`it is restored, except that ${problems.join('; ')}`);
    };
    return { commit, close };
  } catch (error) {
    const isLocked = errorNumberOf(error) === LOCK_TIMEOUT;
    const others = isLocked ? await othersIn(session, [session.id, locker?.id ?? 0]).catch(() => []) : [];
    await close();
    throw isLocked ? lockedByOthers(others, error) : error;
  }
}
