import type { SchemaObject } from '../databases/state.ts';
import type { ArchiveEntry } from './archive.ts';
import { type Client, quoted, select } from './connect.ts';

export const DATABASE_KEY = 'DATABASE';
const PUBLIC_KEY = 'SCHEMA public';

/** Settings of the dump's own session, data, and what belongs to replication. */
const PASSED_OVER = /^(ENCODING|STDSTRINGS|SEARCHPATH|BLOB.*|LARGE OBJECT.*|SUBSCRIPTION.*|STATISTICS DATA)$/;
/** The others are owned with their table, or not at all. */
const OWNED =
  /^(AGGREGATE|COLLATION|CONVERSION|DATABASE|DOMAIN|EVENT TRIGGER|FOREIGN (DATA WRAPPER|TABLE)|FUNCTION|(MATERIALIZED )?VIEW|OPERATOR.*|PROCEDURE|PUBLICATION|SCHEMA|SEQUENCE|SERVER|STATISTICS|TABLE|TEXT SEARCH (CONFIGURATION|DICTIONARY)|TYPE)$/;
const KINDS: Record<string, string> = {
  ACL: 'grants on',
  COMMENT: 'comment on',
  'FK CONSTRAINT': 'foreign key',
  'DEFAULT ACL': 'default grants',
};

export const keyOf = (type: string, schema: string, name: string): string =>
  `${type} ${schema ? `${schema}.` : ''}${name}`;
export const shortName = (schema: string, name: string): string =>
  schema && schema !== 'public' ? `${schema}.${name}` : name;

/** The dump grants and revokes its way from the default, so the way back is the same in reverse. */
function oppositeGrants(script: string): string {
  const statements = script.match(/^SET SESSION AUTHORIZATION .*\n.*\n.*$|^.+$/gm) ?? [];
  const opposite = (statement: string): string =>
    statement.replace(
      /^(ALTER DEFAULT .*? )?(GRANT|REVOKE) (.*) (?:TO|FROM) (.*?)(?: WITH GRANT OPTION)?;$/m,
      (_, start = '', verb, what, who) =>
        verb === 'GRANT' ? `${start}REVOKE ${what} FROM ${who};` : `${start}GRANT ${what} TO ${who};`,
    );
  return statements.toReversed().map(opposite).join('\n');
}

