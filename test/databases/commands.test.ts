import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { agent } from '../hosts/agent.ts';
import { sql } from '../support/database.ts';
import { installedHook, startWatcher } from '../support/installed-hook.ts';
import { needsPostgres, PASSWORD } from '../support/postgres.ts';
import { needs } from '../support/programs.ts';
import { agentRuns, open, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { freePort } from '../support/servers.ts';
import { says, withPostgres } from '../support/shop.ts';

const MIGRATION = 'ALTER TABLE users DROP email; DELETE FROM users WHERE id > 96';

describe('commands on a PostgreSQL database', needsPostgres(), () => {
  const suite = withPostgres();

  test('db and status say what is protected and why not, and take corrections', async (t) => {
    const [project, database] = suite.shop(t);
    const [other, down] = [suite.server.database(), await freePort()];
    const lines = [
      `DATABASE_URL=${database.url}`,
      `LOCKED_URL=${other.url.replace(PASSWORD, 'outdated')}`,
      `DOWN_URL=postgres://127.0.0.1:${down}/idle`,
      'FAR_URL=postgres://app@pg.example.com/shop',
    ];
    project.write({ '.env': lines.join('\n') });
    assert.match(says(project, ['db']), new RegExp(`${database.id} +.env +not protected: no snapshot has been`));
    const saved = says(project, ['snapshot']);
    assert.match(saved, /Not captured: the database \S+idle \(its server is not running\)/);
    assert.ok(saved.includes(`, and ${database.id} — manual snapshot`), saved);
    const status = says(project, ['status']);
    assert.match(status, new RegExp(`${database.id} is protected: 1,301 rows`));
    assert.match(status, new RegExp(`${other.id} is not protected: password authentication failed`));
    assert.match(status, /idle is not protected: its server is not running/);
    assert.match(status, /pg.example.com:5432\/shop is not protected: it is not on this machine/);

    assert.match(says(project, ['db', 'add'], 1, { input: 'postgres://app:a#b/c@127.0.0.1/x' }), /write # as %23/);
    assert.match(says(project, ['db', 'add', `postgres://127.0.0.1:${down}/x`], 1), /its server is not running/);
    assert.match(says(project, ['db', 'add'], 0, { input: `\ufeff${other.url}\r\n` }), /is protected: 0 rows/);
    assert.match(says(project, ['db', 'remove', 'postgres'], 1), /fits several databases/);

    await agentRuns(project, () => [database.sql(MIGRATION), project.write({ 'a.txt': 'two' })]);
    says(project, ['db', 'remove', database.name]);
    const { outcome, left } = await undo(project);
    assert.deepEqual([outcome, left[0].why], ['ok', 'it was removed with clawback db remove']);
    assert.equal(database.sql('SELECT count(*) FROM users'), '96');
    assert.match(says(project, ['db', 'add', database.name]), /is protected: 97 rows/);
  });

  test('a migration is shown in words, and neither rows nor the password are stored in the clear or sent', async (t) => {
    const [project, database] = suite.shop(t, undefined, { makeProject: gitProject });
    const claude = agent(project);
    await claude.prompt('Drop the emails');
    const { end } = await claude.begin('Bash', { command: `psql ${database.url} -f migration.sql` });
    database.sql(MIGRATION);
    await end();
    const words = `postgres ${database.name}: users: column email dropped, 1,204 rows deleted`;
    const shown = [['log'], ['diff', '@1', '@0'], ['diff', '@1', `db:${database.name}`]].map((args) =>
      says(project, args),
    );
    for (const text of shown) assert.ok(text.includes(words) && !text.includes(PASSWORD), text);

    project.sh('git init -q --bare ../mirror.git');
    says(project, ['mirror', 'push', '../mirror.git', '--yes']);
    const objectsIn = (folder) => `git -C ${folder} cat-file --batch-all-objects --batch`;
    const leaks = `{ ${objectsIn('"$CLAWBACK_HOME"/stores/*')}; find "$CLAWBACK_HOME" -type f -exec cat {} +; } | grep -ac -e 77@example.com -e ${PASSWORD} || true`;
    assert.equal(project.sh(leaks), '0');
    const counted = (folder) => Number(project.sh(`${objectsIn(folder)} | grep -ac %2F${database.name} || true`));
    assert.ok(counted('"$CLAWBACK_HOME"/stores/*') > 0);
    assert.equal(counted('../mirror.git'), 0);
  });

  test('the watcher makes the first save unasked, sees a call that changes no file, and cleaning keeps both', async (t) => {
    const [project, database] = suite.shop(t);
    const original = database.dump();
    const hook = installedHook(project);
    const options = { env: { CLAWBACK_BACKGROUND: '1' } };
    startWatcher(project, options);
    hook.send('SessionStart', { source: 'startup' }, options);
    while (!(await open(project)).store.timeline.newest()) await setTimeout(100);
    const call = { tool_name: 'Bash', tool_input: { command: 'npm run migrate' }, tool_use_id: 'one' };
    hook.send('PreToolUse', call);
    database.sql(MIGRATION);
    hook.send('PostToolUse', call);
    says(project, ['clean', '--yes']);
    says(project, ['undo']);
    assert.equal(database.dump(), original);
  });

  test('restore, rollback and a scope include a database only when it is named', async (t) => {
    const [project, database] = suite.shop(t, undefined, { makeProject: gitProject });
    const original = database.dump();
    const wreck = () => [database.sql(MIGRATION), project.write({ 'a.txt': 'two' })];
    const state = () => [project.read('a.txt'), database.dump() === original];
    const whole = await snapshot(project);
    const scoped = await snapshot(project, { scope: ['db:postgres'] });
    const both = await snapshot(project, { scope: ['.', 'db:all'] });
    await assert.rejects(snapshot(project, { scope: ['db:nothing'] }), /no database named nothing/);
    says(project, ['verify', scoped]);

    wreck();
    await restore(project, both);
    assert.deepEqual(state(), ['one', true]);
    wreck();
    await restore(project, scoped);
    assert.deepEqual(state(), ['two', true]);
    wreck();
    const { notes } = await restore(project, whole);
    assert.deepEqual(state(), ['one', false]);
    says(project, /To restore it: clawback (.*)/.exec(notes.join('\n'))[1].split(' '));
    assert.deepEqual(state(), ['one', true]);
    wreck();
    says(project, ['restore', whole, '--databases', '--git']);
    assert.deepEqual(state(), ['one', true]);

    wreck();
    project.git('commit -qam "feat: two"');
    const reasons = ['it broke', 'no email', 'keep it', '--databases'];
    assert.match(says(project, ['rollback', 'HEAD~1', ...reasons], 1), /a commit holds no database/);
    assert.match(says(project, ['rollback', whole, ...reasons]), /users: column email added, 1,204 rows inserted/);
    assert.deepEqual(state(), ['one', true]);
    await undo(project);
    assert.deepEqual(state(), ['two', false]);
  });

  test('run reverses a failed job’s rows when asked, and says so when not', (t) => {
    const [project, database] = suite.shop(t);
    const original = database.dump();
    const job = ['--', 'sh', '-c', `. ./.env; ${suite.server.bin}/psql -X "$DATABASE_URL" -c "${MIGRATION}"; exit 4`];
    assert.match(says(project, ['run', '--databases', ...job], 4), /data postgres \w+: users: column email added/);
    assert.equal(database.dump(), original);
    assert.match(says(project, ['run', ...job], 4), /has changed too, and stays as it is/);
    assert.notEqual(database.dump(), original);
  });

  test('a state checkpoint holds a database, and its restore can be undone', async (t) => {
    const [project, database] = suite.shop(t, undefined, { makeProject: gitProject });
    const original = database.dump();
    const id = JSON.parse(project.clawback(['state-checkpoint', '--database', database.name, '--json']).stdout).id;
    database.sql(MIGRATION);
    const migrated = database.dump();
    assert.match(says(project, ['state', 'diff', id]), /users: column email dropped/);
    assert.match(says(project, ['state-restore', id, '--yes-restore']), /users: column email added/);
    assert.equal(database.dump(), original);
    assert.deepEqual((await undo(project)).left, []);
    assert.equal(database.dump(), migrated);
    says(project, ['state', 'verify']);
  });

  test('a reset passes only if its very target is saved whole', async (t) => {
    const [project, database] = suite.shop(t);
    const { port, folder } = suite.server;
    const other = suite.server.database();
    project.write({ 'prisma/schema.prisma': 'datasource db {\n url = env("DATABASE_URL")\n}' });
    const claude = agent(project);
    const dropdb = `dropdb -h 127.0.0.1 -p ${port} ${database.name}`;
    for (const command of [
      dropdb,
      `dropdb -h ${folder} -p ${port} ${database.name}`,
      'npx prisma migrate reset --force',
    ])
      assert.equal(await claude.propose(command), undefined, command);
    for (const command of [
      `dropdb -h 127.0.0.1 -p ${port} ${other.name}`,
      `dropdb -h 127.0.0.2 -p ${port} ${database.name}`,
      `${dropdb}$SUFFIX$(cat name)`,
      `docker exec db ${dropdb}`,
      `psql ${database.url} -c 'drop database ${other.name}'`,
      `DATABASE_URL=${other.url} npx prisma migrate reset`,
    ])
      assert.match((await claude.propose(command)) ?? 'passed', /reset-database/, command);
    assert.match(await claude.propose(`clawback db remove ${database.name}`), /lift-protection/);
    database.sql("SELECT lo_from_bytea(0, 'a picture')");
    assert.match(await claude.propose(dropdb), /reset-database/);
    assert.match(says(project, ['db', 'list']), /but not its large objects/);
  });
});

test('a SQLite file outside the project goes back with it', needs('sqlite3'), async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const data = project.box.folder('data').write({});
  const file = data.at('app.db');
  project.write({ '.env': `DATABASE_URL=sqlite:///${file}\n` });
  const rows = () => sql(data, 'app.db', 'SELECT count(*) FROM t');
  await agentRuns(project, () => sql(data, 'app.db', 'CREATE TABLE t (a)'));
  await undo(project);
  assert.equal(data.exists('app.db'), false);

  sql(data, 'app.db', "PRAGMA journal_mode = wal; CREATE TABLE t (a); INSERT INTO t VALUES ('private'), (2)");
  const before = await snapshot(project);
  assert.equal(await agent(project).propose('npx prisma migrate reset'), undefined);
  await agentRuns(project, () => [sql(data, 'app.db', 'DELETE FROM t'), project.write({ 'a.txt': 'two' })], 'other');
  await undo(project);
  assert.deepEqual([rows(), project.read('a.txt')], ['2', 'one']);

  sql(data, 'app.db', 'DELETE FROM t');
  assert.match((await restore(project, before)).notes.join(), /app.db has changed too/);
  await restore(project, before, { paths: ['db:app.db'] });
  assert.equal(rows(), '2');
  assert.match(says(project, ['db']), /app.db +.env +protected: a file outside the project/);
});
