import assert from 'node:assert/strict';
import { test } from 'node:test';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { connect, sql } from '../support/database.ts';
import { needs } from '../support/programs.ts';
import { agent, beforeRenames } from './agent.ts';

const count = (folder, file) => Number(sql(folder, file, 'SELECT count(*) FROM said'));

/**
 * Has the agent commit a row whenever clawback renames a file and the database is free, up to the moment that it has
 * been replaced. Then clawback is killed.
 */
const writeThenKill = (database, tally) => `{
  const ask = (text) => require('node:child_process').spawnSync('sqlite3', ['${database}', text], { encoding: 'utf8' });
  if (ask('SELECT count(*) FROM marker').stdout.trim() === '0') process.kill(process.pid, 'SIGKILL');
  if (ask('INSERT INTO said VALUES (1)').status === 0) fs.appendFileSync('${tally}', '.');
}`;

for (const command of ['state-restore', 'undo']) {
  test(
    `a kill just after ${command} has replaced a database in WAL mode loses no commit`,
    needs('sqlite3'),
    async (t) => {
      const { project, state, checkpoint, restore } = agent(t);
      project.git('init -q');
      const database = state.at('memory.db');
      sql(state, 'memory.db', 'PRAGMA journal_mode = wal; CREATE TABLE said(n); CREATE TABLE marker(x)');
      const open = connect(state, 'memory.db');
      const mark = () => open.ask('INSERT INTO marker VALUES (1)');
      if (command === 'undo') await mark();
      const { id } = await checkpoint();
      if (command === 'undo') await open.ask('DELETE FROM marker').then(() => restore(id));
      else await mark();

      const tally = project.box.folder('tally').write({ rows: '' });
      const args = command === 'undo' ? ['undo', '--yes', '--force'] : [command, id, '--yes'];
      const { signal, stderr } = beforeRenames(project, writeThenKill(database, tally.at('rows')), args);
      assert.equal(signal, 'SIGKILL', stderr);
      assert.equal(await open.close(), '');
      assert.equal(count(state, 'memory.db'), 0);
      await restore(listStateCheckpoints(project.context)[0].id);
      assert.ok(tally.read('rows').length > 2);
      assert.equal(count(state, 'memory.db'), tally.read('rows').length);
    },
  );
}
