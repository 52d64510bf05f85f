import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { checkpointState } from '../../src/features/ops-state/checkpoint-state.ts';
import { diffState } from '../../src/features/ops-state/diff-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { restoreState } from '../../src/features/ops-state/restore-state.ts';
import { assertBankIsSound, BANK, connect, sql, startWriter } from '../support/database.ts';
import { needs } from '../support/programs.ts';
import { agent } from './agent.ts';

const sqlite = needs('sqlite3');
const ROWS = 'SELECT count(*) FROM accounts';

function bank(t, file = 'bank.db', mode = 'wal') {
  const made = agent(t);
  sql(made.state, file, `PRAGMA journal_mode = ${mode}; ${BANK}`);
  return made;
}

for (const [mode, waitMs] of [
  ['wal', 0],
  ['delete', 60_000],
]) {
  test(`a database under any name is taken whole while a writer commits in ${mode} mode`, sqlite, async (t) => {
    const { project, state, checkpoint, restore } = bank(t, 'memory file.dat', mode);
    const stop = await startWriter(state, 'memory file.dat', { waitMs });
    const taken = [await checkpoint(), await checkpoint()];
    assert.equal(await stop(), '');
    for (const { id, files, databases, skipped } of taken) {
      assert.deepEqual([files, databases, skipped], [1, 1, []]);
      const rehearsal = project.box.folder(id);
      await restore(id, { to: rehearsal.root });
      assertBankIsSound(rehearsal, `.${state.at('memory file.dat')}`);
    }
  });
}

test('an open connection sees the restored rows, and a writer goes on with no error', sqlite, async (t) => {
  const { state, checkpoint, restore } = bank(t);
  const { id } = await checkpoint();
  const reader = connect(state, 'bank.db');
  await reader.ask('CREATE TABLE migrated(x)');
  const stop = await startWriter(state, 'bank.db', { waitMs: 60_000 });
  const { safetyCheckpoint, complete } = await restore(id);
  assert.deepEqual([await stop(), complete], ['', true]);
  const isMigrated = () => reader.ask(`SELECT count(*) FROM sqlite_master WHERE name = 'migrated'`);
  assert.equal(await isMigrated(), '0');
  assertBankIsSound(state, 'bank.db');
  await restore(safetyCheckpoint);
  assert.equal(await isMigrated(), '1');
  assert.equal(await reader.close(), '');
  assertBankIsSound(state, 'bank.db');
});

const WRECKS = { 'is there': 'true', 'was deleted': 'rm bank.db', 'was overwritten': 'echo junk > bank.db' };
for (const [fate, wreck] of Object.entries(WRECKS)) {
  test(`an old -wal and -shm do not spoil the restore of a database that ${fate}`, sqlite, async (t) => {
    const { state, checkpoint, restore } = bank(t);
    const { id } = await checkpoint({ paths: [state.at('bank.db')] });
    const crashed = connect(state, 'bank.db');
    await crashed.ask('DELETE FROM accounts WHERE id > 10');
    await crashed.crash();
    state.sh(wreck);
    const log = fs.readFileSync(state.at('bank.db-wal'));
    const { safetyCheckpoint } = await restore(id);
    assertBankIsSound(state, 'bank.db');
    // The rows that only the old log had are not lost either.
    await restore(safetyCheckpoint);
    if (fate === 'is there') assert.equal(sql(state, 'bank.db', ROWS), '10');
    else assert.ok(fs.readFileSync(state.at('bank.db-wal')).equals(log));
  });
}

test('an unchanged database is not copied again, and a changed one adds only what changed', sqlite, async (t) => {
  const { project, state, checkpoint, restore } = bank(t);
  const connection = connect(state, 'bank.db');
  await connection.ask('INSERT INTO accounts SELECT id + 1000, 0, 0, randomblob(8000) FROM accounts');
  const first = await checkpoint();
  const steps = [];
  const again = await checkpointState(
    { ...project.context, progress: (step) => steps.push(step) },
    { paths: [state.root] },
  );
  assert.deepEqual([steps, again.addedBytes, again.hash], [[], 0, first.hash]);

  await connection.ask('UPDATE accounts SET moves = 1 WHERE id > 1980');
  const changed = await checkpoint();
  assert.ok(
    changed.addedBytes > 0 && changed.addedBytes < changed.bytes / 2,
    `${changed.addedBytes} of ${changed.bytes}`,
  );
  await restore(again.id);
  assert.equal(await connection.ask('SELECT sum(moves), count(*) FROM accounts'), '0|2000');
});

