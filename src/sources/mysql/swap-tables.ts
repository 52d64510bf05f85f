import { setTimeout } from 'node:timers/promises';
import { define, type MysqlSession, quoted } from './connect.ts';
import { NOT_SWAPPED, SWAPPED } from './journal.ts';
import { isPart, type MysqlWork, type TableRestore, viewsInTheWay } from './plan-tables.ts';
import { SCRATCH } from './read-tables.ts';

const swappedIn = ({ tables }: MysqlWork): TableRestore[] => [...tables.values()].filter(({ isInPlace }) => !isInPlace);

/** One statement, which the server runs whole or not at all. */
function renameStatement(work: MysqlWork): string {
  const renames = [
    ...viewsInTheWay(work).map(({ name }, at) => [name, `${SCRATCH}view_${at}`]),
    ...swappedIn(work).flatMap(({ now, retired }) => (now ? [[now.name, retired]] : [])),
    ...swappedIn(work).flatMap(({ wanted, draft }) => (wanted ? [[draft, wanted.name]] : [])),
    [NOT_SWAPPED, SWAPPED],
  ];
  return `RENAME TABLE ${renames.map((names) => names.map(quoted).join(' TO ')).join(', ')}`;
}

/**
 * A RENAME that has queued goes before the writers of its first table, but not before those of the others. These triggers
 * give such a writer an error, for as long as the restore has its `lock`, or its row would leave with the old table.
 */
export function guardsFor(
  { isMariaDb }: MysqlSession,
  work: MysqlWork,
  lock: string,
): { create: string; drop: string }[] {
  const tables = swappedIn(work).flatMap(({ now }) => now?.name ?? []);
  const refusal = "SIGNAL SQLSTATE '40001' SET MESSAGE_TEXT = 'clawback is restoring this table; try again'";
  return (isMariaDb && tables.length > 1 ? tables : []).flatMap((table, at) =>
    ['INSERT', 'UPDATE', 'DELETE'].map((event) => {
      const name = quoted(`${SCRATCH}${event}_${at}`);
      const body = `IF IS_USED_LOCK(${lock}) THEN ${refusal}; END IF`;
      const create = `CREATE TRIGGER ${name} BEFORE ${event} ON ${quoted(table)} FOR EACH ROW ${body}`;
      return { create, drop: `DROP TRIGGER IF EXISTS ${name}` };
    }),
  );
}

/** Swaps the tables that `locker` has locked. MariaDB renames none under a lock, so there `session` queues for them. */
export async function swapTables(session: MysqlSession, locker: MysqlSession, work: MysqlWork): Promise<void> {
  const isAllLocked = viewsInTheWay(work).length === 0 && swappedIn(work).every(({ isInnoDb }) => isInnoDb);
  if (isAllLocked && !locker.isMariaDb) {
    await locker.run(renameStatement(work));
    // Before the application goes on. The journal has them too, and tells of one that fails.
    for (const { create } of work.create.filter(isPart)) await define(locker, create).catch(() => {});
    return;
  }
  let hasEnded = false;
  const renaming = session.run(renameStatement(work)).finally(() => (hasEnded = true));
  const release = async (): Promise<void> => {
    const waiting = `SELECT 1 FROM information_schema.PROCESSLIST WHERE ID = ${session.id} AND STATE LIKE 'Waiting for%'`;
    while (!hasEnded && (await locker.first(waiting)).length === 0) await setTimeout(2);
    await locker.run('UNLOCK TABLES');
  };
  await Promise.all([renaming, release()]);
}
