import { load } from 'js-yaml';
import { type Fields, isTable } from '../../../platform/text/json-values.ts';
import { type DatabaseAddress, type DatabaseEngine, engineNamed, UNCLEAR } from './address.ts';
import { firstFile } from './framework.ts';
import { type Variables, withEnvFiles } from './variables.ts';

/** A service of a Compose file that runs a database server, as this machine reaches it. */
export interface ComposeService extends DatabaseAddress {
  /** What other containers call it. */
  service: string;
  file: string;
}

const PORTS: Partial<Record<DatabaseEngine, number>> = { postgres: 5432, mysql: 3306, redis: 6379 };
const REFERENCE = /\$(?:\$|\{(\w+)(?::?-([^}]*)|:?\?[^}]*)?\}|(\w+))/g;

function publishedPort(
  ports: unknown,
  inner: number | undefined,
  expand: (value: unknown) => string,
): number | undefined {
  const pairs = (Array.isArray(ports) ? ports : []).map((port) =>
    isTable(port) ? [port.published, port.target].map(expand) : expand(port).replace('/tcp', '').split(':').slice(-2),
  );
  const published = pairs.filter((pair) => pair.length === 2);
  return Number((published.find(([, target]) => Number(target) === inner) ?? published[0])?.[0]) || undefined;
}

function accountOf(engine: DatabaseEngine, env: Variables): Pick<DatabaseAddress, 'name' | 'user' | 'password'> {
  if (engine === 'postgres') {
    const user = env.POSTGRES_USER || 'postgres';
    return { user, name: env.POSTGRES_DB || user, password: env.POSTGRES_PASSWORD };
  }
  if (engine !== 'mysql') return { password: env.REDIS_PASSWORD };
  const read = (name: string): string | undefined => env[`MYSQL_${name}`] || env[`MARIADB_${name}`];
  const user = read('ROOT_PASSWORD') ? 'root' : (read('USER') ?? 'root');
  return { name: read('DATABASE'), user, password: read(user === 'root' ? 'ROOT_PASSWORD' : 'PASSWORD') };
}

/** Undefined if it is not YAML. */
function servicesIn(text: string): Fields | undefined {
  try {
    const document = load(text, { json: true });
    return isTable(document) && isTable(document.services) ? document.services : {};
  } catch {
    return undefined;
  }
}

/** `files` are in the order in which they override each other. */
export function composeServices(folder: string, files: string[], variables: Variables): ComposeService[] {
  const expand = (value: unknown): string =>
    String(value ?? '').replace(REFERENCE, (whole, name, fallback = '', bare) =>
      whole === '$$' ? '$' : variables[name ?? bare] || fallback,
    );
  const merged = new Map<string, Fields & { file: string }>();
  const broken: ComposeService[] = [];
  for (const file of files) {
    const text = firstFile(folder, [file])?.text ?? '';
    const services = servicesIn(text);
    if (!services && /postg|mysql|maria|redis|valkey/.test(text)) broken.push({ ...UNCLEAR, service: '', file });
    for (const [service, fields] of Object.entries(services ?? {}))
      if (isTable(fields)) merged.set(service, { file, ...merged.get(service), ...fields });
  }
  const found = [...merged].flatMap(([service, { file, image, ports, environment, env_file }]) => {
    const name = expand(image).replace(/^.*\/|[:@].*/g, '');
    const engine = /^(pgvector|timescaledb.*)$/.test(name) ? 'postgres' : engineNamed(name);
    const port = publishedPort(ports, PORTS[engine], expand);
    if (!PORTS[engine] || !port || /postgrest|exporter|insight|commander|meta/.test(name)) return [];
    const pairs = Array.isArray(environment)
      ? environment.map((line) => String(line).split(/=(.*)/s))
      : Object.entries(isTable(environment) ? environment : {});
    const own = Object.fromEntries(
      pairs.map(([key = '', value]) => [key, value == null ? variables[key] : expand(value)]),
    );
    const envFiles = [env_file ?? []].flat().map((each) => expand(isTable(each) ? each.path : each));
    return {
      service,
      file,
      engine,
      host: 'localhost',
      port,
      ...accountOf(engine, { ...withEnvFiles({}, folder, envFiles.toReversed()), ...own }),
    };
  });
  return [...found, ...broken];
}
