import path from 'node:path';
import { resolveExisting } from '../../../platform/disk/paths.ts';
import { toRaw } from '../../../platform/text/raw-path.ts';
import { peek } from '../../files/stamp.ts';
import { ENGINES, type NamedDatabase } from '../engines.ts';
import { sqliteId } from '../scope.ts';
import { type DatabaseAddress, engineNamed, isLoopback, parseDatabaseUrl } from './address.ts';
import { type ComposeService, composeServices } from './compose.ts';
import { firstFile } from './framework.ts';
import { configuredDatabases, type Framework } from './frameworks.ts';
import { addressInFamily, type Variables, withEnvFiles } from './variables.ts';

type FoundDatabase = DatabaseAddress & { origin: string };

const ENV_FILES = ['.env.development.local', '.env.dev.local', '.env.local', '.env.development', '.env.dev', '.env'];

const FRAMEWORK_FILES: [Framework, RegExp][] = [
  ['prisma', /schema\.prisma$/],
  ['drizzle', /^drizzle\.config/],
  ['rails', /database\.yml$/],
  ['django', /^manage\.py$/],
  ['laravel', /^artisan$/],
  ['ecto', /dev\.exs$/],
  ['knex', /^knexfile/],
  ['alembic', /^alembic\.ini$/],
];

const USUAL_PORTS: Record<number, string> = { 5432: 'postgres', 3306: 'mysql' };

/** An address with its defaults filled in. Undefined if it names no database that can be told apart. */
export function nameDatabase(address: DatabaseAddress, origin: string): NamedDatabase | undefined {
  const { engine, host, unclear } = address;
  if (unclear || engine === 'other') return undefined;
  if (engine === 'sqlite') {
    const name = address.name?.startsWith('/') && resolveExisting(address.name);
    const isFolder = name && peek(toRaw(name))?.isDirectory();
    return name && !isFolder ? { engine, id: sqliteId(name), name, port: 0, origin } : undefined;
  }
  const name = ENGINES[engine]?.onlyName ?? (address.name || ENGINES[engine]?.defaultName(address));
  const port = address.port ?? ENGINES[engine]?.port ?? 0;
  const place = [isLoopback(host) ? '' : host, port].filter(Boolean).join(':');
  return name ? { ...address, id: `${engine}:${place}/${name}`, name, port, origin } : undefined;
}

function inVariables(variables: Variables, folder: string, hasPrisma: boolean): DatabaseAddress[] {
  // Prisma takes a file's path from its schema's folder, and a test's database is made afresh.
  const urls = Object.entries(variables).flatMap(([name, value = '']) => {
    const isUrl =
      /^(jdbc:)?(postgres|mysql|mariadb|redis|valkey|mongodb|sqlite)[\w+]*:/i.test(value) ||
      (!hasPrisma && /^file:/.test(value) && /DATABASE|DB/.test(name));
    return isUrl && !/(^|_)(TEST|SHADOW)(_|$)/.test(name) ? parseDatabaseUrl(value, folder) : [];
  });
  const families = (['DB', 'PG', 'POSTGRES', 'MYSQL'] as const).flatMap(
    (family) => addressInFamily(family, variables, folder) ?? [],
  );
  const { REDIS_HOST: host, REDIS_PORT: port, REDIS_DB: name, REDIS_PASSWORD: password } = variables;
  const redis: DatabaseAddress[] = host
    ? [
        {
          engine: 'redis',
          host,
          port: Number(port) || undefined,
          name,
          password: password === 'null' ? undefined : password,
        },
      ]
    : [];
  return [...urls, ...families, ...redis];
}