/** Where the dump has no statement that takes an object away. Those that still have none go with what they need. */
function dropOf({ type, create, drop }: ArchiveEntry): string | undefined {
  if (type === 'ACL' || type === 'DEFAULT ACL') return oppositeGrants(create);
  if (type === 'COMMENT') return create.replace(/ IS E?'.*/s, ' IS NULL;');
  if (type === 'ROW SECURITY') return create.replace(/ENABLE(?= ROW LEVEL SECURITY;)/, 'DISABLE');
  if (type === 'SEQUENCE OWNED BY') return create.replace(/ OWNED BY .*/s, ' OWNED BY NONE;');
  if (type === 'TABLE ATTACH')
    return create.replace(/ONLY (.*) ATTACH (PARTITION .*?) (FOR VALUES |DEFAULT;).*/s, '$1 DETACH $2;');
  if (type === 'DATABASE PROPERTIES')
    return create
      .replace(/ SET (\S+) TO .*;$/gm, ' RESET $1;')
      .replace(/CONNECTION LIMIT = \d+/, 'CONNECTION LIMIT = -1');
  return type === 'DATABASE' ? undefined : drop || undefined;
}

/** The server spells `IN` on a varchar in a way that it would spell differently again once it had read it back. */
const asFirstWritten = (sql: string): string =>
  sql.replace(
    /\(("[^"]+"|[\w.]+)\)::text (= ANY|<> ALL) \(\(ARRAY\[((?:'(?:[^']|'')*'::character varying(?:, )?)+)\]\)::text\[\]\)/g,
    (_, column, test, values) => `${column} ${test === '= ANY' ? 'IN' : 'NOT IN'} (${values})`,
  );

const ownerOf = ({ key, name }: SchemaObject, target: string, owner: string): SchemaObject => ({
  key: `OWNER ${key}`,
  kind: 'owner of',
  name,
  create: `ALTER ${target} OWNER TO ${quoted(owner)};`,
  drop: '',
  needs: [key],
  afterRows: true,
});

function withinSchema(object: SchemaObject, schema: string): SchemaObject {
  const within = (sql: string): string => `SET search_path = ${quoted(schema)};\n${sql}\nRESET search_path;`;
  return { ...object, create: within(object.create), drop: object.drop && within(object.drop) };
}

/** Every new database has these, and only some versions of pg_dump name them. */
const isBuiltIn = ({ type, tag, schema }: ArchiveEntry): boolean =>
  !schema && /^((SCHEMA|ACL|COMMENT) (SCHEMA )?public|(COMMENT )?EXTENSION plpgsql)$/.test(`${type} ${tag}`);

export function objectsIn(archive: ArchiveEntry[]): SchemaObject[] {
  const entries = archive.filter(
    (entry) => !PASSED_OVER.test(entry.type) && !/^LARGE OBJECTS? \d/.test(entry.tag) && !isBuiltIn(entry),
  );
  const keys = new Map<number, string>();
  const taken = new Set<string>();
  for (const { id, type, schema, tag } of entries) {
    let key = type === 'DATABASE' ? DATABASE_KEY : keyOf(type, schema, tag);
    while (taken.has(key)) key += '+';
    taken.add(key);
    keys.set(id, key);
  }
  const owned = new Set(entries.flatMap(({ id, type, owner, drop }) => (OWNED.test(type) && owner && drop ? id : [])));
  return entries.flatMap((entry) => {
    const { id, type, tag, schema, create, drop, owner, dependencies } = entry;
    const needs = dependencies.flatMap((other) => keys.get(other) ?? []);
    if (schema === 'public' || (type === 'EXTENSION' && / SCHEMA public;/.test(create))) needs.push(PUBLIC_KEY);
    // Older versions of pg_dump leave this out.
    if (type === 'ROW SECURITY') needs.push(keyOf('TABLE', schema, tag));
    // Grants are in the owner's name.
    if (type === 'ACL')
      needs.push(...dependencies.flatMap((other) => (owned.has(other) ? `OWNER ${keys.get(other)}` : [])));
    const object: SchemaObject = {
      key: keys.get(id) as string,
      kind: KINDS[type] ?? type.toLowerCase(),
      name: shortName(schema, tag),
      create: /^(FUNCTION|PROCEDURE|COMMENT)$/.test(type) ? create : asFirstWritten(create),
      drop: dropOf(entry),
      needs,
      afterRows: !entry.isPreData || type === 'DATABASE PROPERTIES' || undefined,
    };
    const objects = owned.has(id) ? [object, ownerOf(object, drop.replace(/^DROP |;\s*$/g, ''), owner)] : [object];
    return entry.isUnqualified && schema ? objects.map((each) => withinSchema(each, schema)) : objects;
  });
}

/** pg_dump takes the schema `public` for granted, and tools that reset a database drop it. */
export async function publicSchema(client: Client): Promise<SchemaObject[]> {
  const [found] = await select<{ owner: string; comment: string | null; grants: string | null }>(
    client,
    `SELECT pg_get_userbyid(nspowner) AS owner, quote_literal(obj_description(oid, 'pg_namespace')) AS comment,
       (SELECT string_agg(line, E'\\n' ORDER BY line) FROM aclexplode(nspacl), format('GRANT %s ON SCHEMA public TO %s%s;', privilege_type,
          CASE grantee WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(grantee)) END,
          CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END) line WHERE grantee <> nspowner) AS grants
     FROM pg_namespace WHERE nspname = 'public'`,
  );
  if (!found) return [];
  const schema = {
    key: PUBLIC_KEY,
    kind: 'schema',
    name: 'public',
    create: 'CREATE SCHEMA public;',
    drop: 'DROP SCHEMA public;',
    needs: [],
  };
  const owner = ownerOf(schema, PUBLIC_KEY, found.owner);
  const part = (type: string, create: string, drop: string): SchemaObject => ({
    key: `${type} ${PUBLIC_KEY}`,
    kind: KINDS[type] ?? type,
    name: PUBLIC_KEY,
    create,
    drop,
    needs: [PUBLIC_KEY, owner.key],
    afterRows: true,
  });
  const comment = (text: string): string => `COMMENT ON SCHEMA public IS ${text};`;
  return [
    schema,
    owner,
    ...(found.comment ? [part('COMMENT', comment(found.comment), comment('NULL'))] : []),
    ...(found.grants ? [part('ACL', found.grants, oppositeGrants(found.grants))] : []),
  ];
}
