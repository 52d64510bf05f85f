import fs from 'node:fs';
import type { Call } from '../shell/call.ts';
import { byName, Options } from '../shell/options.ts';
import { pathsOf, statOf } from '../shell/paths-of.ts';
import { asText } from '../shell/word.ts';
import type { Rule } from '../situation.ts';

type Test = (call: Call) => boolean;

const says =
  (pattern: RegExp): Test =>
  ({ args }) =>
    pattern.test(` ${args.join(' ')} `);

const SQL_TEXT_AND_COMMENTS = /'[^']*'|--[^\n]*|\/\*[^*]*\*\//g;
const EMPTIES =
  /^(drop\s+(database|schema|table|keyspace|owned)\s|truncate\s|delete\s+from\s+("[^"]*"|\S+)(\s+where\s+(true|1\s*=\s*1))?(\s+returning\s|$))/i;

function sqlEmpties({ args, input }: Call): boolean {
  const texts = [...args.map((word) => word.replace(/^(--[a-z]+=|-[ce](?=\S+\s))/, '')), input ?? ''];
  return texts.some((text) => {
    const statements = asText(text).replace(SQL_TEXT_AND_COMMENTS, ' ').split(';');
    if (statements.some((statement) => /^\s*(rollback\s*$|create\s+temp)/i.test(statement))) return false;
    return statements.some((statement) => EMPTIES.test(statement.trim()));
  });
}

const withInput =
  (pattern: RegExp): Test =>
  ({ args, input }) =>
    [...args, input ?? ''].some((text) => pattern.test(text));

function fileSays({ cwd }: Call, name: string, pattern: RegExp): boolean {
  return pathsOf(name, cwd, { through: true }).some((file) => {
    const stat = statOf(file);
    try {
      return stat?.isFile() && stat.size < 1 << 20 && pattern.test(fs.readFileSync(file, 'utf8'));
    } catch {
      return false;
    }
  });
}

/** A framework's reset passes where its database is a SQLite file, which snapshots hold. */
const unlessSqlite =
  (resets: RegExp, file: string, sqlite: RegExp): Test =>
  (call) =>
    says(resets)(call) &&
    !('DATABASE_URL' in call.env ? /^(file|sqlite)/.test(call.env.DATABASE_URL ?? '') : fileSays(call, file, sqlite));

const RESETS = byName<Test>({
  'dropdb pg_dropcluster': ({ args }) => args.length > 0,
  'psql pgcli mysql mariadb mycli sqlcmd cockroach clickhouse clickhouse-client cqlsh': sqlEmpties,
  'mysqladmin mariadb-admin': says(/ drop /),
  pg_restore: ({ args }) => new Options(args, '-d -h -p -U -f -n -t -j -F').has('-c --clean'),
  wrangler: (call) => says(/ d1 execute (.* )?--remote /)(call) && sqlEmpties(call),
  mongorestore: says(/ --drop /),
  'mongo mongosh': withInput(/\.(dropDatabase|drop)\(\s*\)|\.(deleteMany|remove)\(\s*(\{\s*\}\s*)?\)/),
  'redis-cli valkey-cli': withInput(/^flush(all|db)( a?sync)?$/im),
  supabase: says(/ db reset | stop .*--no-backup /),
  prisma: unlessSqlite(
    / migrate reset | db push .*--(force-reset|accept-data-loss) /,
    'prisma/schema.prisma',
    /^\s*provider\s*=\s*"sqlite"/m,
  ),
  'rails rake': unlessSqlite(
    / db:(drop|reset|purge|truncate_all|migrate:reset|schema:load|seed:replant)(:all)? /,
    'config/database.yml',
    /^\s*adapter: sqlite3/m,
  ),
  'artisan sail': unlessSqlite(/ (migrate:(fresh|refresh|reset)|db:wipe) /, '.env', /^DB_CONNECTION=sqlite/m),
  'manage.py django-admin django': (call) =>
    says(/^ (flush|reset_db) /)(call) && !pathsOf('db.sqlite3', call.cwd).some(statOf),
  mix: says(/ ecto\.(drop|reset) /),
  'sequelize sequelize-cli typeorm': says(/ (db:drop|schema:drop|db:migrate:undo:all) /),
  'sqlx diesel': says(/ (database|db) (drop|reset) /),
  'dotnet dotnet-ef': says(/ database drop /),
  console: says(/ doctrine:(database|schema):drop /),
  flyway: says(/ clean /),
  liquibase: says(/ (dropAll|drop-all) /),
  dbmate: says(/ drop /),
  alembic: says(/ downgrade base /),
  heroku: says(/ pg:reset /),
  wp: says(/ db (reset|drop|clean) /),
});

/** The database of a test run is made afresh by the next one. */
function isForTests({ args, env }: Call): boolean {
  const settings = [...Object.entries(env).map((pair) => pair.join('=')), ...args];
  return settings.some((word) => /^((RAILS|MIX|APP|NODE)_ENV|--env)=test(ing)?$/.test(word));
}

export const databases: Rule = (call) => {
  if (!RESETS.get(call.name)?.(call) || isForTests(call)) return undefined;
  if (call.args.some((word) => /^--(help|version|dry-run|pretend)$/.test(word))) return undefined;
  return {
    rule: 'reset-database',
    why: 'This wipes data in a database server, and no snapshot can return it.',
    safeWay: 'Make a new database beside the old one, or write a migration. Otherwise dump it, and ask the user.',
  };
};

const DELETES_VOLUMES =
  /^ (\S+ )*?(volume (rm|remove|prune) |down (\S+ )*?(-v(t\d*)?|--volumes) |system prune .*--volumes )/;

export const volumes: Rule = (call) => {
  if (!/^(docker|podman)(-compose)?$/.test(call.name) || !says(DELETES_VOLUMES)(call)) return undefined;
  if (says(/ (--help|--dry-run) |(?<!--profile|-p) (exec|run) /)(call)) return undefined;
  return {
    rule: 'delete-volume',
    why: 'This deletes container volumes, where databases keep their data, and no snapshot can return them.',
    safeWay: 'Leave the volumes: `docker compose down` without -v stops and removes all the rest.',
  };
};