test('a database that SQLite cannot open is kept as it is, and can be restored over', sqlite, async (t) => {
  const { project, state, checkpoint, restore } = bank(t, 'bank.db', 'delete');
  const { id } = await checkpoint();
  const wrecked = fs.readFileSync(state.at('bank.db')).fill(0xff, 16, 4096);
  state.write({ 'bank.db': wrecked });
  const { safetyCheckpoint } = await restore(id);
  assert.match(project.warnings.join(), /damaged, so it is read as an ordinary file/);
  assertBankIsSound(state, 'bank.db');
  await restore(safetyCheckpoint);
  assert.ok(fs.readFileSync(state.at('bank.db')).equals(wrecked));
});

for (const mode of ['wal', 'delete']) {
  test(`the last commit before a restore in ${mode} mode is in its safety checkpoint`, sqlite, async (t) => {
    const { project, state, ops, checkpoint, restore } = bank(t, 'a.db', mode);
    sql(state, 'b.db', `PRAGMA journal_mode = ${mode}; ${BANK}`);
    state.write({ 'notes.txt': 'old' });
    const { id } = await checkpoint();
    state.write({ 'notes.txt': 'new' });
    const names = ['a.db', 'b.db'];
    for (const name of names) sql(state, name, 'DELETE FROM accounts WHERE id > 900');
    const open = connect(state, 'a.db');
    await open.ask(ROWS);
    // Each is written after the safety snapshot, as it is read from the store.
    const progress = (step) => {
      const name = names[/^Reading file (\d)/.exec(step)?.[1] - 1];
      if (name) sql(state, name, 'DELETE FROM accounts WHERE id > 800');
    };
    const { safetyCheckpoint, complete } = await restoreState({ ...project.context, progress }, id);
    const now = async () => [await open.ask(ROWS), sql(state, 'b.db', ROWS), state.read('notes.txt')];
    assert.deepEqual([complete, await now()], [true, ['1000', '1000', 'old']]);
    assert.deepEqual(
      listStateCheckpoints(project.context).map((each) => each.id),
      [safetyCheckpoint, id],
    );
    assert.equal(ops.git('status --porcelain').includes('manifests'), false);
    await restore(safetyCheckpoint);
    assert.deepEqual([await now(), project.warnings], [['800', '800', 'new'], []]);
    assert.equal(
      fs
        .readdirSync(state.root)
        .filter((name) => name.startsWith('b.db'))
        .join(),
      'b.db',
    );
  });

  test(
    `every row of a busy writer in ${mode} mode survives a restore, or is in its safety checkpoint`,
    sqlite,
    async (t) => {
      const { project, state, checkpoint, restore } = bank(t, 'bank.db', mode);
      sql(state, 'bank.db', 'CREATE TABLE said(n)');
      const { id } = await checkpoint();
      const writer = connect(state, 'bank.db');
      let [said, isRestoring] = [0, true];
      const say = () => writer.ask(`INSERT INTO said VALUES (${++said})`);
      await writer.ask('PRAGMA busy_timeout = 60000; PRAGMA synchronous = OFF');
      await say();
      const writing = (async () => {
        while (isRestoring) await say();
      })();
      const { safetyCheckpoint } = await restore(id).finally(() => {
        isRestoring = false;
      });
      await writing;
      assert.equal(await writer.close(), '');
      const saved = project.box.folder('saved');
      await restore(safetyCheckpoint, { to: saved.root });
      const count = (folder, file) => Number(sql(folder, file, 'SELECT count(*) FROM said'));
      assert.equal(count(state, 'bank.db') + count(saved, `.${state.at('bank.db')}`), said);
      assert.deepEqual(project.warnings, []);
    },
  );
}

test(
  'a closed database in WAL mode that is cut short is kept as it is, so its restore can be reversed',
  sqlite,
  async (t) => {
    const { state, checkpoint, restore } = bank(t);
    const { id } = await checkpoint();
    fs.truncateSync(state.at('bank.db'), 40_960);
    const wrecked = fs.readFileSync(state.at('bank.db'));
    const { safetyCheckpoint } = await restore(id);
    assertBankIsSound(state, 'bank.db');
    await restore(safetyCheckpoint);
    assert.ok(fs.readFileSync(state.at('bank.db')).equals(wrecked));
  },
);

test('a working copy that cannot be removed costs no checkpoint, diff or restore', sqlite, async (t) => {
  const { project, state, checkpoint, restore } = bank(t);
  const rows = sql(state, 'bank.db', ROWS);
  const { rmSync } = fs;
  const { mock } = t.mock.method(fs, 'rmSync', (file, options) => {
    if (/-sqlite$|\/scratch\/[^/]+$/.test(file) && fs.existsSync(file)) throw new Error('EIO: i/o error');
    rmSync(file, options);
  });
  const { id } = await checkpoint();
  for (const damage of [() => sql(state, 'bank.db', 'DELETE FROM accounts'), () => state.sh('rm bank.db')]) {
    damage();
    assert.equal((await diffState(project.context, id)).changes.length, 1);
    assert.deepEqual((await restore(id)).leftAlone, []);
    assert.equal(sql(state, 'bank.db', ROWS), rows);
  }
  mock.restore();
});
