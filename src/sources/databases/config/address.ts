import path from 'node:path';

export type DatabaseEngine = 'postgres' | 'mysql' | 'redis' | 'mongodb' | 'sqlite' | 'other';

/** Where a database is, as far as a URL or a configuration says. It may hold a password, so never print it whole. */
export interface DatabaseAddress {
  engine: DatabaseEngine;
  /** A name, an IP address or a socket's path. Absent for the client's default, which is this machine. */
  host?: string;
  port?: number;
  /** For SQLite, the file's absolute path, or `:memory:`. */
  name?: string;
  user?: string;
  password?: string;
  /** Part of it is computed by code or cannot be parsed, so the other fields prove nothing. */
  unclear?: boolean;
}

export const UNCLEAR: DatabaseAddress = { engine: 'other', unclear: true };

const ENGINES: [DatabaseEngine, RegExp][] = [
  ['sqlite', /sqlite|spatialite|^file$/],
  ['postgres', /postg|pgsql|^pg$|^ecto$/],
  ['mysql', /mysql|maria|trilogy|myxql/],
  ['redis', /redis|valkey/],
  ['mongodb', /mongo/],
];

/** The engine behind a URL's scheme, or a framework's name for a driver. */
export const engineNamed = (name = ''): DatabaseEngine =>
  ENGINES.find(([, pattern]) => pattern.test(name.toLowerCase()))?.[0] ?? 'other';

export const sqliteAddress = (file: string, folder: string): DatabaseAddress => ({
  engine: 'sqlite',
  name: /^(:memory:)?$/.test(file) ? ':memory:' : path.resolve(folder, file),
});

/** A SQLite file's path is taken from `folder`. */
export function parseDatabaseUrl(text: string, folder: string): DatabaseAddress {
  const [, scheme = '', rest = ''] = /^(?:jdbc:)?([a-z][\w+.-]*):(.*)$/is.exec(text.trim()) ?? [];
  const engine = engineNamed(scheme);
  // Three slashes lead to a relative path and four to an absolute one, except after `file:`.
  if (engine === 'sqlite')
    return sqliteAddress(rest.replace(scheme === 'file' ? /^\/\/|\?.*/g : /^\/{2,3}|\?.*/g, ''), folder);
  if (!rest.startsWith('//')) return UNCLEAR;
  try {
    const { hostname, port, pathname, username, password, search, searchParams, hash } = new URL(
      `db:${rest.replace('@/', '@localhost/')}`,
    );
    // A password with a bare `/`, `?` or `#` in it has been taken for the port and what follows, which are shown.
    if (!username && !password && `${pathname}${search.replace(/=.*/, '')}${hash}`.includes('@'))
      return { ...UNCLEAR, engine };
    const socket = ['socket', 'socketPath', 'unix_socket'].map((name) => searchParams.get(name)).find(Boolean);
    const part = (value: string): string | undefined => decodeURIComponent(value) || undefined;
    return {
      engine,
      host: socket ?? searchParams.get('host') ?? part(hostname.replace(/^\[|\]$/g, '')),
      port: Number(searchParams.get('port') ?? port) || undefined,
      name: searchParams.get('dbname') ?? part(pathname.slice(1)),
      user: searchParams.get('user') ?? part(username),
      password: searchParams.get('password') ?? part(password),
    };
  } catch {
    return { ...UNCLEAR, engine };
  }
}

/** Whether a host's name means this machine. What listens there may still be a tunnel to another. */
export const isLoopback = (host = 'localhost'): boolean =>
  /^(\/.*|(.+\.)?localhost|127(\.\d+){3}|0\.0\.0\.0|::1?|host\.docker\.internal)$/i.test(host);
