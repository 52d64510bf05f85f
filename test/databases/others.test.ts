import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { NO_DATABASE } from '../../src/sources/databases/state.ts';
import { driverOf } from '../support/database-driver.ts';
import { needsPostgres, PASSWORD } from '../support/postgres.ts';
import { agentRuns, prompt, snapshot, undo } from '../support/recovery.ts';
import { application, says, USERS, withPostgres } from '../support/shop.ts';

describe('a PostgreSQL database that others use too', needsPostgres(), () => {
  const suite = withPostgres();
  const turn = (project, database, script) =>
    agentRuns(project, () => [database.sql(script), project.write({ 'a.txt': 'two' })]);

  test('later rows are merged by primary key, other tables are not touched, and a client goes on', async (t) => {
    const [project, database] = suite.shop(t);
    const client = await application(t, database);
    const notes = () => database.sql("SELECT xmin, pg_relation_filenode('notes') FROM notes");
    const untouched = notes();
    await turn(project, database, "DELETE FROM users WHERE id > 10; UPDATE users SET name = 'agent' WHERE id = 1");
    await client.query("INSERT INTO users (name) VALUES ('theirs'); UPDATE users SET email = 'new' WHERE id = 1");
    const refused = await undo(project);
    assert.match(refused.left[0].why, /others also write to users, so only a person restores it/);
    assert.equal(database.sql('SELECT count(*) FROM users'), '11');
    assert.match(says(project, ['undo', '--yes']), /users: 1 row updated, 1,290 rows inserted/);
    await client.query("INSERT INTO users (name) VALUES ('next')");
    assert.equal(
      database.sql('SELECT count(*) FROM users; SELECT * FROM users WHERE id = 1 OR id > 1300 ORDER BY 1'),
      '1302\n1|n1|new\n1301|theirs|\n1302|next|',
    );
    assert.equal(notes(), untouched);
  });

  test('a clash is named, and nothing changes', async (t) => {
    const schema = `${USERS} ALTER TABLE notes ADD author int REFERENCES users;`;
    for (const [script, later, expected] of [
      [
        "UPDATE users SET name = 'a' WHERE id = 1",
        "UPDATE users SET name = 'b' WHERE id = 1",
        /users: 1 row changed again/,
      ],
      ['ALTER TABLE users ADD age int', 'INSERT INTO users (age) VALUES (3)', /users: its columns would change/],
      [
        'ALTER TABLE notes DROP CONSTRAINT notes_pkey; DELETE FROM notes',
        'INSERT INTO notes (id) VALUES (1)',
        /notes: its primary key would change/,
      ],
      ['CREATE TABLE pets (id int)', 'INSERT INTO pets VALUES (1)', /pets: it would be dropped/],
      [
        'INSERT INTO users DEFAULT VALUES',
        'UPDATE notes SET author = 1301',
        /clash with it: .* "notes" violates foreign key/,
      ],
    ]) {
      const [project, database] = suite.shop(t, schema);
      await turn(project, database, script);
      database.sql(later);
      const theirs = database.dump();
      const error = await undo(project, { confirmed: true }).catch((thrown) => thrown);
      assert.match(`${error.message} ${error.details}`, expected);
      assert.deepEqual([project.read('a.txt'), database.dump() === theirs], ['two', true]);
    }
  });

  test('one that is written to between calls is restored only when a person confirms', async (t) => {
    const [project, database] = suite.shop(t);
    const calls = await prompt(project).run(() => database.sql('DELETE FROM users'));
    database.sql("INSERT INTO notes (body) VALUES ('a customer')");
    await calls.edit({ 'a.txt': 'two' });
    const { outcome, left } = await undo(project);
    assert.match(`${outcome} ${left[0].why}`, /^partial others write to it between calls/);
    assert.equal(database.sql('SELECT count(*) FROM users'), '0');
    await undo(project, { confirmed: true });
    assert.equal(database.sql('SELECT count(*) FROM users; SELECT count(*) FROM notes'), '1300\n2');
  });

  test('a database is not dropped with a table that was made after the safety snapshot', async (t) => {
    const [project, database] = suite.shop(t);
    const { driver, database: local, read } = await driverOf(project);
    const now = await read();
    database.sql('CREATE TABLE early AS SELECT 1');
    await assert.rejects(driver.stage(local, now, NO_DATABASE), /early was written to just now/);
    const pending = await driver.stage(local, await read(), NO_DATABASE);
    database.sql('CREATE TABLE late AS SELECT 2');
    await assert.rejects(pending.commit().finally(pending.close), /late was written to just now/);
    assert.equal(database.sql('TABLE early; TABLE late'), '1\n2');
  });

  test('not even by force is a database dropped with what no snapshot holds', async (t) => {
    const [project, database] = suite.shop(t, '');
    suite.server.admin(`DROP DATABASE ${database.name}`);
    await agentRuns(project, () => suite.server.admin(`CREATE DATABASE ${database.name} OWNER app`));
    database.sql("SELECT lo_from_bytea(7, 'a picture')");
    assert.match((await undo(project, { force: true })).left[0].why, /dropped, with what no snapshot holds/);
    assert.equal(database.sql("SELECT encode(lo_get(7), 'escape')"), 'a picture');
  });

  test('a row that others have made theirs stays, which is said, and its number is not handed out again', async (t) => {
    const [project, database] = suite.shop(t);
    const calls = await prompt(project).run(() => database.sql("INSERT INTO notes (body) VALUES ('agent')"));
    database.sql("UPDATE notes SET body = 'theirs' WHERE id = 2");
    await calls.edit({ 'a.txt': 'two' });
    database.sql("UPDATE notes SET body = 'theirs again' WHERE id = 2");
    assert.match((await undo(project, { confirmed: true })).warnings.join(), /notes: not reversed in 1 row that/);
    assert.equal(
      database.sql('INSERT INTO notes DEFAULT VALUES; TABLE notes ORDER BY 1'),
      '1|first\n2|theirs again\n3|',
    );
  });

  test('an open transaction holds up no snapshot, and its lock gives undo a clear error', async (t) => {
    const [project, database] = suite.shop(t);
    const client = await application(t, database);
    await client.query("BEGIN; UPDATE users SET name = 'pending' WHERE id = 1");
    await turn(project, database, 'DELETE FROM users WHERE id > 10');
    const error = await undo(project).catch((thrown) => thrown);
    assert.match(`${error.message} ${error.details}`, /nothing was changed: another session holds a lock.*\(the app\)/);
    assert.equal(project.read('a.txt'), 'two');

    await client.query('LOCK notes');
    database.sql('DELETE FROM users WHERE id = 2');
    await snapshot(project);
    assert.match(project.warnings.at(-1), /Not captured: .*another session holds an exclusive lock/);
    await client.query('ROLLBACK');
    await undo(project, { confirmed: true });
    assert.equal(database.sql('SELECT count(*) FROM users'), '1299');
  });

  test('a restore that is killed halfway changes nothing, and the next one finishes', async (t) => {
    // The rows that come back stop halfway, for as long as the application holds the lock.
    const gate = `CREATE FUNCTION public.gate(id int) RETURNS bool LANGUAGE plpgsql SET lock_timeout = 0
      AS $$ BEGIN IF id = 700 THEN PERFORM pg_advisory_xact_lock_shared(1); END IF; RETURN true; END $$;
      ALTER TABLE users ADD CHECK (public.gate(id));`;
    const [project, database] = suite.shop(t, USERS + gate);
    const original = database.dump();
    await turn(project, database, 'ALTER TABLE users DROP email; DELETE FROM users WHERE id > 10; DROP TABLE notes');
    const migrated = database.dump();
    const client = await application(t, database);
    await client.query('SELECT pg_advisory_lock(1)');
    const { child, done } = project.startClawback(['undo']);
    while ((await client.query("SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")).rowCount === 0) {
      assert.equal(child.exitCode, null);
      await setTimeout(100);
    }
    child.kill('SIGKILL');
    await done;
    await client.query('SELECT pg_advisory_unlock(1)');
    assert.equal(database.dump(), migrated);
    assert.deepEqual((await undo(project)).left, []);
    assert.deepEqual([project.read('a.txt'), database.dump() === original], ['one', true]);
  });

  test('a server that starts again from a copy of its data is read again, though its row versions repeat', async (t) => {
    const [project, database] = suite.shop(t);
    const restart = async (script) => {
      await suite.server.stop();
      project.sh(script, { cwd: suite.server.folder });
      await suite.server.start();
    };
    const write = (body) => database.sql(`UPDATE notes SET body = '${body}' RETURNING xmin`);
    await restart('cp -a data copy');
    const version = write('earlier');
    await snapshot(project);
    await restart('rm -r data; mv copy data');
    assert.equal(write('later'), version);
    await turn(project, database, 'DELETE FROM notes');
    await undo(project);
    assert.equal(database.sql('SELECT body FROM notes'), 'later');
  });

  test('a server that is down is not saved, never empty, and undo finishes once it is back', async (t) => {
    const [project, database] = suite.shop(t);
    const original = database.dump();
    await turn(project, database, 'DROP TABLE users');
    await suite.server.stop();
    const { outcome, left } = await undo(project);
    assert.deepEqual([outcome, left[0].why], ['partial', 'it cannot be read now: its server is not running']);
    await suite.server.start();
    assert.equal((await undo(project)).outcome, 'ok');
    assert.equal(database.dump(), original);

    await suite.server.stop();
    await agentRuns(project, async () => [await suite.server.start(), project.write({ 'a.txt': 'two' })]);
    assert.match((await undo(project)).warnings.join(), /before it was first saved stays/);
    assert.equal(database.dump(), original);

    await agentRuns(project, async () => [database.sql('DELETE FROM notes'), await suite.server.stop()]);
    await suite.server.start();
    database.sql("INSERT INTO users (name) VALUES ('later')");
    assert.match((await undo(project, { confirmed: true })).warnings.join(), /all that anyone has written to it since/);
  });

  test("another project's server on the same port is not written to unasked", async (t) => {
    const { server } = suite;
    const [project, database] = suite.shop(t);
    await turn(project, database, 'DELETE FROM notes');
    await server.stop();
    fs.rmSync(`${server.folder}/data`, { recursive: true });
    server.initialize();
    await server.start();
    server.admin(`CREATE ROLE app LOGIN PASSWORD '${PASSWORD}'; CREATE DATABASE ${database.name} OWNER app`);
    database.sql(`${USERS} DELETE FROM notes`);
    assert.match((await undo(project)).left[0].why, /another server has its port now/);
    assert.equal(database.sql('TABLE notes'), '');
  });
});
