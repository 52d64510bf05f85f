import {
  type DatabaseAddress,
  type DatabaseEngine,
  parseDatabaseUrl,
  UNCLEAR,
} from '../../../sources/databases/config/address.ts';
import { configuredDatabases, type Framework } from '../../../sources/databases/config/frameworks.ts';
import { type Variables, withEnvFiles } from '../../../sources/databases/config/variables.ts';
import type { Call } from '../shell/call.ts';
import { assignmentsIn } from '../shell/inner/recipes.ts';
import { isSourcing } from '../shell/inner/scope-for.ts';
import { Options } from '../shell/options.ts';
import { isKnown } from '../shell/word.ts';
import { emptyingStatements, sqlStatements } from '../tables/statements.ts';
import type { DatabaseKind } from '../tables/table.ts';
import { ownTargetsOf } from '../targets.ts';

/** No template or copy, which nothing loads. */
const ENV_FILE = /(^|\/)\.env(\.(?!example|sample|template|dist|bak|backup|old|orig)[\w-]+)*$/;

const isUrl = (word: string): boolean => /^(jdbc:)?[a-z][\w+]*:\/\//.test(word);

function postgres({ name, args, cwd }: Call, env: Variables): DatabaseAddress {
  const valued = name === 'pg_restore' ? '-j -n -t' : '-c --command -f --file -v --set -o -P';
  const options = new Options(args, `-h --host -p --port -U --username -d --dbname -F ${valued}`);
  const given = options.value('-d --dbname') ?? options.operands[0] ?? env.PGDATABASE ?? '';
  const pairs = assignmentsIn(given.split(/\s+/));
  if (pairs.service || env.PGSERVICE) return UNCLEAR;
  const named: DatabaseAddress = isUrl(given)
    ? parseDatabaseUrl(given, cwd)
    : {
        engine: 'postgres',
        host: pairs.hostaddr ?? pairs.host,
        port: Number(pairs.port) || undefined,
        name: given.includes('=') ? pairs.dbname : given || undefined,
      };
  const port = named.port ?? (Number(options.value('-p --port') ?? env.PGPORT) || undefined);
  return { ...named, host: named.host ?? options.value('-h --host') ?? env.PGHOSTADDR ?? env.PGHOST, port };
}

/** A client that takes a URL, or `-h` and the database's name. */
function client(engine: DatabaseEngine, valued: string, { args, cwd }: Call, usualHost?: string): DatabaseAddress {
  // MySQL's password is joined to its option, and would be read as more options.
  const words = args.filter((word) => !/^-p./.test(word) || engine !== 'mysql');
  const options = new Options(words, `-h --host -S --server --port ${valued}`);
  const url = args.map((word) => word.replace(/^-[\w-]+=/, '')).find(isUrl);
  if (url) return parseDatabaseUrl(url, cwd);
  if (options.has('--login-path --defaults-file --defaults-extra-file --defaults-group-suffix')) return UNCLEAR;
  const operand = options.operands.find((word) => word !== 'drop' && !word.endsWith('.js'));
  if (engine === 'mongodb' && operand?.includes('/')) return parseDatabaseUrl(`mongodb://${operand}`, cwd);
  const name = engine === 'redis' ? options.value('-n') : (options.value('-D -d --database --db') ?? operand);
  const port = Number(options.value(engine === 'redis' ? '-p' : '-P --port')) || undefined;
  return { engine, host: options.value('-h --host -S --server') ?? usualHost, port, name };
}

type ClientProgram = Exclude<DatabaseKind, Framework>;

const CLIENTS: Record<ClientProgram, (call: Call, env: Variables) => DatabaseAddress> = {
  postgres,
  mysql: (call, env) => client('mysql', '-u --user -P -D --database -e --execute', call, env.MYSQL_HOST),
  redis: (call) => client('redis', '-p -n -a --user', call),
  mongodb: (call) =>
    client(
      'mongodb',
      '-u --username -p --password -d --db -c --collection --eval -f --file --authenticationDatabase',
      call,
    ),
  // Where these connect is in files that are not read, unless the command has a URL.
  server: (call) => ({
    ...client('other', '', call),
    ...(!call.args.some((word) => word.includes('://')) && { unclear: true }),
  }),
};

const isClient = (kind: DatabaseKind): kind is ClientProgram => kind in CLIENTS;

/** SQL can name other databases than the one that the client connects to. */
function afterStatements(address: DatabaseAddress, call: Call): DatabaseAddress[] {
  const emptying = emptyingStatements(call);
  if (emptying.length === 0) return [address];
  const switches = sqlStatements(call).some((statement) => /^(use|connect|\\[cru]|\\connect)\s/i.test(statement));
  return emptying.map((statement) => {
    const [, kind = '', named] =
      /^drop\s+(database|schema)\s+(?:if\s+exists\s+)?["`]?([^\s"`]+)/i.exec(statement) ?? [];
    // In MySQL, a schema is a database.
    const dropped = address.engine === 'mysql' || /database/i.test(kind) ? named : undefined;
    const owner = address.engine === 'mysql' ? /\s`?(\w+)`?\./.exec(statement)?.[1] : undefined;
    return { ...address, name: dropped ?? owner ?? (switches ? undefined : address.name) };
  });
}

/** The environment that a framework's command is told to use. */
export function environmentOf({ args, env }: Call): string | undefined {
  const variables = { ...env, ...assignmentsIn(args) };
  const named = new Options(args, '-e --env --environment').value('-e --env --environment');
  return named ?? ['RAILS_ENV', 'MIX_ENV', 'APP_ENV', 'NODE_ENV'].map((name) => variables[name]).find(Boolean);
}

/** Whether a call takes its database from a `.env` file that its own command changes, after that file was read here. */
export function readsChangedEnvFile(call: Call, kind: DatabaseKind, earlier: () => Call[]): boolean {
  const before = earlier();
  const isLoaded = call.envFiles || before.some((each) => isSourcing(each) || each.source.includes('$('));
  if (isClient(kind) && !isLoaded) return false;
  return before.flatMap(ownTargetsOf).some(({ word, effect }) => effect !== 'adjust' && ENV_FILE.test(word));
}

/** The databases that a call would reach. Empty if its framework has no configuration here. */
export function databasesOf(call: Call, kind: DatabaseKind, inherited: Variables): DatabaseAddress[] {
  const { args, cwd, remote, envFiles = [] } = call;
  const env = withEnvFiles({ ...(remote ? {} : inherited), ...call.env, ...assignmentsIn(args) }, '/', envFiles);
  if (isClient(kind)) return afterStatements(CLIENTS[kind](call, env), call);
  const options = new Options(
    args,
    '-e --env --environment -c --config --schema --settings --knexfile --url --database-url --database',
  );
  const url = options.value('--url --database-url');
  if (url) return [parseDatabaseUrl(url, cwd)];
  if ((options.value('--database') ?? 'default') !== 'default' || args.some((word) => /^db:\w+:all$/.test(word)))
    return [UNCLEAR];
  if (remote || !isKnown(cwd)) return env.DATABASE_URL ? [parseDatabaseUrl(env.DATABASE_URL, '/')] : [];
  const [environment, config] = [
    options.value('-e --env --environment'),
    options.value('-c --config --schema --settings --knexfile'),
  ];
  return configuredDatabases(kind, { folder: cwd, env, environment, config });
}
