import type { DatabaseAddress, DatabaseEngine } from './config/address.ts';
import type { Driver } from './driver.ts';

/** What is known of a kind of server before its driver is loaded. */
export interface ServerEngine {
  port: number;
  /** The names of the server's processes. */
  programs: RegExp;
  /** Where its clients look for a socket, given the folder or the socket that an address names, if any. */
  sockets(port: number, named?: string): string[];
  /** The database that its clients use when an address names none. */
  defaultName(address: DatabaseAddress): string | undefined;
  /** Where a server is saved whole: the name that it goes by, whichever part of it an address names. */
  onlyName?: string;
  /** What it calls a row. */
  row: string;
  load(): Promise<Driver>;
}

export const ENGINES: Partial<Record<DatabaseEngine, ServerEngine>> = {
  postgres: {
    port: 5432,
    programs: /^(postgres|postmaster|\.postgres-wrapp.*)$/,
    sockets: (port, named) => (named ? [named] : ['/var/run/postgresql', '/tmp']).map((at) => `${at}/.s.PGSQL.${port}`),
    defaultName: ({ user }) => user,
    row: 'row',
    load: async () => (await import('../postgres/driver.ts')).postgresDriver,
  },
  mysql: {
    port: 3306,
    programs: /^(mysqld|mariadbd)$/,
    // Its usual sockets belong to no port, so one is taken for the usual port alone.
    sockets: (port, named) => (named ? [named] : port === 3306 ? ['/run/mysqld/mysqld.sock', '/tmp/mysql.sock'] : []),
    defaultName: () => undefined,
    row: 'row',
    load: async () => (await import('../mysql/driver.ts')).mysqlDriver,
  },
  redis: {
    port: 6379,
    programs: /^(redis|valkey)-(server|stack-ser.*)$/,
    sockets: (_, named) => (named ? [named] : []),
    defaultName: () => undefined,
    onlyName: 'keys',
    row: 'key',
    load: async () => (await import('../redis/driver.ts')).redisDriver,
  },
};

/** A database on a server, as the project's configuration has it. */
export interface NamedDatabase extends DatabaseAddress {
  /** `ENGINE:PORT/NAME`, with the host before the port if that is not this machine. */
  id: string;
  name: string;
  port: number;
  /** What names it: a file of the project, or `db add`. */
  origin: string;
}

/** The engine and the database's own name in an id. */
export function splitId(id: string): { kind: DatabaseEngine; name: string } {
  return { kind: id.slice(0, id.indexOf(':')) as DatabaseEngine, name: id.slice(id.indexOf('/') + 1) };
}