function supabase(folder: string): FoundDatabase[] {
  const origin = 'supabase/config.toml';
  const section = firstFile(folder, [origin])
    ?.text.split(/^\[db\]/m)[1]
    ?.split(/^\[/m)[0];
  const port = Number(/^\s*port\s*=\s*"?(\d+)/m.exec(section ?? '')?.[1] ?? 54322);
  const account = { name: 'postgres', user: 'supabase_admin', password: 'postgres' };
  return section === undefined ? [] : [{ engine: 'postgres', host: '127.0.0.1', port, ...account, origin }];
}

/** Fills in what the application leaves to its container, or to custom. */
function completed(address: FoundDatabase, services: ComposeService[]): FoundDatabase[] {
  const service = services.find((each) => each.service === address.host);
  if (service) return [{ ...address, engine: service.engine, host: service.host, port: service.port }];
  const published = services.find(({ port, engine }) =>
    address.port ? port === address.port : !address.host && engine === address.engine,
  );
  if (published && isLoopback(address.host))
    return [{ ...address, engine: published.engine, host: address.host ?? published.host, port: published.port }];
  if (address.engine !== 'other' || address.unclear) return [address];
  const usual = address.port && USUAL_PORTS[address.port];
  // Only the one whose server holds the port is ever connected to.
  return (usual ? [usual] : ['postgres', 'mysql']).map((name) => ({ ...address, engine: engineNamed(name) }));
}

function inFolder(folder: string, files: string[]): FoundDatabase[] {
  const variables = withEnvFiles({}, folder, ENV_FILES);
  const present = files.filter((name) => firstFile(folder, [name]));
  const hasPrisma = present.some((name) => name.endsWith('.prisma'));
  const found = FRAMEWORK_FILES.flatMap(([framework, marker]) => {
    const origin = present.find((name) => marker.test(name));
    return origin ? configuredDatabases(framework, { folder, env: {} }).map((address) => ({ ...address, origin })) : [];
  });
  const namesOne = (name: string): boolean =>
    inVariables(withEnvFiles({}, folder, [name]), folder, hasPrisma).length > 0;
  const origin = ENV_FILES.find((name) => present.includes(name) && namesOne(name)) ?? '.env';
  // Not every loader reads the layers above `.env`.
  for (const [from, each] of [[origin, variables] as const, ['.env', withEnvFiles({}, folder, ['.env'])] as const])
    found.push(...inVariables(each, folder, hasPrisma).map((address) => ({ ...address, origin: from })));
  return [...supabase(folder), ...found];
}

/** The databases that the files of `configFiles` name. They are read as data, and nothing is run or connected to. */
export function findDatabases(root: string, folders: Map<string, string[]>): NamedDatabase[] {
  const fromRoot = (folder: string, file: string): string => path.relative(root, path.join(folder, file));
  const services = [...folders].flatMap(([folder, files]) => {
    const compose = files
      .filter((name) => name.includes('compose'))
      .sort((a, b) => a.split('.').length - b.split('.').length);
    return composeServices(folder, compose, withEnvFiles({}, folder, ['.env'])).map((each) => ({
      ...each,
      file: fromRoot(folder, each.file),
    }));
  });
  const addresses = [...folders].flatMap(([folder, files]) =>
    inFolder(folder, files).flatMap((address) =>
      completed({ ...address, origin: fromRoot(folder, address.origin) }, services),
    ),
  );
  addresses.push(...services.map(({ service: _, file, ...each }) => ({ ...each, origin: file })));
  const named = new Map<string, NamedDatabase>();
  for (const { origin, ...address } of addresses) {
    const database = nameDatabase(address, origin);
    const known = database && named.get(database.id);
    if (database && (!known || (!known.password && database.password))) named.set(database.id, database);
  }
  // So that a project whose database cannot be made out does not seem to have none.
  const found = new Set(Array.from(named.values(), ({ engine }) => engine));
  if ([...found].some((engine) => engine !== 'redis')) found.add('other');
  const unclear = addresses.find((each) => each.unclear && !found.has(each.engine));
  return [...named.values(), ...(unclear ? [{ ...unclear, id: `${unclear.engine}:unknown`, name: '', port: 0 }] : [])];
}
