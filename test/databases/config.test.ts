import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { parseDatabaseUrl } from '../../src/sources/databases/config/address.ts';
import { configFiles } from '../../src/sources/databases/config/config-files.ts';
import { findDatabases } from '../../src/sources/databases/config/find-databases.ts';
import { configuredDatabases } from '../../src/sources/databases/config/frameworks.ts';
import { plainProject } from '../support/sandbox.ts';

const shown = ({ engine, host = '', name = '', unclear }, root) =>
  unclear ? 'unclear' : `${engine} ${host}/${path.isAbsolute(name) ? path.relative(root, name) : name}`;

test('a URL gives its parts, and one that cannot be parsed is unclear', () => {
  const url = 'postgresql+psycopg://me:p%40ss@[::1]:5433/shop?sslmode=off'; // clawback:allow
  assert.deepEqual(parseDatabaseUrl(url, '/p'), {
    engine: 'postgres',
    host: '::1',
    port: 5433,
    name: 'shop',
    user: 'me',
    password: 'p@ss',
  });
  const expected = {
    'postgres:///shop?host=db.example.com': 'postgres db.example.com/shop',
    'jdbc:mysql://db/shop': 'mysql db/shop',
    'file:./dev.db?connection_limit=1': 'sqlite /dev.db',
    'sqlite:///data/a.db': 'sqlite /data/a.db',
    'sqlite:////p/a.db': 'sqlite /a.db',
    'mongodb://a:1,b:2/shop': 'unclear',
    'postgres://app:123/secret@far/shop': 'unclear',
    'redis://app:123#secret@far': 'unclear',
    'postgres://far/shop?user=me@example.com': 'postgres far/shop',
    'mysql://me@localhost/shop?socket=/cloudsql/live': 'mysql /cloudsql/live/shop',
    nonsense: 'unclear',
  };
  for (const [url, address] of Object.entries(expected))
    assert.equal(shown(parseDatabaseUrl(url, '/p'), '/p'), address);
});

const REMOTE = 'DATABASE_URL=postgres://far/shop\n';
const RAILS = `default: &default
  adapter: postgresql
  pool: <%= ENV.fetch("RAILS_MAX_THREADS") { 5 } %>
  host: <%= ENV.fetch("DB_HOST", "localhost") %>
test:
  <<: *default
  database: shop_test
`;
const DJANGO = {
  'manage.py': 'os.environ.setdefault("DJANGO_SETTINGS_MODULE", "shop.settings")',
  'shop/settings.py': `DATABASES = {\n "default": {\n  "ENGINE": "django.db.backends.postgresql",\n  "NAME": "shop",\n  "HOST": os.environ.get("DB_HOST", "localhost"),\n }\n}`,
};
const LARAVEL = { '.env': 'DB_CONNECTION=mysql\nDB_HOST=far\nDB_DATABASE=shop' };
const testing = { environment: 'testing' };

const CASES = [
  ['dotenv', {}, {}, ''],
  [
    'dotenv',
    { '.env': `\ufeffH=far\r\nexport DATABASE_URL="mysql://\${H}/\${N:-shop}" # ours\r\n` },
    {},
    'mysql far/shop',
  ],
  ['dotenv', { '.env': Buffer.from(`\ufeff${REMOTE}`, 'utf16le') }, {}, 'postgres far/shop'],
  ['dotenv', { '.env': REMOTE }, { env: { DATABASE_URL: 'postgres:///mine' } }, 'postgres /mine'],
  ['dotenv', { '.env': 'PGHOST=far\nPGDATABASE=shop' }, {}, 'postgres far/shop'],
  ['laravel', LARAVEL, testing, 'mysql far/shop'],
  ['laravel', { ...LARAVEL, '.env.testing': 'DB_CONNECTION=sqlite' }, testing, 'sqlite /database/database.sqlite'],
  ['laravel', { '.env.testing': 'DB_CONNECTION=sqlite', 'bootstrap/cache/config.php': '<?php' }, testing, 'unclear'],
  ['rails', { 'config/database.yml': RAILS }, { env: { RAILS_ENV: 'test' } }, 'postgres localhost/shop_test'],
  ['rails', { 'config/database.yml': RAILS, '.env': REMOTE }, { environment: 'test' }, 'postgres far/shop'],
  [
    'rails',
    { 'config/database.yml': RAILS, '.env': REMOTE, Gemfile: 'gem "pg"' },
    { environment: 'test' },
    'postgres localhost/shop_test',
  ],
  ['rails', { 'config/database.yml': 'development:\n  host: <%= lookup %>' }, {}, 'unclear'],
  ['prisma', { 'prisma/schema.prisma': 'datasource db {\n url = "file:./dev.db"\n}' }, {}, 'sqlite /prisma/dev.db'],
  [
    'prisma',
    {
      'prisma/schema.prisma': 'datasource db {\n url = env("A")\n directUrl = env("B")\n}',
      '.env': 'A=file:a\nB=mysql://far/b',
    },
    {},
    'mysql far/b',
  ],
  [
    'drizzle',
    {
      'drizzle.config.ts':
        'export default { dialect: "postgresql", dbCredentials: { url: process.env.DATABASE_URL! } }',
      '.env': REMOTE,
    },
    {},
    'postgres far/shop',
  ],
  [
    'drizzle',
    { 'drizzle.config.ts': 'export default { dialect: "sqlite", dbCredentials: { url: "./a.db" } }', '.env': REMOTE },
    {},
    'sqlite /a.db',
  ],
  ['django', DJANGO, {}, 'postgres localhost/shop'],
  ['django', { ...DJANGO, '.env': 'DB_HOST=far', 'db.sqlite3': '' }, {}, 'postgres far/shop'],
  [
    'symfony',
    { '.env': REMOTE, '.env.local': 'DATABASE_URL=mysql:///mine' },
    { environment: 'test' },
    'postgres far/shop',
  ],
  [
    'ecto',
    { 'config/test.exs': 'config :a, A.Repo,\n hostname: "localhost",\n database: "a_test#{System.get_env("P")}"' },
    { env: { MIX_ENV: 'test' } },
    'postgres localhost/a_test',
  ],
  [
    'sequelize',
    { 'config/config.json': '{"test": {"database": "a_test", "host": "127.0.0.1", "dialect": "mysql"}}' },
    { environment: 'test' },
    'mysql 127.0.0.1/a_test',
  ],
  [
    'knex',
    {
      'knexfile.js': 'export default { development: { client: "pg", connection: process.env.DATABASE_URL } }',
      '.env': REMOTE,
    },
    {},
    'postgres far/shop',
  ],
  [
    'alembic',
    { 'alembic.ini': 'sqlalchemy.url = sqlite:///a.db', '.env': REMOTE },
    {},
    'sqlite /a.db, postgres far/shop',
  ],
];

