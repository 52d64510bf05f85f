import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { connect, sql } from '../support/database.ts';
import { needs } from '../support/programs.ts';
import { agentRuns, open, redo, restore, snapshot, treeOf, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

/** Starts a shell that keeps files open, and runs each line that it is given. */
async function holder(project, redirections) {
  const { child, done } = project.start('sh', []);
  const run = (line) => {
    child.stdin.write(`${line}; echo\n`);
    return once(child.stdout, 'data');
  };
  await run(`exec ${redirections}`);
  return { run, stop: () => child.stdin.end() && done };
}

test('a program goes on writing into the file that was restored, and what cannot be changed under it stays', async (t) => {
  const project = plainProject(t, { log: 'start\n', pages: 'a\0', lost: 'kept', a: 'one' });
  const id = await snapshot(project);
  const program = await holder(project, '3>>log 4<>pages 5>>new.log 6>>lost');
  project.sh("echo cleared > log; printf 'b\\0' > pages; rm a lost");
  const { left, warnings } = await restore(project, id);
  await program.run('echo later >&3');
  assert.deepEqual(['log', 'a', 'lost', 'pages'].map(project.read), ['start\nlater\n', 'one', 'kept', 'b\0']);
  assert.deepEqual(
    left.map(({ path, failed }) => [path, failed]),
    [
      ['new.log', true],
      ['pages', true],
    ],
  );
  assert.match(left[0].why, /sh \(process \d+\) has it open/);
  assert.match(warnings.join(), /still has a deleted copy of lost open/);
  await program.stop();
  assert.equal((await restore(project, id)).outcome, 'ok');
  assert.deepEqual([project.read('pages'), project.exists('new.log')], ['a\0', false]);
});

test('an open connection in the default journal mode sees each undo, and can write', needs('sqlite3'), async (t) => {
  const project = plainProject(t, { a: 'one' });
  const connection = connect(project, 'app.db');
  await connection.ask('CREATE TABLE t(v); INSERT INTO t VALUES (1)');
  for (const value of [2, 3]) await agentRuns(project, `sqlite3 app.db 'UPDATE t SET v = ${value}'`);
  for (const value of ['2', '1']) {
    assert.equal((await undo(project)).outcome, 'ok');
    assert.equal(String(await connection.ask('SELECT v FROM t')).trim(), value);
  }
  await connection.ask('INSERT INTO t VALUES (4)');
  assert.deepEqual([await connection.close(), sql(project, 'app.db', 'SELECT sum(v) FROM t')], ['', '5']);
});

for (const [server, files, held] of [
  ['PostgreSQL', { PG_VERSION: '15', 'global/pg_control': '1', 'postmaster.pid': '1\n/in/a/container\n' }],
  ['MySQL', { ibdata1: '1' }, 'ibdata1'],
  ['MongoDB', { WiredTiger: '1', 'mongod.lock': '1\n' }],
]) {
  test(`the folder of a ${server} stays while that runs, and then goes back only as a whole`, async (t) => {
    const project = plainProject(t, { a: 'one', '.gitignore': 'data/\n' });
    const data = project.box.folder('project/data').write({ ...files, table: 'rows', 'server.conf': 'good' });
    const program = held && (await holder(data, `3<>${held}`));
    const [before, id] = [treeOf(data), await snapshot(project)];
    await agentRuns(project, () =>
      project.write({ a: 'two', 'data/table': 'changed', 'data/new': '', 'data/server.conf': 'bad' }),
    );
    const { left } = await undo(project);
    assert.deepEqual(['a', 'data/server.conf', 'data/table'].map(project.read), ['one', 'good', 'changed']);
    assert.deepEqual(
      left.map(({ path, failed }) => [path, failed]),
      [['data', true]],
    );
    assert.match(left[0].why, new RegExp(`running ${server}.*clawback restore ${id} `));
    assert.match((await restore(project, id)).left[0].why, /Stop the server first/);
    await program?.stop();
    data.sh('rm -f postmaster.pid mongod.lock');
    await agentRuns(project, 'echo again > data/table');
    data.write({ 'written-at-shutdown': '' });
    assert.match((await undo(project)).left[0].why, /only as a whole.*other changes/);
    assert.equal((await restore(project, id, { paths: ['data'] })).outcome, 'ok');
    assert.deepEqual(treeOf(data), before);
  });
}

test("a running Redis keeps its files in the project's own folder", needs('redis-server'), async (t) => {
  const project = plainProject(t, { a: 'one' });
  const { child } = project.start('redis-server', ['--port', '0', '--unixsocket', '../socket', '--appendonly', 'yes']);
  for (let said = ''; !/ready to accept/i.test(said); ) said += await once(child.stdout, 'data');
  await agentRuns(project, 'echo two > a; for words in "set k v" save; do redis-cli -s ../socket $words; done');
  const { left } = await undo(project);
  assert.deepEqual(
    left.map(({ path }) => path),
    ['appendonlydir', 'dump.rdb'],
  );
  assert.deepEqual([project.read('a'), project.exists('dump.rdb')], ['one', true]);
});

test(
  "a server's log, database and uploads stand in the way of no restore, undo or redo",
  needs('sqlite3'),
  async (t) => {
    const project = plainProject(t, { a: 'one', log: 'start\n' });
    const program = await holder(project, '3>>log');
    const connection = connect(project, 'app.db');
    await connection.ask('PRAGMA journal_mode = wal; CREATE TABLE t(v)');
    const serve = () => Promise.all([program.run('echo request >&3'), connection.ask('INSERT INTO t VALUES (1)')]);
    const id = await snapshot(project);
    await agentRuns(project, 'echo two > a');
    // A row is committed in the middle of the undo.
    const rename = fs.renameSync;
    const renames = t.mock.method(fs, 'renameSync', (from, to) => {
      if (to === project.at('a')) sql(project, 'app.db', 'INSERT INTO t VALUES (1)');
      rename(from, to);
    });
    await undo(project);
    renames.mock.restore();
    await serve();
    assert.deepEqual([(await redo(project)).outcome, project.read('a')], ['ok', 'two\n']);
    assert.equal(await connection.ask('SELECT count(*) FROM t'), '2');

    const opened = await open(project.write({ 'uploads/1': '' }));
    const plan = await planRestore(opened, { target: id, paths: ['a', 'log', 'uploads'] });
    await snapshot(project.write({ 'uploads/2': '' }));
    await applyPlan(opened, plan);
    assert.deepEqual([project.read('a'), project.exists('uploads/2')], ['one', true]);
    await program.run('echo later >&3');
    const { left } = await undo(project);
    assert.deepEqual([project.read('a'), left.map(({ path }) => path)], ['two\n', ['log']]);
  },
);
