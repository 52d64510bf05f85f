import { digestOf } from '../../platform/text/digest.ts';
import type { Column } from '../databases/state.ts';
import { type Client, literal, quoted, select, selectValue } from './connect.ts';
import { keyOf, shortName } from './schema-objects.ts';

/** A table, a sequence or a materialized view. */
export interface Relation {
  key: string;
  name: string;
  /** Its name in a statement. */
  sql: string;
  /** As in `pg_class.relkind`. */
  kind: 'r' | 'p' | 'S' | 'm';
  isPopulated: boolean;
  /** The server's last estimate. */
  bytes: number;
  /** Without those that are generated. */
  columns: Column[];
  primaryKey: number[];
  /** The keys of the tables that it is a partition of, or inherits from. */
  parents: string[];
  /** Changes with all that can alter its rows' text and leave the rows themselves untouched. */
  layout: string;
}

const TYPES = { r: 'TABLE', p: 'TABLE', S: 'SEQUENCE', m: 'MATERIALIZED VIEW' };
const FIRST_USER_OID = 16_384;

/** A server that was set up afresh, or from a copy, hands out the same ids again for other rows. */
const SERVER_RUN = 'pg_postmaster_start_time()';

/** A commit gives every row that it writes a new `xmin`. `age` is the cheap way to a number, less its moving zero. */
const ROW_VERSIONS = `count(*) || ' ' || coalesce(sum(hashint8(age(xmin)::int8 - (SELECT age('3'::xid)))), 0)`;
/** The rows that initdb made have an `xmin` with no age. */
const CATALOG_VERSIONS = `count(*) || ' ' || coalesce(sum(hashtext(xmin::text)), 0)`;

export async function relationsOf(client: Client, version: number): Promise<Relation[]> {
  type Row = Pick<Relation, 'kind' | 'isPopulated' | 'bytes' | 'layout'> & {
    schema: string;
    name: string;
    columns: Column[] | null;
    key: string[] | null;
    parents: string[][] | null;
  };
  const rows = await select<Row>(
    client,
    `SELECT nspname AS schema, relname AS name, relkind AS kind, relispopulated AS "isPopulated", relpages * 8192::float8 AS bytes,
       (SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum) FROM pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ${version >= 120_000 ? "AND attgenerated = ''" : ''}) AS columns,
       (SELECT json_agg(attname ORDER BY array_position(conkey, attnum)) FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
        WHERE conrelid = c.oid AND contype = 'p') AS key,
       (SELECT json_agg(ARRAY[s.nspname, p.relname]) FROM pg_inherits JOIN pg_class p ON p.oid = inhparent JOIN pg_namespace s ON s.oid = p.relnamespace
        WHERE inhrelid = c.oid) AS parents,
       (SELECT concat_ws(' ', ${SERVER_RUN}, c.oid, relfilenode, string_agg(xmin::text, ' ' ORDER BY attnum), CASE WHEN max(atttypid::int8) >= ${FIRST_USER_OID} THEN concat(
          (SELECT ${CATALOG_VERSIONS} FROM pg_enum),
          (SELECT ${CATALOG_VERSIONS} FROM pg_attribute WHERE attrelid IN (SELECT oid FROM pg_class WHERE relkind = 'c'))) END)
        FROM pg_attribute WHERE attrelid = c.oid) AS layout
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
     WHERE relkind IN ('r', 'p', 'S', 'm') AND nspname !~ '^pg_' AND nspname <> 'information_schema'
       AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
     ORDER BY nspname, relname`,
  );
  return rows.map(({ schema, name, columns, key, parents, ...rest }) => {
    const positions = (key ?? []).map((column) => (columns ?? []).findIndex((each) => each.name === column));
    return {
      ...rest,
      key: keyOf(TYPES[rest.kind], schema, name),
      name: shortName(schema, name),
      sql: `${quoted(schema)}.${quoted(name)}`,
      columns: columns ?? [],
      primaryKey: positions.includes(-1) ? [] : positions,
      parents: (parents ?? []).map(([itsSchema = '', itsName = '']) => keyOf('TABLE', itsSchema, itsName)),
    };
  });
}

