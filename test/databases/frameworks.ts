// Real Django and Prisma migrations. They take minutes to install, so `npm run test:frameworks` runs them, and CI does not.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { agent } from '../hosts/agent.ts';
import { PASSWORD } from '../support/postgres.ts';
import { installFromCondaForge, programsFolder } from '../support/servers.ts';
import { says, withPostgres } from '../support/shop.ts';

/** The last line with a schema engine in WebAssembly. The native one is a download that npm does not serve. */
const PRISMA = '6.19.3';

function installPrisma() {
  const prefix = programsFolder(`prisma ${PRISMA}`);
  if (!fs.existsSync(`${prefix}/node_modules/.package-lock.json`))
    execFileSync('npm', [
      'install',
      '--ignore-scripts',
      '--prefix',
      prefix,
      `prisma@${PRISMA}`,
      `@prisma/adapter-pg@${PRISMA}`,
    ]);
  return `${prefix}/node_modules`;
}

describe('real migrations', () => {
  const suite = withPostgres();

  test('Django', async (t) => {
    const [project, database] = suite.shop(t, '');
    project.env.PATH = `${installFromCondaForge('django psycopg2')}:${process.env.PATH}`;
    project.sh('rm .env; django-admin startproject site_ .; python manage.py startapp shop');
    const settings = project.read('site_/settings.py').replace(
      /^DATABASES = \{.*?^\}/ms,
      `INSTALLED_APPS += ["shop"]
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": "${database.name}",
        "USER": "app",
        "PASSWORD": "${PASSWORD}",
        "HOST": "127.0.0.1",
        "PORT": ${suite.server.port},
    }
}`,
    );
    const model = (field) =>
      `from django.db import models\nclass Item(models.Model):\n  owner = models.ForeignKey("auth.User", models.CASCADE, null=True)\n  ${field}\n`;
    project.write({ 'site_/settings.py': settings, 'shop/models.py': model('label = models.CharField(max_length=9)') });
    const migrate = 'python manage.py makemigrations --noinput && python manage.py migrate';
    project.sh(migrate);
    database.sql("INSERT INTO shop_item (label) VALUES ('kept')");
    const original = database.dump();

    const claude = agent(project);
    await claude.prompt('Give items a price');
    await claude.write('shop/models.py', model('price = models.IntegerField(default=0)'));
    await claude.shell(`${migrate} && python manage.py flush --noinput`);
    assert.match(says(project, ['log']), /shop_item: column label dropped, column price added, 1 row deleted/);
    says(project, ['undo']);
    assert.equal(database.dump(), original);
    project.sh('python manage.py makemigrations --check && python manage.py migrate --check');
  });

  test('Prisma', async (t) => {
    const [project, database] = suite.shop(t, '');
    const schema = (field) => `datasource db {\n provider = "postgresql"\n url = env("DATABASE_URL")\n}
      enum Role {\n GUEST\n ADMIN\n}
      model User {\n id Int @id @default(autoincrement())\n role Role @default(GUEST)\n ${field}\n}`;
    project.write({
      'package.json': '{}',
      'prisma/schema.prisma': schema('email String @unique'),
      'prisma.config.ts': `import { PrismaPg } from '@prisma/adapter-pg';
        import pg from 'pg';
        process.loadEnvFile();
        // The adapter does not know the catalog's types "char" and name, which its own engine asks for.
        const { addFields } = pg.Result.prototype;
        pg.Result.prototype.addFields = function (fields) {
          const asText = { 18: 25, 19: 25, 1002: 1009, 1003: 1009 };
          addFields.call(this, fields.map((field) => ({ ...field, dataTypeID: asText[field.dataTypeID] ?? field.dataTypeID })));
        };
        const adapter = async () => new PrismaPg({ connectionString: process.env.DATABASE_URL });
        export default { experimental: { adapter: true }, engine: 'js', adapter };`,
    });
    fs.symlinkSync(installPrisma(), project.at('node_modules'));
    // With these, it neither downloads an engine nor reports its use.
    Object.assign(project.env, {
      PATH: `${project.at('node_modules/.bin')}:${process.env.PATH}`,
      CHECKPOINT_DISABLE: '1',
      PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false',
      PRISMA_QUERY_ENGINE_LIBRARY: '/bin/false',
    });
    project.sh('prisma db push --skip-generate');
    database.sql(`INSERT INTO "User" (email) VALUES ('a@example.com')`);
    const original = database.dump();

    const claude = agent(project);
    await claude.prompt('Drop the emails');
    await claude.write('prisma/schema.prisma', schema('name String?'));
    await claude.shell('prisma db push --skip-generate --accept-data-loss');
    assert.match(says(project, ['log']), /User: column email dropped, column name added/);
    await claude.shell('prisma migrate reset --force --skip-generate');
    assert.doesNotMatch(database.dump(), /a@example.com/);
    says(project, ['undo']);
    assert.equal(database.dump(), original);
    assert.match(project.sh('prisma db push --skip-generate'), /already in sync/);
  });
});
