import os from 'node:os';
import mysql from 'mysql2';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { LocalDatabase } from '../databases/driver.ts';

/**
 * A connection on which nothing is converted: statements and results have a character for each byte. So a value comes
 * back as it was, whatever its character set, and whether or not it is valid in it.
 */
export interface MysqlSession {
  id: number;
  isMariaDb: boolean;
  /** Rows by their columns' names, in which NULL is empty. */
  select<Name extends string>(sql: string): Promise<Record<Name, string>[]>;
  /** The first row, in which NULL is empty. */
  first(sql: string): Promise<string[]>;
  stream(sql: string): AsyncIterable<(Buffer | null)[]>;
  /** Gives the number of rows that it changed. */
  run(sql: string): Promise<number>;
  /** Returns to the settings that it began with. */
  reset(): Promise<void>;
  /** Ends at once, even in the middle of a statement. The server notes that in its log, so `close` is the usual way. */
  abort(): void;
  close(): Promise<void>;
}

export const errorNumberOf = (error: unknown): number => (error as mysql.QueryError).errno ?? 0;
export const LOCK_TIMEOUT = 1205;
const NO_SUCH_DATABASE = 1049;

/** Names are kept as text, since they are shown. */
export const quoted = (name: string): string => `\`${toRaw(name).replaceAll('`', '``')}\``;
export const literal = (text: string): string => `'${toRaw(text).replace(/['\\]/g, '$&$&')}'`;

/** With these, a value has one exact spelling, and whatever a table once held can be put into it again. */
const settingsFor = (isMariaDb: boolean, lockSeconds: number): string[] => [
  'NAMES utf8mb4',
  'character_set_results = binary',
  // Without the last, a grant to an account that is gone would make it, with no password.
  `sql_mode = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES,NO_ENGINE_SUBSTITUTION${isMariaDb ? ',NO_AUTO_CREATE_USER' : ''}'`,
  "time_zone = '+00:00'",
  'sql_quote_show_create = 1',
  'sql_safe_updates = 0',
  'sql_select_limit = 18446744073709551615',
  'foreign_key_checks = 0',
  'sort_buffer_size = 33554432',
  'net_write_timeout = 600',
  `lock_wait_timeout = ${lockSeconds}`,
  `innodb_lock_wait_timeout = ${lockSeconds}`,
  isMariaDb ? 'max_statement_time = 0' : 'max_execution_time = 0, information_schema_stats_expiry = 0',
];

export async function connectToMysql(database: LocalDatabase, lockSeconds = 1): Promise<MysqlSession> {
  const { host, port, user = os.userInfo().username, password } = database;
  const connection = mysql.createConnection({
    ...(host.startsWith('/') ? { socketPath: host } : { host, port }),
    user: toRaw(user),
    password,
    charsetNumber: mysql.Charsets.BINARY,
    typeCast: false,
    flags: ['-LOCAL_FILES', '-SESSION_TRACK', '-IGNORE_SPACE'],
    connectTimeout: 5000,
    // For MySQL's passwords. The other end is proved to be the server, so nobody can hand over another key.
    allowPublicKeyRetrieval: true,
  });
  // The library would follow each SET NAMES, and encode the bytes of a statement a second time.
  Object.defineProperty(connection.config, 'charsetNumber', { get: () => mysql.Charsets.BINARY, set() {} });
  // The next query fails with it.
  connection.on('error', () => {});
  const query = <Result>(sql: string, rowsAsArray = false): Promise<Result> =>
    new Promise((resolve, reject) => {
      connection.query({ sql, rowsAsArray }, (error, result) =>
        error ? reject(Object.assign(error, { message: fromRaw(error.message) })) : resolve(result as Result),
      );
    });
  const textOf = (field: Buffer | null): string => field?.toString('latin1') ?? '';
  const session: MysqlSession = {
    id: 0,
    isMariaDb: false,
    select: async (sql) =>
      (await query<Record<string, Buffer | null>[]>(sql)).map(
        (row) => Object.fromEntries(Object.entries(row).map(([name, field]) => [name, textOf(field)])) as never,
      ),
    first: async (sql) => (await query<(Buffer | null)[][]>(sql, true))[0]?.map(textOf) ?? [],
    stream(sql) {
      const rows = connection.query({ sql, rowsAsArray: true }).stream({ highWaterMark: 64 });
      // The library tells only the connection that it was lost, and the rows would be waited for without end.
      const fail = (error: Error): void => void rows.destroy(error);
      connection.once('error', fail);
      return rows.once('close', () => connection.off('error', fail));
    },
    run: async (sql) => (await query<mysql.ResultSetHeader>(sql)).affectedRows,
    reset: async () => void (await query(`SET ${settingsFor(session.isMariaDb, lockSeconds).join(', ')}`)),
    abort: () => connection.destroy(),
    close: () => new Promise((resolve) => connection.end(() => resolve())),
  };
  try {
    const [id, version = ''] = await session.first('SELECT CONNECTION_ID(), VERSION()');
    Object.assign(session, { id: Number(id), isMariaDb: version.includes('MariaDB') });
    await session.reset();
    return session;
  } catch (error) {
    session.abort();
    throw error;
  }
}

export async function withMysql<Result>(
  database: LocalDatabase,
  work: (session: MysqlSession) => Promise<Result>,
): Promise<Result> {
  const session = await connectToMysql(database);
  try {
    const result = await work(session);
    await session.close();
    return result;
  } finally {
    session.abort();
  }
}

/** Makes it the session's database. False if there is none of this name. */
export const enter = (session: MysqlSession, { name }: LocalDatabase): Promise<boolean> =>
  session.run(`USE ${quoted(name)}`).then(
    () => true,
    (error) => (errorNumberOf(error) === NO_SUCH_DATABASE ? false : Promise.reject(error)),
  );

/** Runs an object's statement. One that is read under its maker's settings has them on a line before it. */
export async function define(session: MysqlSession, statement: string): Promise<void> {
  const [, settings, rest = statement] = /^(SET .*)\n([\s\S]*)/.exec(statement) ?? [];
  try {
    if (settings) await session.run(settings);
    await session.run(rest);
  } finally {
    if (settings) await session.reset();
  }
}
