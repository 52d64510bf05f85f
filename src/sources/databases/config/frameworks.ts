import path from 'node:path';
import { type DatabaseAddress, engineNamed, parseDatabaseUrl, sqliteAddress, UNCLEAR } from './address.ts';
import { addressInCode, valueOfCode, withoutComments } from './code-settings.ts';
import { type FrameworkReader, type FrameworkRun, firstFile, listOf } from './framework.ts';
import { rails } from './rails.ts';
import { addressInFamily, addressInVariables, withEnvFiles } from './variables.ts';

const scriptsNamed = (stem: string): string[] =>
  ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((end) => `${stem}.${end}`);

/** Any tool that goes by `.env` and the customary variables. */
const dotenv: FrameworkReader = ({ folder, env }) =>
  listOf(addressInVariables(withEnvFiles(env, folder, ['.env']), folder));

const prisma: FrameworkReader = ({ folder, env, config }) => {
  const schema = firstFile(folder, [config, 'prisma/schema.prisma', 'schema.prisma', 'prisma/schema/schema.prisma']);
  const base = schema ? path.dirname(schema.file) : folder;
  const variables = withEnvFiles(env, folder, ['.env', path.join(base, '.env')]);
  const source = /datasource\s+\w+\s*\{([^}]*)/.exec(withoutComments(schema?.text ?? ''))?.[1] ?? '';
  const texts = `${source}\n${withoutComments(firstFile(folder, scriptsNamed('prisma.config'))?.text ?? '')}`;
  // Migrations go by the direct URL, where there is one.
  const [code] = ['directUrl', 'url'].flatMap((key) => new RegExp(`\\b${key}\\s*[=:](.*)`).exec(texts)?.[1] ?? []);
  const url = code ? valueOfCode(code, variables) : variables.DATABASE_URL;
  if (url) return [parseDatabaseUrl(url, base)];
  if (/provider\s*=\s*"sqlite"/.test(source)) return [{ engine: 'sqlite' }];
  return code ? [UNCLEAR] : [];
};

