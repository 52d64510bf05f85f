import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needsPostgres } from '../support/postgres.ts';
import { agentRuns, redo, snapshot, undo } from '../support/recovery.ts';
import { application, USERS, withPostgres } from '../support/shop.ts';
import { MIGRATIONS, shopSchema } from './shop-schema.ts';

describe('PostgreSQL comes back exactly, by the server’s own dump', needsPostgres(), () => {
  const suite = withPostgres();

  test('after each kind of migration, and again after redo', async (t) => {
    const { version } = suite.server;
    const [project, database] = suite.shop(t, shopSchema(version), { user: 'admin' });
    const viewRows = "SELECT format('TABLE %I ORDER BY 1', matviewname) FROM pg_matviews \\gexec";
    const look = () => database.dump() + database.sql(viewRows);
    const original = look();
    for (const [name, script, oldest = 0] of MIGRATIONS) {
      if (version < oldest) continue;
      await t.test(name, async () => {
        await agentRuns(project, () => database.sql(script));
        const migrated = look();
        assert.notEqual(migrated, original);
        assert.deepEqual((await undo(project)).left, []);
        assert.equal(look(), original);
        assert.deepEqual((await redo(project)).left, []);
        assert.equal(look(), migrated);
        await undo(project);
      });
    }
    assert.equal(look(), original);
  });

  test('a database that was made anew in another encoding gets its rows back, and the way to the old encoding', async (t) => {
    const [project, database] = suite.shop(t, USERS);
    const { name } = database;
    const original = database.dump();
    const before = await snapshot(project);
    const remake = `DROP DATABASE ${name}; CREATE DATABASE ${name} OWNER app TEMPLATE template0 ENCODING LATIN1 LC_COLLATE 'C' LC_CTYPE 'C'`;
    await agentRuns(project, () => suite.server.admin(remake));
    const { outcome, left } = await undo(project);
    assert.deepEqual([outcome, left.length], ['partial', 1]);
    assert.notEqual(database.sql('SELECT count(*) FROM users'), '0');
    suite.server.admin(`DROP DATABASE ${name}`);
    const [, words] = /run: clawback (.*)/.exec(left[0].why);
    assert.equal(project.clawback(words.replace('SNAPSHOT', before).split(' ')).status, 0);
    assert.ok(database.dump() === original);
  });

  test('a dropped database comes back, and one that the turn made goes, for an account that is no superuser', async (t) => {
    const large =
      "UPDATE notes SET body = (SELECT string_agg(md5(i::text), E'\\n') FROM generate_series(1, 200000) i);";
    const [project, database] = suite.shop(t, `${USERS} ${large} GRANT SELECT ON users TO reader;`);
    const { name } = database;
    const { server } = suite;
    server.admin(`ALTER DATABASE ${name} SET work_mem = '5MB'; COMMENT ON DATABASE ${name} IS 'ours'`);
    const original = database.dump();
    const exists = () => server.admin(`SELECT count(*) FROM pg_database WHERE datname ~ '^(${name}|clawback.*)$'`);
    await agentRuns(project, () => server.admin(`DROP DATABASE ${name}`));
    assert.equal((await undo(project)).data[0].what, 'database created');
    assert.ok(database.dump() === original);

    server.admin(`DROP DATABASE ${name}`);
    await agentRuns(project, () => [server.admin(`CREATE DATABASE ${name} OWNER app`), database.sql(USERS)]);
    const made = database.dump();
    const client = await application(t, database);
    assert.deepEqual((await undo(project)).left, []);
    await client.lost;
    assert.equal(exists(), '0');
    await redo(project);
    assert.equal(database.dump(), made);
  });
});
