import path from 'node:path';
import dotenv from 'dotenv';
import { peekText } from '../../../platform/text/peek-text.ts';
import { type DatabaseAddress, type DatabaseEngine, engineNamed, parseDatabaseUrl, sqliteAddress } from './address.ts';

export type Variables = Record<string, string | undefined>;

const REFERENCE = /\$\{(\w+)(?::?-([^}]*))?\}|\$([A-Z_]\w*)/g;

/** Adds what the `.env` files set, strongest first. As in every loader, a variable that is already set wins. */
export function withEnvFiles(env: Variables, folder: string, names: string[]): Variables {
  const inFiles: Record<string, string> = {};
  for (const name of names.toReversed())
    Object.assign(inFiles, dotenv.parse(peekText(path.resolve(folder, name))?.text ?? ''));
  const expanded: Variables = {};
  for (const [name, value] of Object.entries(inFiles)) {
    expanded[name] = value.replace(REFERENCE, (whole, braced?: string, fallback?: string, bare = '') => {
      const other = braced ?? bare;
      return (env[other] ?? expanded[other] ?? inFiles[other]) || (fallback ?? whole);
    });
  }
  return { ...expanded, ...env };
}

type Family = [engine: DatabaseEngine, host: string, port: string, name: string, user: string, password: string];

/** The names that each part goes by, with spaces between them. */
const FAMILIES = {
  DB: [
    'other',
    'DB_HOST DATABASE_HOST',
    'DB_PORT DATABASE_PORT',
    'DB_DATABASE DB_NAME DATABASE_NAME',
    'DB_USERNAME DB_USER DATABASE_USER',
    'DB_PASSWORD DB_PASS DATABASE_PASSWORD',
  ],
  PG: ['postgres', 'PGHOSTADDR PGHOST', 'PGPORT', 'PGDATABASE', 'PGUSER', 'PGPASSWORD'],
  POSTGRES: [
    'postgres',
    'POSTGRES_HOST',
    'POSTGRES_PORT',
    'POSTGRES_DB POSTGRES_DATABASE',
    'POSTGRES_USER',
    'POSTGRES_PASSWORD',
  ],
  MYSQL: [
    'mysql',
    'MYSQL_HOST',
    'MYSQL_TCP_PORT MYSQL_PORT',
    'MYSQL_DATABASE',
    'MYSQL_USER',
    'MYSQL_PWD MYSQL_PASSWORD',
  ],
} satisfies Record<string, Family>;

/** What one family of variables says, if it names a host or a database. */
export function addressInFamily(
  family: keyof typeof FAMILIES,
  variables: Variables,
  folder: string,
): DatabaseAddress | undefined {
  const [usual, ...parts] = FAMILIES[family];
  const [host, port, name, user, password] = parts.map((names) =>
    names
      .split(' ')
      .map((each) => variables[each])
      .find(Boolean),
  );
  const engine =
    usual === 'other' ? engineNamed(variables.DB_CONNECTION ?? variables.DB_DIALECT ?? variables.DB_ENGINE) : usual;
  if (engine === 'sqlite') return sqliteAddress(name ?? 'database/database.sqlite', folder);
  const socket = family === 'DB' && variables.DB_SOCKET;
  return host || name
    ? { engine, host: socket || host, port: Number(port) || undefined, name, user, password }
    : undefined;
}

const URL_NAMES = ['DATABASE_URL', 'DB_URL', 'DATABASE_URI', 'POSTGRES_URL', 'MYSQL_URL', 'SQLALCHEMY_DATABASE_URI'];

/** The database that an application's variables name by custom: a URL first, and then the families. */
export function addressInVariables(variables: Variables, folder: string): DatabaseAddress | undefined {
  const url = URL_NAMES.map((name) => variables[name]).find(Boolean);
  if (url) return parseDatabaseUrl(url, folder);
  const families = Object.keys(FAMILIES) as (keyof typeof FAMILIES)[];
  return families.map((family) => addressInFamily(family, variables, folder)).find(Boolean);
}
