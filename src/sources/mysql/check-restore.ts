import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { digestOf } from '../../platform/text/digest.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { WantedState } from '../databases/restore/reverse-state.ts';
import { byKey, type DatabaseState, type SchemaObject } from '../databases/state.ts';
import { errorNumberOf, type MysqlSession, quoted } from './connect.ts';
import { NOT_SWAPPED } from './journal.ts';
import type { MysqlWork } from './plan-tables.ts';
import { FOREIGN_KEY, QUOTED_NAME, SCRATCH, tableKey } from './read-tables.ts';

const DEFINER = new RegExp(`^CREATE (?:ALGORITHM=\\w+ )?(DEFINER=${QUOTED_NAME}(?:@${QUOTED_NAME})?)`, 'm');
/** With the binary log on, only an administrator may make triggers and functions. */
const NEEDS_SUPER = 1419;

/** Tries out on scratch objects the rights that the restore needs, so that nothing is dropped that cannot be made again. */
export async function checkRights(session: MysqlSession, { tables, drop, create }: MysqlWork): Promise<void> {
  const probe = quoted(`${SCRATCH}probe`);
  const all = [...drop.filter(({ kind }) => kind === 'trigger'), ...create];
  const hasCode = all.some(({ kind }) => ['trigger', 'function'].includes(kind));
  try {
    // An account that may not make triggers does not see them either, and would lose them with their table.
    if (hasCode || tables.size > 0)
      await session
        .run(`CREATE TRIGGER ${probe} BEFORE INSERT ON ${quoted(NOT_SWAPPED)} FOR EACH ROW DO 1`)
        .then(() => session.run(`DROP TRIGGER ${probe}`))
        .catch((error) => (errorNumberOf(error) === NEEDS_SUPER && !hasCode) || Promise.reject(error));
    for (const definer of new Set(all.flatMap((each) => DEFINER.exec(each.create)?.[1] ?? [])))
      await session.run(`CREATE OR REPLACE ${definer} VIEW ${probe} AS SELECT 1`);
  } catch (cause) {
    const why = (cause as Error).message;
    throw new ClawbackError('refused', `this account cannot make its triggers, views or routines again (${why})`, {
      cause,
      hint: "Give clawback an administrator's address for it: clawback db add",
    });
  }
}

/** A foreign key in another database would follow the table that is swapped out. */
export async function checkOtherDatabases(session: MysqlSession, { tables }: MysqlWork): Promise<void> {
  const keys = await session.select<'child' | 'parent'>(
    `SELECT CONCAT(CONSTRAINT_SCHEMA, '.', TABLE_NAME) AS child, REFERENCED_TABLE_NAME AS parent
     FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE UNIQUE_CONSTRAINT_SCHEMA = DATABASE() AND CONSTRAINT_SCHEMA <> DATABASE()`,
  );
  for (const { child, parent } of keys) {
    const change = tables.get(tableKey(fromRaw(parent)));
    if (change?.now && !change.isInPlace)
      throw new Error(fromRaw(`${child}, in another database, has a foreign key to ${parent}`));
  }
}

/** A session that has locked tables can name one twice only under a second name, which it has locked too. */
export const aliasOf = (table: string): string => quoted(`${SCRATCH}${digestOf(table)}`);

/** The foreign keys that stay, and whose parent gets other rows while their child keeps rows that were written since. */
export function keysAtRisk(now: DatabaseState, wanted: WantedState, { tables }: MysqlWork): SchemaObject[] {
  const target = byKey(wanted.objects);
  return now.objects.filter(({ key, kind, create, needs: [child = '', parent = ''] }) => {
    const keepsRows = !tables.has(child) || tables.get(child)?.wanted?.edits;
    return kind === 'foreign key' && target.get(key)?.create === create && tables.get(parent)?.wanted && keepsRows;
  });
}

/** Rows go back with the server's checks off, so those that refer to nothing are counted before and after. */
export async function countOrphans(
  session: MysqlSession,
  { create, needs }: SchemaObject,
  nameOf: (key: string) => string,
): Promise<number> {
  const [child = '', parent = ''] = needs.map(nameOf);
  const [own = [], theirs = []] = (FOREIGN_KEY.exec(create)?.slice(1) ?? []).map(
    (list) => list.match(new RegExp(QUOTED_NAME, 'g')) ?? [],
  );
  const columns = own.map((name) => `${quoted(child)}.${name}`);
  const matches = theirs.map((name, at) => `${name} = ${columns[at]}`);
  const [found] = await session.first(
    `SELECT COUNT(*) FROM ${quoted(child)} WHERE ${columns.map((name) => `${name} IS NOT NULL`).join(' AND ')}
     AND NOT EXISTS (SELECT 1 FROM ${quoted(parent)} AS ${aliasOf(parent)} WHERE ${matches.join(' AND ')})`,
  );
  return Number(found);
}
