import os from 'node:os';
import path from 'node:path';
import pg from 'pg';
import type { LocalDatabase } from '../databases/driver.ts';

export type Client = pg.Client;

export const { escapeIdentifier: quoted, escapeLiteral: literal } = pg;

/** The error's SQLSTATE. */
export const codeOf = (error: unknown): string | undefined => (error as pg.DatabaseError).code;
export const NO_SUCH_DATABASE = '3D000';
export const LOCK_NOT_AVAILABLE = '55P03';
const NO_PASSWORD = 'its server asks for a password, and the configuration has none: give one with clawback db add';

/** With these, a value has one exact spelling, whatever the database or the role has set. */
const SETTINGS = [
  'search_path=',
  'client_encoding=UTF8',
  'DateStyle=ISO',
  'IntervalStyle=postgres',
  'TimeZone=UTC',
  'extra_float_digits=3',
  'bytea_output=hex',
  'standard_conforming_strings=on',
  'row_security=off',
  'synchronize_seqscans=off',
  'statement_timeout=0',
  'idle_in_transaction_session_timeout=0',
  'default_transaction_read_only=off',
  'lock_timeout=1s',
];

export const userOf = ({ user }: LocalDatabase): string => user ?? os.userInfo().username;
/** Clients name a socket by its folder. */
export const hostOf = ({ host }: LocalDatabase): string => (host.startsWith('/') ? path.dirname(host) : host);

/** Every option is given, since the library would take those that are not from this process's `PG*` variables. */
export async function connect(database: LocalDatabase, name = database.name): Promise<Client> {
  const client = new pg.Client({
    host: hostOf(database),
    port: database.port,
    database: name,
    user: userOf(database),
    password: () => database.password || Promise.reject(new Error(NO_PASSWORD)),
    ssl: false,
    application_name: 'clawback',
    options: SETTINGS.map((setting) => `-c ${setting}`).join(' '),
    connectionTimeoutMillis: 5000,
  });
  // The next query fails with it.
  client.on('error', () => {});
  await client.connect().catch((error) => {
    // The server would go on waiting for a password, and this process for the server.
    client.connection.stream.destroy();
    throw error;
  });
  return client;
}

/** Undefined if the database does not exist. */
export const connectIfPresent = (database: LocalDatabase, name?: string): Promise<Client | undefined> =>
  connect(database, name).catch((error) => (codeOf(error) === NO_SUCH_DATABASE ? undefined : Promise.reject(error)));

/** For what cannot be done from inside a database. */
export const connectBeside = async (database: LocalDatabase): Promise<Client> =>
  (database.name !== 'postgres' && (await connectIfPresent(database, 'postgres'))) || connect(database, 'template1');

export async function select<Row>(client: Client, sql: string): Promise<Row[]> {
  return (await client.query(sql)).rows;
}

export async function selectValue<Value>(client: Client, sql: string): Promise<Value> {
  return (await client.query({ text: sql, rowMode: 'array' })).rows[0]?.[0];
}

export const serverVersion = async (client: Client): Promise<number> =>
  Number(await selectValue(client, 'SHOW server_version_num'));
