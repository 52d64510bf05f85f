import type { LocalDatabase, SaveRows } from '../databases/driver.ts';
import { byKey, type DatabaseState, NO_DATABASE, type SchemaObject, type Table } from '../databases/state.ts';
import { catalogVersion, countersOf, digestsOf, omittedFrom, type Relation, relationsOf } from './catalog.ts';
import { type Client, codeOf, connectIfPresent, LOCK_NOT_AVAILABLE, selectValue, serverVersion } from './connect.ts';
import { copyOut } from './copy-rows.ts';
import { dumpSchema } from './dump-schema.ts';
import { scanTables } from './scan-tables.ts';
import { objectsIn, publicSchema } from './schema-objects.ts';

const OLDEST_SERVER = 90_600;
/** A table or a schema went between the listing and the lock. */
const GONE = ['42P01', '3F000'];

const isFilledView = ({ kind, isPopulated }: Relation): boolean => kind === 'm' && isPopulated;

async function readObjects(
  client: Client,
  database: LocalDatabase,
  relations: Relation[],
  version: number,
): Promise<SchemaObject[]> {
  const snapshot = await selectValue<string>(client, 'SELECT pg_export_snapshot()');
  const objects = [...(await publicSchema(client)), ...objectsIn(await dumpSchema(database, snapshot, version))];
  const defined = byKey(objects);
  for (const { key, parents } of relations)
    defined.get(key)?.needs.push(...parents.filter((parent) => defined.has(parent)));
  const views = relations.filter((relation) => isFilledView(relation) && defined.has(relation.key));
  const digests = await digestsOf(client, views);
  for (const [at, { key, name, sql }] of views.entries()) {
    const refresh = `REFRESH MATERIALIZED VIEW ${sql}`;
    objects.push({
      key: `DATA ${key}`,
      kind: 'content of',
      name,
      // The digest makes it differ when the view has been refreshed to other rows.
      create: `${refresh} /* ${digests[at]} */`,
      drop: `${refresh} WITH NO DATA`,
      needs: [key],
      afterRows: true,
      derived: true,
    });
  }
  // One view's content is made from another's, so they go in the dump's order.
  const position = new Map([...defined.keys()].map((key, at) => [`DATA ${key}`, at]));
  return objects.sort((a, b) => (position.get(a.key) ?? -1) - (position.get(b.key) ?? -1));
}

async function readMoment(
  client: Client,
  database: LocalDatabase,
  previous: DatabaseState | undefined,
  save: SaveRows,
): Promise<DatabaseState> {
  const server = await serverVersion(client);
  if (server < OLDEST_SERVER) throw new Error('its server is older than PostgreSQL 9.6');
  const listed = (await relationsOf(client, server)).filter(({ kind }) => kind === 'r');
  await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
  // Before the moment is fixed, since a table that is rewritten after it would look empty.
  if (listed.length > 0) await client.query(`LOCK ${listed.map(({ sql }) => `ONLY ${sql}`)} IN ACCESS SHARE MODE`);
  const relations = await relationsOf(client, server);
  const version = await catalogVersion(client, relations.filter(isFilledView));
  const objects =
    version === previous?.version ? previous.objects : await readObjects(client, database, relations, server);

  const plain = relations.filter(({ kind }) => kind === 'r');
  const versions = await scanTables(client, database, plain);
  const known = byKey(previous?.tables ?? []);
  const tables: Table[] = [];
  for (const relation of plain) {
    const { key, name, columns, primaryKey } = relation;
    const [last, itsVersion = ''] = [known.get(key), versions.get(relation)];
    const isSame = last?.version === itsVersion && `${last.primaryKey}` === `${primaryKey}`;
    const rows = isSame ? last.rows : await save(copyOut(client, relation));
    tables.push({ key, name, columns, primaryKey, count: Number.parseInt(itsVersion, 10), rows, version: itsVersion });
  }
  const omitted = await omittedFrom(client);
  const cluster = await selectValue<string>(client, 'SELECT system_identifier::text FROM pg_control_system()');
  return { exists: true, objects, tables, counters: await countersOf(client, relations), version, cluster, omitted };
}

/** It takes only the lock that a SELECT takes, so the application goes on reading and writing. */
export async function readDatabase(
  database: LocalDatabase,
  previous: DatabaseState | undefined,
  save: SaveRows,
): Promise<DatabaseState> {
  for (let attempt = 1; ; attempt++) {
    const client = await connectIfPresent(database);
    if (!client) return NO_DATABASE;
    try {
      return await readMoment(client, database, previous, save);
    } catch (error) {
      if (codeOf(error) === LOCK_NOT_AVAILABLE)
        throw new Error('another session holds an exclusive lock on one of its tables');
      if (attempt === 3 || !GONE.includes(codeOf(error) ?? '')) throw error;
    } finally {
      await client.end();
    }
  }
}
