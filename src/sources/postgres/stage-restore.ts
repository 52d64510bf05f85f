import { setTimeout as sleep } from 'node:timers/promises';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { digestOf } from '../../platform/text/digest.ts';
import type { LocalDatabase, PendingRestore } from '../databases/driver.ts';
import { lockedByOthers } from '../databases/restore/locked-by-others.ts';
import { writtenJustNow } from '../databases/restore/merge-rows.ts';
import type { WantedState } from '../databases/restore/reverse-state.ts';
import { byKey, type DatabaseState, NO_DATABASE, type SchemaObject } from '../databases/state.ts';
import { type Relation, relationsOf } from './catalog.ts';
import { changeDatabase, lockTables } from './change-database.ts';
import {
  type Client,
  connect,
  connectBeside,
  LOCK_NOT_AVAILABLE,
  literal,
  quoted,
  select,
  selectValue,
  serverVersion,
} from './connect.ts';
import { DATABASE_KEY, publicSchema } from './schema-objects.ts';

/** Opens a connection that is closed with the restore. */
type Connect = (connecting: Promise<Client>) => Promise<Client>;
type CommitRestore = PendingRestore['commit'];

const DEADLOCK = '40P01';
const NOT_ALLOWED = '42501';
const BROKEN_CONSTRAINT = '23';

const isDatabases = ({ key, needs }: SchemaObject): boolean =>
  needs.includes(DATABASE_KEY) || /^((OWNER|ACL|COMMENT|SECURITY LABEL) )?DATABASE\b/.test(key);

async function stageChange(
  open: Connect,
  database: LocalDatabase,
  now: DatabaseState,
  wanted: WantedState,
): Promise<CommitRestore> {
  const client = await open(connect(database));
  const last = await changeDatabase(client, database, now, wanted);
  return async () => void (await client.query(`${last};\nCOMMIT`));
}

/** No transaction can make a database, so it is filled under another name. The next attempt clears up after a kill. */
async function stageCreation(
  open: Connect,
  database: LocalDatabase,
  wanted: WantedState,
  draft: string,
): Promise<CommitRestore> {
  const beside = await open(connectBeside(database));
  const statement = wanted.objects.find(({ key }) => key === DATABASE_KEY)?.create ?? '';
  await beside.query(`DROP DATABASE IF EXISTS ${draft}`);
  await beside.query(statement.replace(/^CREATE DATABASE ("([^"]|"")*"|\S+)/, `CREATE DATABASE ${draft}`));
  const client = await open(connect(database, draft));
  const empty = { ...NO_DATABASE, objects: await publicSchema(client) };
  const last = await changeDatabase(client, database, empty, {
    ...wanted,
    objects: wanted.objects.filter((each) => !isDatabases(each)),
  });
  await client.query(`${last};\nCOMMIT`);
  await client.end();
  const own = wanted.objects
    .filter((each) => isDatabases(each) && each.key !== DATABASE_KEY)
    .map(({ create }) => create);
  return async () =>
    void (await beside.query([`ALTER DATABASE ${draft} RENAME TO ${quoted(database.name)};`, ...own].join('\n')));
}

/**
 * A drop keeps new clients out while it waits for the others to leave. So it is begun first, and the connection that
 * holds the tables' locks leaves last: no write can come between.
 */
async function stageRemoval(open: Connect, database: LocalDatabase, now: DatabaseState): Promise<CommitRestore> {
  const [beside, client] = [await open(connectBeside(database)), await open(connect(database))];
  const server = await serverVersion(client);
  const dropper = await selectValue<number>(beside, 'SELECT pg_backend_pid()');
  const saved = byKey(now.tables);
  const refuseNewTables = (relations: Relation[]): void => {
    const made = relations.find(({ kind, key }) => kind === 'r' && !saved.has(key));
    if (made) throw writtenJustNow(made.name);
  };
  await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
  refuseNewTables(await lockTables(client, database, now, { drop: now.objects, create: [], fill: [] }, server));
  return async () => {
    const dropped = beside.query(`DROP DATABASE ${quoted(database.name)}`);
    const isClosed = `SELECT EXISTS (SELECT FROM pg_locks WHERE pid = ${dropper} AND classid = 'pg_database'::regclass AND granted)`;
    try {
      while (!(await Promise.race([dropped, selectValue(client, isClosed)]))) await sleep(5);
      await client.query(
        'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND usename IS NOT NULL AND pid <> pg_backend_pid()',
      );
      refuseNewTables(await relationsOf(client, server));
    } catch (error) {
      // With this connection still open, the drop gives up after five seconds.
      await dropped.catch(() => {});
      throw error;
    }
    await client.end();
    await dropped;
  };
}

async function lockError(database: LocalDatabase, cause: unknown): Promise<ClawbackError> {
  const client = await connect(database);
  const holders = await select<{ line: string }>(
    client,
    `SELECT concat('process ', pid, ' (' || nullif(application_name, '') || ')', ': ' || state) AS line FROM pg_stat_activity
     WHERE datname = ${literal(database.name)} AND xact_start IS NOT NULL AND application_name <> 'clawback'`,
  ).finally(() => client.end());
  return lockedByOthers(
    holders.map(({ line }) => line),
    cause,
  );
}

async function explained(database: LocalDatabase, cause: unknown): Promise<unknown> {
  const { code = '', message } = cause as Error & { code?: string };
  if (code === LOCK_NOT_AVAILABLE || code === DEADLOCK) return lockError(database, cause);
  if (code === NOT_ALLOWED)
    return new ClawbackError('refused', message, {
      cause,
      hint: 'Give clawback an account that may, with `clawback db add`, then run the command again.',
    });
  if (!code.startsWith(BROKEN_CONSTRAINT)) return cause;
  return new ClawbackError('conflict', `rows that were written since clash with it: ${message}`, {
    cause,
    hint: 'Change those rows and run the command again, or give them up with `clawback restore SNAPSHOT --databases`.',
  });
}

export async function stageRestore(
  database: LocalDatabase,
  now: DatabaseState,
  wanted: WantedState,
): Promise<PendingRestore> {
  const draft = `clawback_restoring_${digestOf(database.name).replace(/\W/g, '').slice(0, 12).toLowerCase()}`;
  const clients: Client[] = [];
  const open: Connect = async (connecting) => {
    const client = await connecting;
    clients.push(client);
    return client;
  };
  async function close(): Promise<void> {
    const [first, ...others] = clients.splice(0);
    for (const client of others) await client.end();
    if (!now.exists) await first?.query(`DROP DATABASE IF EXISTS ${draft}`).catch(() => {});
    await first?.end();
  }
  try {
    if (!now.exists) return { commit: await stageCreation(open, database, wanted, draft), close };
    return {
      commit: await (wanted.exists ? stageChange(open, database, now, wanted) : stageRemoval(open, database, now)),
      close,
    };
  } catch (error) {
    await close();
    throw await explained(database, error);
  }
}