test("each framework's database is found by its own files and fall-backs", (t) => {
  const { box } = plainProject(t);
  for (const [at, [framework, files, run, expected]] of CASES.entries()) {
    const folder = box.folder(`case-${at}`).write(files).root;
    const found = configuredDatabases(framework, { folder, env: {}, ...run });
    assert.equal(found.map((address) => shown(address, folder)).join(', '), expected, `${at}: ${framework}`);
  }
});

test('a pipe in the place of .env is not waited for', (t) => {
  const project = plainProject(t);
  project.sh('mkfifo .env');
  assert.deepEqual(configuredDatabases('dotenv', { folder: project.root, env: {} }), []);
});

test('a project’s databases are found with their accounts, and a file that cannot be read is named', (t) => {
  const { box } = plainProject(t);
  const compose = `services:\n  db:\n    image: postgres\n    ports: ["7001:5432"]\n    env_file: db.env\n    environment: [POSTGRES_PASSWORD=a$$b]\n`;
  const rails = `development:\n  adapter: postgresql\n  port: 7002\n  database: shop\n  password: <%= ENV["PW"] %>\n`;
  const projects = [
    [{ 'compose.yaml': compose, 'db.env': 'POSTGRES_DB=shop' }, 'postgres:7001/shop a$b compose.yaml'],
    [{ 'compose.yaml': compose, 'api/.env': 'URL=postgres://u:p@db/postgres' }, 'postgres:7001/postgres p api/.env'],
    [{ 'compose.yaml': compose.replaceAll('  ', '\t') }, 'other:unknown undefined compose.yaml'],
    [
      { Gemfile: 'dotenv', 'config/database.yml': rails, '.env': 'PW="@a: #é"' },
      'postgres:7002/shop @a: #é config/database.yml',
    ],
    [
      { '.env': 'PW=x\nA=postgres://u:$PW@localhost:7003/a\nTEST_URL=postgres://localhost:7003/b' },
      'postgres:7003/a x .env',
    ],
    [
      {
        'knexfile.cjs':
          "module.exports = { client: 'pg', connection: { host: 'localhost', port: 7005, database: 'a' } };",
      },
      'postgres:7005/a undefined knexfile.cjs',
    ],
    [
      { 'drizzle.config.mjs': 'export default { dbCredentials: { url: "postgres://u:p@localhost:7006/a" } };' },
      'postgres:7006/a p drizzle.config.mjs',
    ],
    [
      { 'src/.env.local': 'PORT=1', 'src/.env.development': 'URL=postgres://u:p@localhost:7007/a' },
      'postgres:7007/a p src/.env.development',
    ],
    [
      { 'supabase/config.toml': '[api]\r\nport = 1\r\n[db]\r\nport = "7004"' },
      'postgres:7004/postgres postgres supabase/config.toml',
    ],
  ];
  for (const [at, [files, expected]] of projects.entries()) {
    const { root } = box.folder(`project-${at}`).write(files);
    const found = findDatabases(root, configFiles(root));
    assert.equal(found.map(({ id, password, origin }) => `${id} ${password} ${origin}`).join(), expected);
  }
});
