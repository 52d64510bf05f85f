import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { builtinEngine } from '../../src/sources/sqlite/builtin-engine.ts';
import { copyDatabase } from '../../src/sources/sqlite/copy-database.ts';
import { restoreDatabase } from '../../src/sources/sqlite/restore-database.ts';
import { assertBankIsSound, BANK, connect, sql, startWriter } from '../support/database.ts';
import { plainProject } from '../support/sandbox.ts';

function bank(t, mode, name = 'live.db') {
  const folder = plainProject(t);
  sql(folder, name, `PRAGMA journal_mode = ${mode}; ${BANK}`);
  return {
    folder,
    copy: (to = 'copy') => copyDatabase(folder.at(name), folder.at(to), folder.env),
    restore: (to = name) => restoreDatabase(folder.at('copy'), folder.at(to), folder.env),
    names: () => fs.readdirSync(folder.root).sort(),
    bytes: (file) => fs.readFileSync(folder.at(file)),
  };
}

const COUNT = 'SELECT count(*) FROM accounts';

for (const [mode, waitMs] of [
  ['wal', 0],
  ['delete', 10_000],
]) {
  test(`K2: copies are consistent while a writer commits in ${mode} mode, under any name`, async (t) => {
    const name = `-a 'b' "c"?mode=rw#%41\\\n.数据`;
    const { folder, copy } = bank(t, mode, name);
    fs.writeFileSync(`${folder.box.home}/.sqliterc`, '.exit 1\n');
    const stop = await startWriter(folder, name, { waitMs });
    for (const to of ['1', '2', `${name}.copy`]) await copy(to);
    assert.equal(await stop(), '');
    for (const to of ['1', '2', `${name}.copy`]) assertBankIsSound(folder, to);
  });

  test(`copies of an unchanged database in ${mode} mode are the same, open or not, and leave nothing`, async (t) => {
    const { folder, copy, names, bytes } = bank(t, mode);
    await copy('closed');
    assert.deepEqual(names(), ['closed', 'live.db']);
    await connect(folder, 'live.db').ask(COUNT);
    await copy('open');
    assert.ok(bytes('closed').equals(bytes('open')));
  });

  for (const targetMode of ['wal', 'delete']) {
    test(`an open connection in ${targetMode} mode sees a copy from ${mode} mode with another page size`, async (t) => {
      const { folder, copy, restore } = bank(t, mode);
      await copy();
      const connection = connect(folder, 'other.db');
      await connection.ask(`PRAGMA page_size = 1024; PRAGMA journal_mode = ${targetMode}; CREATE TABLE accounts(x)`);
      await restore('other.db');
      assert.equal(await connection.ask(`${COUNT}; PRAGMA journal_mode`), `1000\n${targetMode}`);
      assertBankIsSound(folder, 'other.db');
    });
  }
}

for (const lost of [[], ['live.db-shm']]) {
  test(`a crashed writer's log is read and left as it is${lost.length ? ', with no -shm' : ''}`, async (t) => {
    const { folder, copy, names, bytes } = bank(t, 'wal');
    const writer = connect(folder, 'live.db');
    await writer.ask('DELETE FROM accounts WHERE id > 990');
    await writer.crash();
    for (const name of lost) fs.rmSync(folder.at(name));
    const before = [['copy', ...names()], bytes('live.db'), bytes('live.db-wal')];
    await copy();
    assert.deepEqual([names(), bytes('live.db'), bytes('live.db-wal')], before);
    assert.equal(sql(folder, 'copy', COUNT), '990');
  });
}

test("a crashed writer's half-written transaction is left out of the copy", async (t) => {
  const { folder, copy, names } = bank(t, 'delete');
  const writer = connect(folder, 'live.db');
  await writer.ask('PRAGMA cache_size = 5; BEGIN; UPDATE accounts SET balance = 0');
  await writer.crash();
  await copy();
  assert.deepEqual(names(), ['copy', 'live.db', 'live.db-journal']);
  assertBankIsSound(folder, 'copy');
});

const WRECKS = {
  'is intact': () => {},
  'is gone': (file) => fs.rmSync(file),
  'is empty': (file) => fs.truncateSync(file),
  'is text': (file) => fs.writeFileSync(file, 'not a database\n'.repeat(100)),
  'is cut short': (file) => fs.truncateSync(file, 5000),
};
for (const [state, wreck] of Object.entries(WRECKS)) {
  test(`K1: restore beside an old -wal and -shm, when the database ${state}`, async (t) => {
    const { folder, copy, restore } = bank(t, 'wal');
    await copy();
    const writer = connect(folder, 'live.db');
    await writer.ask('UPDATE accounts SET balance = 0 WHERE id < 50');
    await writer.crash();
    wreck(folder.at('live.db'));
    await restore();
    assertBankIsSound(folder, 'live.db');
    assert.equal(sql(folder, 'live.db', 'PRAGMA journal_mode'), 'wal');
  });
}

test('a damaged copy never replaces a sound database', async (t) => {
  const { folder, copy, restore } = bank(t, 'wal');
  await copy();
  fs.truncateSync(folder.at('copy'), 5000);
  await assert.rejects(restore(), { kind: 'damaged' });
  assertBankIsSound(folder, 'live.db');
});

describe('a lock that is never released', { concurrency: true }, () => {
  test('ends a copy, also of a transaction that has no journal', async (t) => {
    const { folder, copy, names } = bank(t, 'delete');
    const spill = 'PRAGMA journal_mode = off; PRAGMA cache_size = 5; BEGIN; UPDATE accounts SET balance = 0';
    await connect(folder, 'live.db').ask(spill);
    await assert.rejects(copy(), { kind: 'busy' });
    assert.deepEqual(names(), ['live.db']);
  });

  test('ends a restore, with no change', async (t) => {
    const { folder, copy, restore } = bank(t, 'wal');
    await copy();
    await connect(folder, 'live.db').ask('DELETE FROM accounts WHERE id > 1; BEGIN IMMEDIATE');
    await assert.rejects(restore(), { kind: 'busy', message: /live\.db is locked/ });
    assert.equal(sql(folder, 'live.db', COUNT), '1');
  });
});

test('with no sqlite3 program, Node does the work or the error says what to install', async (t) => {
  const { folder } = bank(t, 'delete');
  const copying = copyDatabase(folder.at('live.db'), folder.at('copy'), { PATH: folder.root });
  if (!builtinEngine()) return assert.rejects(copying, { kind: 'not_found', hint: /Install sqlite3/ });
  await copying;
  assertBankIsSound(folder, 'copy');
});
