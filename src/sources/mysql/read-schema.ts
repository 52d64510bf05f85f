import { fromRaw } from '../../platform/text/raw-path.ts';
import type { DatabaseState, SchemaObject } from '../databases/state.ts';
import { type MysqlSession, quoted } from './connect.ts';
import { readGrants } from './read-grants.ts';
import { type ListedTable, readTable, tableKey } from './read-tables.ts';

export const DATABASE_KEY = 'DATABASE';

type MysqlSchema = Pick<DatabaseState, 'objects' | 'counters'> & { omitted: string[] };

/** A definition means what it does only under the settings with which it was made. */
const MAKERS_SETTINGS = ['sql_mode', 'time_zone', 'character_set_client', 'collation_connection'];

/** Triggers come in the order in which they fire. */
const PROGRAMS = [
  `SELECT ROUTINE_TYPE AS kind, ROUTINE_NAME AS name FROM information_schema.ROUTINES
   WHERE ROUTINE_SCHEMA = DATABASE() ORDER BY 1, 2`,
  `SELECT 'EVENT' AS kind, EVENT_NAME AS name FROM information_schema.EVENTS WHERE EVENT_SCHEMA = DATABASE() ORDER BY 2`,
  `SELECT 'TRIGGER' AS kind, TRIGGER_NAME AS name, EVENT_OBJECT_TABLE AS owner, ACTION_ORDER AS position
   FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE() ORDER BY 4, 2`,
];

/** Undefined if the account may not see its definition. */
async function readDefinition(
  session: MysqlSession,
  kind: string,
  name: string,
  more: { needs: string[]; position?: string } = { needs: [] },
): Promise<SchemaObject | undefined> {
  const [shown = {}] = await session.select<string>(`SHOW CREATE ${kind} ${quoted(name)}`);
  const statement = Object.entries(shown).find(([field]) => /^(Create |SQL Original Statement)/.test(field))?.[1];
  if (!statement) return undefined;
  const settings = MAKERS_SETTINGS.flatMap((each) => (each in shown ? `${each} = '${shown[each]}'` : []));
  const position = more.position ? ` /* fires as number ${more.position} */` : '';
  const create = settings.length > 0 ? `SET ${settings.join(', ')}${position}\n${statement}` : statement;
  const drop = `DROP ${kind} IF EXISTS ${quoted(name)}`;
  return { key: `${kind} ${name}`, kind: kind.toLowerCase(), name, create, drop, needs: more.needs };
}

export const positionOf = ({ create }: SchemaObject): number =>
  Number(/^SET .* fires as number (\d+)/.exec(create)?.[1] ?? 0);

export const nextInSequence = async (session: MysqlSession, name: string): Promise<string> =>
  (await session.first(`SELECT next_not_cached_value FROM ${quoted(name)}`))[0] ?? '';

/** Everything but the rows, in the server's own words. Counters go by the name of their table or sequence. */
export async function readSchema(session: MysqlSession, database: string, tables: ListedTable[]): Promise<MysqlSchema> {
  const [, create = ''] = await session.first(`SHOW CREATE DATABASE ${quoted(database)}`);
  const objects: SchemaObject[] = [{ key: DATABASE_KEY, kind: 'database', name: database, create, needs: [] }];
  const [counters, omitted]: [[string, string][], string[]] = [[], []];
  const add = async (...[kind, name, more]: [string, string, Parameters<typeof readDefinition>[3]?]): Promise<void> => {
    const object = await readDefinition(session, kind, name, more);
    if (object) objects.push(object);
    else omitted.push(`unreadable ${kind.toLowerCase()} ${name}`);
  };
  for (const { name, kind, omitted: part } of tables) {
    if (part) omitted.push(part === 'all' ? `linked table ${name}` : `${name} history`);
    if (kind === 'sequence') counters.push([name, await nextInSequence(session, name)]);
    if (kind !== 'table') await add(kind.toUpperCase(), name);
    else if (part !== 'all') {
      const table = await readTable(session, name);
      objects.push(...table.objects);
      if (table.counter) counters.push([name, table.counter]);
    }
  }
  for (const sql of PROGRAMS) {
    for (const { kind, name, owner, position } of await session.select<'kind' | 'name' | 'owner' | 'position'>(sql))
      await add(kind, fromRaw(name), { needs: owner ? [tableKey(fromRaw(owner))] : [], position });
  }
  objects.push(...(await readGrants(session, database)));
  return { objects, counters: Object.fromEntries(counters), omitted };
}