const drizzle: FrameworkReader = (run) => {
  const { folder, env, config } = run;
  const text = withoutComments(
    firstFile(folder, [config, ...scriptsNamed('drizzle.config'), 'drizzle.config.json'])?.text ?? '',
  );
  const loaded = /path:\s*["'](.*?\.env.*?)["']/.exec(text)?.[1] ?? '.env';
  const engine = /d1-http/.test(text) ? 'other' : engineNamed(/dialect["']?:\s*["'](\w+)/.exec(text)?.[1]);
  const credentials = text.split('dbCredentials')[1];
  if (credentials === undefined) return dotenv(run);
  return [addressInCode(credentials, engine, withEnvFiles(env, folder, ['.env', loaded]), folder) ?? UNCLEAR];
};

const laravel: FrameworkReader = ({ folder, env, environment = env.APP_ENV }) => {
  // With its configuration cached, Laravel reads no .env file at all.
  if (firstFile(folder, ['bootstrap/cache/config.php'])) return [UNCLEAR];
  // One file is read, and not several in layers.
  const file = firstFile(folder, [environment && `.env.${environment}`, '.env'])?.file;
  const usual = /env\('DB_CONNECTION',\s*'(\w+)'/.exec(firstFile(folder, ['config/database.php'])?.text ?? '')?.[1];
  const variables = { DB_CONNECTION: usual, ...withEnvFiles(env, folder, file ? [file] : []) };
  const { DB_URL, DATABASE_URL }: FrameworkRun['env'] = variables;
  const url = DB_URL || DATABASE_URL;
  return listOf(
    url ? parseDatabaseUrl(url, folder) : (addressInFamily('DB', variables, folder) ?? (file ? UNCLEAR : undefined)),
  );
};

const symfony: FrameworkReader = ({ folder, env, environment }) => {
  const name = environment ?? withEnvFiles(env, folder, ['.env.local', '.env']).APP_ENV ?? 'dev';
  const files = [`.env.${name}.local`, `.env.${name}`, ...(name === 'test' ? [] : ['.env.local']), '.env'];
  const url = withEnvFiles(env, folder, files).DATABASE_URL?.replace('%kernel.project_dir%', folder);
  if (!url) return [];
  const address = parseDatabaseUrl(url, folder);
  const hasSuffix =
    name === 'test' && firstFile(folder, ['config/packages/doctrine.yaml'])?.text.includes("dbname_suffix: '_test");
  return [hasSuffix && address.engine !== 'sqlite' ? { ...address, name: `${address.name}_test` } : address];
};

const django: FrameworkReader = (run) => {
  const { folder, env, config } = run;
  const variables = withEnvFiles(env, folder, ['.env']);
  const usual = /DJANGO_SETTINGS_MODULE["'],\s*["']([\w.]+)/.exec(firstFile(folder, ['manage.py'])?.text ?? '')?.[1];
  const module = (config ?? env.DJANGO_SETTINGS_MODULE ?? usual ?? 'settings').replaceAll('.', '/');
  const files = [`${module}.py`, `${module}/__init__.py`, `${module}/base.py`, `${path.dirname(module)}/base.py`];
  const settings = withoutComments(files.map((name) => firstFile(folder, [name])?.text ?? '').join('\n'));
  const block = settings.split(/^[ \t]*DATABASES\b/m)[1]?.split(/^\}/m)[0];
  const readsUrl = block === undefined || /DATABASE_URL|dj_database_url|env\.db/.test(settings);
  if (readsUrl && variables.DATABASE_URL) return [parseDatabaseUrl(variables.DATABASE_URL, folder)];
  if (block === undefined)
    return firstFile(folder, ['db.sqlite3']) ? [sqliteAddress('db.sqlite3', folder)] : dotenv(run);
  const url = /["'](\w+:\/\/.*?)["']/.exec(block)?.[1];
  const engine = engineNamed(valueOfCode(/ENGINE["']\s*:(.*)/.exec(block)?.[1] ?? '', variables));
  return [url ? parseDatabaseUrl(url, folder) : (addressInCode(block, engine, variables, folder) ?? UNCLEAR)];
};

const ecto: FrameworkReader = ({ folder, env }) => {
  const name = env.MIX_ENV ?? 'dev';
  const repo = withoutComments(firstFile(folder, [`config/${name}.exs`])?.text ?? '')
    .split(/\.Repo,/)[1]
    ?.split(/^config /m)[0];
  const address =
    repo && addressInCode(repo.replace(/#\{.*?\}/g, ''), /\.db"/.test(repo) ? 'sqlite' : 'postgres', env, folder);
  return listOf(address || addressInVariables(env, folder));
};

const ENVIRONMENT_BLOCK = /\b(development|test|staging|production)["']?\s*:/;

/** Sequelize and Knex keep a block for each environment, or one set of settings for all. */
const byEnvironment =
  (files: string[]): FrameworkReader =>
  (run) => {
    const { folder, env, config, environment = env.NODE_ENV ?? 'development' } = run;
    const text = withoutComments(firstFile(folder, [config, ...files])?.text ?? '');
    const own = text.split(new RegExp(`\\b${environment.replace(/\W/g, '')}["']?\\s*:\\s*\\{`))[1]?.split('}')[0];
    const block = own ?? (/\bconnection["']?\s*:/.test(text) && !ENVIRONMENT_BLOCK.test(text) ? text : undefined);
    if (block === undefined) return dotenv(run);
    const variables = withEnvFiles(env, folder, ['.env']);
    const engine = engineNamed(/(?:dialect|client)["']?\s*:\s*["']([\w-]+)/.exec(block)?.[1]);
    const usual = block
      .replace(/\bconnection(?=\s*:\s*[^\s{])|\bfilename\b/, 'url')
      .replace(/use_env_variable["']?\s*:\s*["'](\w+)["']/, 'url: env.$1');
    return [addressInCode(usual, engine, variables, folder) ?? UNCLEAR];
  };

const alembic: FrameworkReader = (run) => {
  const url = /^sqlalchemy\.url\s*=\s*(?!driver:)(\S+)/m.exec(
    firstFile(run.folder, [run.config, 'alembic.ini'])?.text ?? '',
  )?.[1];
  // env.py often puts a variable in the place of this URL, so both count.
  return [...listOf(url ? parseDatabaseUrl(url, run.folder) : undefined), ...dotenv(run)];
};

const FRAMEWORKS = {
  alembic,
  django,
  dotenv,
  drizzle,
  ecto,
  knex: byEnvironment(['knexfile.js', ...scriptsNamed('knexfile')]),
  laravel,
  prisma,
  rails,
  sequelize: byEnvironment(['config/config.json', ...scriptsNamed('config/config')]),
  symfony,
};

export type Framework = keyof typeof FRAMEWORKS;

/** The databases that a framework's command would reach, by its own order of files and fall-backs. Nothing is run. */
export const configuredDatabases = (framework: Framework, run: FrameworkRun): DatabaseAddress[] =>
  FRAMEWORKS[framework](run);
