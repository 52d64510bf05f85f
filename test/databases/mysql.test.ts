import assert from 'node:assert/strict';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { after, before, describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { driverOf } from '../support/database-driver.ts';
import { MYSQL_PROGRAMS, PASSWORD, startMysql } from '../support/mysql.ts';
import { skipOutsideCi } from '../support/programs.ts';
import { agentRuns, redo, snapshot, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';
import { mysqlMigrations, mysqlSchema } from './mysql-schema.ts';

const SMALL = `CREATE TABLE users (id int AUTO_INCREMENT PRIMARY KEY, name text, email text);
  CREATE TABLE orders (id int PRIMARY KEY, user_id int, FOREIGN KEY (user_id) REFERENCES users (id));
  INSERT INTO users (name, email) VALUES ('Ada', 'a@x'), ('Bob', 'b@x'); INSERT INTO orders VALUES (1, 1);`;

for (const [make, programs] of Object.entries(MYSQL_PROGRAMS)) {
  const needed = make === 'MySQL' ? 'micromamba' : 'mariadb-server';
  describe(make, programs ? {} : skipOutsideCi(`${needed} must be installed for this test`), () => {
    let server;
    before(async () => {
      server = await startMysql(make);
    });
    after(() => server?.close());

    function shop(t, script, user) {
      const database = server.database(script, user);
      return [plainProject(t, { '.env': `DATABASE_URL=${database.url}\n` }), database];
    }

    async function application(t, { url }) {
      const connection = await mysql.createConnection(url);
      t.after(() => connection.destroy());
      return connection;
    }

    test('undo and redo are exact, by the server’s own dump', async (t) => {
      const [project, database] = shop(t, mysqlSchema(server.isMariaDb), 'admin');
      const original = database.dump();
      const migrations = {
        ...mysqlMigrations(server.isMariaDb),
        'the whole database': `DROP DATABASE ${database.name}`,
      };
      for (const [name, script] of Object.entries(migrations)) {
        await agentRuns(project, () => database.sql(script));
        const migrated = database.dump();
        assert.notEqual(migrated, original);
        assert.deepEqual((await undo(project)).left, [], name);
        assert.equal(database.dump(), original);
        assert.deepEqual((await redo(project)).left, [], name);
        assert.equal(database.dump(), migrated);
        await undo(project);
      }
      assert.equal(database.dump(), original);
    });

    test('rows written since are kept, even those written while the restore is made ready', async (t) => {
      const [project, database] = shop(t, SMALL);
      const { driver, database: local, read } = await driverOf(project);
      const wanted = await read();
      database.sql("DELETE FROM users WHERE id = 2; INSERT INTO users (name) VALUES ('Cy')");
      const now = await read();
      database.sql("INSERT INTO users (name) VALUES ('late'); INSERT INTO orders VALUES (2, 3)");
      await assert.rejects(driver.stage(local, now, wanted), /1 row of orders would refer to no row of users/);
      database.sql('DELETE FROM orders WHERE id = 2');
      const client = await application(t, database);
      const pending = await driver.stage(local, now, wanted);
      const waiting = client.query("INSERT INTO users (name) VALUES ('waited')");
      await pending.commit().finally(pending.close);
      await waiting;
      assert.equal(database.sql('SELECT GROUP_CONCAT(id, name ORDER BY id) FROM users'), '1Ada,2Bob,4late,5waited');

      const plain = await read();
      database.sql('ALTER TABLE users DROP email');
      const migrated = await read();
      database.sql("INSERT INTO users (name) VALUES ('later')");
      const written = database.dump();
      await assert.rejects(driver.stage(local, migrated, plain), /users was written to just now/);
      assert.equal(database.dump(), written);
    });

    test('a write that waits while tables are swapped is never lost', async (t) => {
      const [project, database] = shop(t, SMALL);
      const { driver, database: local, read } = await driverOf(project);
      const wanted = await read();
      database.sql('ALTER TABLE orders COMMENT "new"; ALTER TABLE users COMMENT "new"');
      const [client, pending] = [await application(t, database), await driver.stage(local, await read(), wanted)];
      const waiting = client.query("INSERT INTO users (name) VALUES ('waited')").catch(({ message }) => message);
      while (!/Waiting for table/.test(database.sql('SHOW PROCESSLIST'))) await setTimeout(10);
      await pending.commit().finally(pending.close);
      const wasRefused = server.isMariaDb && /clawback is restoring this table/.test(await waiting);
      await waiting;
      assert.equal(database.sql('SELECT name FROM users WHERE id = 3'), wasRefused ? '' : 'waited');
      assert.equal(database.sql('SHOW TABLES; SHOW TRIGGERS'), 'orders\nusers');
    });

    test('a table that is swapped out with history, or with rows that no snapshot has, is kept', async (t) => {
      const versioning = server.isMariaDb ? 'ALTER TABLE users ADD SYSTEM VERSIONING' : '';
      const [project, database] = shop(
        t,
        `${SMALL} DROP TABLE orders; CREATE TABLE log (n int) ENGINE=MyISAM; ${versioning}`,
      );
      const { driver, database: local, read } = await driverOf(project);
      const wanted = await read();
      database.sql(`${server.isMariaDb ? 'SET system_versioning_alter_history = KEEP;' : ''}
        ALTER TABLE users COMMENT "new"; INSERT INTO log VALUES (1)`);
      const [client, pending] = [await application(t, database), await driver.stage(local, await read(), wanted)];
      const waiting = server.isMariaDb || client.query("INSERT INTO users (name) VALUES ('waited')");
      while (!server.isMariaDb && !/Waiting for table/.test(database.sql('SHOW PROCESSLIST'))) await setTimeout(10);
      const problem = await pending.commit().catch(({ message }) => message);
      await Promise.all([pending.close(), waiting]);
      const [holder] = problem || server.isMariaDb ? /users_kept_\d+$/.exec(problem) : ['users'];
      assert.equal(database.sql(`SELECT COUNT(*) FROM ${holder}`), server.isMariaDb ? '2' : '3');
    });

    test('a database that the turn made goes, and reading moves no counter', async (t) => {
      const [project, database] = shop(t);
      const { name } = database;
      await agentRuns(project, () => server.admin(`CREATE DATABASE ${name}; USE ${name}; ${SMALL}`));
      const { driver, database: local } = await driverOf(project);
      // The server goes on tidying up after the last write for a moment.
      for (let attempt = 1, stamp; stamp !== (await driver.stamp(local)); attempt++) {
        assert.ok(attempt < 30, 'the counters never stand still');
        await setTimeout(attempt * 20);
        stamp = await driver.stamp(local);
        await driver.read(local, undefined, async (rows) => ({ size: (await buffer(rows)).length }));
      }
      assert.deepEqual((await undo(project)).left, []);
      assert.equal(server.admin(`SHOW DATABASES LIKE '${name}'`), '');
    });

    test('an open transaction holds up no snapshot, and is named when it holds up a restore', async (t) => {
      const [project, database] = shop(t, SMALL);
      const { driver, database: local, read } = await driverOf(project);
      const wanted = await read();
      database.sql('ALTER TABLE users DROP email');
      const client = await application(t, database);
      await client.query('BEGIN');
      await client.query("INSERT INTO users (name) VALUES ('unsure')");
      const [now, dump] = [await read(), database.sql('SHOW TABLES')];
      assert.equal(now.tables.find(({ name }) => name === 'users').count, 2);
      await assert.rejects(
        driver.stage(local, now, wanted),
        ({ kind, details }) => kind === 'busy' && /\(app\)/.test(details),
      );
      assert.equal(database.sql('SHOW TABLES'), dump);
      const stamp = await driver.stamp(local);
      await client.query('SET autocommit = 0');
      await client.query('SET autocommit = 1');
      assert.notEqual(await driver.stamp(local), stamp);
      await assert.rejects(
        driver.stamp({ ...local, password: `${PASSWORD}x` }),
        ({ message }) => !message.includes(PASSWORD),
      );
    });

    test('nothing is dropped that the account cannot make again', async (t) => {
      const [project, database] = shop(t, `${SMALL} CREATE TRIGGER roots BEFORE INSERT ON users FOR EACH ROW DO 1`);
      await agentRuns(project, () => database.sql('DELETE FROM users WHERE id = 2'));
      const dump = database.dump();
      await assert.rejects(undo(project), /nothing was changed: this account cannot make its triggers/);
      assert.equal(database.dump(), dump);
    });

    test('a restore that is killed at any step ends whole', async (t) => {
      const trigger = 'CREATE TRIGGER kept BEFORE INSERT ON orders FOR EACH ROW DO 1;';
      const [project, database] = shop(t, `${SMALL} ${trigger} CREATE VIEW names AS SELECT name FROM users`, 'admin');
      const original = database.dump();
      for (const step of ['INSERT INTO `orders`', 'RENAME TABLE', 'ALTER TABLE `orders` ADD']) {
        await agentRuns(project, () =>
          database.sql('ALTER TABLE users DROP email; DELETE FROM orders; DROP VIEW names'),
        );
        fs.writeFileSync(
          project.at('../kill.cjs'),
          `const { Socket } = require('node:net'), { write } = Socket.prototype;
          Socket.prototype.write = function (data, ...rest) {
            if (data.includes(${JSON.stringify(step)})) process.kill(process.pid, 'SIGKILL');
            return write.call(this, data, ...rest);
          };`,
        );
        const killed = project.clawback(['undo', '--yes'], {
          env: { NODE_OPTIONS: `--require ${project.at('../kill.cjs')}` },
        });
        assert.equal(killed.signal, 'SIGKILL', killed.stderr);
        await snapshot(project);
        assert.match(database.dump(), /FOREIGN KEY.*REFERENCES `users`[\s\S]*TRIGGER `?kept/, step);
        assert.doesNotMatch(database.sql('SHOW TABLES'), /clawback/, step);
        const { stdout, stderr } = project.clawback(['undo', '--yes']);
        assert.equal(database.dump(), original, step + stdout + stderr);
      }
    });
  });
}
