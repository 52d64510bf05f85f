import { fromRaw } from '../../platform/text/raw-path.ts';
import type { SchemaObject } from '../databases/state.ts';
import { errorNumberOf, literal, type MysqlSession, quoted } from './connect.ts';

const NOT_ALLOWED = [1142, 1044];

type GrantField = 'grantee' | 'privilege' | 'passable' | 'db' | 'kind' | 'item' | 'part';

/** What the account can see of who may do what in a database. Grants outlive what they are on, so they need nothing. */
export async function readGrants(session: MysqlSession, database: string): Promise<SchemaObject[]> {
  const from = (table: string, item: string, part: string): Promise<Record<GrantField, string>[]> =>
    session.select(
      `SELECT GRANTEE AS grantee, PRIVILEGE_TYPE AS privilege, IS_GRANTABLE AS passable, TABLE_SCHEMA AS db, '' AS kind,
       ${item} AS item, ${part} AS part FROM information_schema.${table}_PRIVILEGES
       WHERE CAST(REPLACE(TABLE_SCHEMA, '\\\\_', '_') AS BINARY) = CAST(${literal(database)} AS BINARY)`,
    );
  const onRoutines = await session
    .select<GrantField>(
      `SELECT CONCAT(QUOTE(User), '@', QUOTE(Host)) AS grantee, UPPER(Proc_priv) AS privilege, '' AS passable, Db AS db,
       Routine_type AS kind, Routine_name AS item, '' AS part FROM mysql.procs_priv WHERE Db = ${literal(database)}`,
    )
    .catch((error) => (NOT_ALLOWED.includes(errorNumberOf(error)) ? [] : Promise.reject(error)));
  const grants = new Map<string, { name: string; privileges: Set<string> }>();
  for (const { grantee, privilege, passable, db, kind, item, part } of [
    ...(await from('SCHEMA', "''", "''")),
    ...(await from('TABLE', 'TABLE_NAME', "''")),
    ...(await from('COLUMN', 'TABLE_NAME', 'COLUMN_NAME')),
    ...onRoutines,
  ]) {
    // MariaDB lists a role as an account with no host.
    const account = grantee.replace(/@''$/, '');
    const target = `${kind} ${quoted(fromRaw(db))}.${item ? quoted(fromRaw(item)) : '*'}\n${account}`.trimStart();
    const grant = grants.get(target) ?? { name: fromRaw(`on ${item || db} to ${account}`), privileges: new Set() };
    for (const each of privilege.split(',').filter(Boolean))
      grant.privileges.add(each === 'GRANT' ? 'GRANT OPTION' : part ? `${each} (${quoted(fromRaw(part))})` : each);
    if (passable === 'YES') grant.privileges.add('GRANT OPTION');
    grants.set(target, grant);
  }
  return [...grants.keys()].sort().map((target) => {
    const { name = '', privileges = [] } = grants.get(target) ?? {};
    const what = (word: string): string => `${[...privileges].sort().join(', ')} ON ${target.replace('\n', word)}`;
    const [create, drop] = [`GRANT ${what(' TO ')}`, `REVOKE ${what(' FROM ')}`];
    return { key: `GRANT ${target}`, kind: 'grant', name, create, drop, needs: [] };
  });
}