/** Asks many relations in few statements. */
async function askEach(client: Client, queries: string[]): Promise<string[]> {
  const answers: string[] = [];
  for (let at = 0; at < queries.length; at += 200)
    answers.push(
      ...(await selectValue<string[]>(
        client,
        `SELECT ARRAY[${queries.slice(at, at + 200).map((query) => `(${query})`)}]`,
      )),
    );
  return answers;
}

/** The server's own statistics lag behind its commits, so each table is scanned. A version begins with the count of rows. */
export async function versionsOf(client: Client, tables: Relation[]): Promise<string[]> {
  const scanned = await askEach(
    client,
    tables.map(({ sql }) => `SELECT ${ROW_VERSIONS} FROM ONLY ${sql}`),
  );
  return tables.map(({ layout }, at) => `${scanned[at]} ${digestOf(layout)}`);
}

const UNUSED = ' unused';

export async function countersOf(client: Client, relations: Relation[]): Promise<Record<string, string>> {
  const sequences = relations.filter(({ kind }) => kind === 'S');
  const values = await askEach(
    client,
    sequences.map(({ sql }) => `SELECT last_value || CASE WHEN is_called THEN '' ELSE '${UNUSED}' END FROM ${sql}`),
  );
  return Object.fromEntries(sequences.map(({ key }, at) => [key, values[at] as string]));
}

export const setCounter = ({ sql }: Relation, value: string): string =>
  `SELECT setval(${literal(sql)}, ${literal(value.replace(UNUSED, ''))}, ${!value.endsWith(UNUSED)})`;

/** Sums up what each materialized view holds, wherever its rows lie. */
export const digestsOf = (client: Client, views: Relation[]): Promise<string[]> =>
  askEach(
    client,
    views.map(({ sql }) => `SELECT count(*) || ' ' || coalesce(sum(hashtext(ROW(v.*)::text)), 0) FROM ${sql} v`),
  );

/** While it stays the same, so do the schema and what these materialized views hold. */
export async function catalogVersion(client: Client, views: Relation[]): Promise<string> {
  const catalogs = await select<{ name: string }>(
    client,
    `SELECT relname AS name FROM pg_class WHERE relnamespace = 'pg_catalog'::regnamespace AND relkind = 'r' AND has_table_privilege(oid, 'SELECT')
       AND relname !~ '^pg_(statistic(_ext_data)?|largeobject.*|(sh)?depend)$' ORDER BY 1`,
  );
  const versions = await askEach(
    client,
    catalogs.map(({ name }) => `SELECT ${CATALOG_VERSIONS} FROM pg_catalog.${quoted(name)}`),
  );
  versions.push(...(await versionsOf(client, views)));
  return digestOf(
    `${await selectValue(client, `SELECT ${SERVER_RUN} || string_agg(oid || rolname, ' ' ORDER BY oid) FROM pg_roles`)} ${versions}`,
  );
}

/** What pg_dump would save, and clawback does not: large objects, and a user's rows in an extension's own tables. */
export async function omittedFrom(client: Client): Promise<string[] | undefined> {
  const places = await select<{ what: string; source: string }>(
    client,
    `SELECT 'large objects' AS what, 'pg_largeobject_metadata' AS source UNION ALL
     SELECT extname || ' data', concat(c.oid::regclass, ' ', condition) FROM pg_extension, unnest(extconfig, extcondition) AS own (id, condition)
     JOIN pg_class c ON c.oid = own.id WHERE relkind = 'r' AND has_table_privilege(c.oid, 'SELECT')`,
  );
  const found = await askEach(
    client,
    places.map(({ source }) => `SELECT EXISTS (SELECT FROM ${source})::text`),
  );
  const omitted = new Set(places.flatMap(({ what }, at) => (found[at] === 'true' ? what : [])));
  return omitted.size > 0 ? [...omitted] : undefined;
}
