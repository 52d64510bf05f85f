import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { builtinEngine } from '../../src/sources/sqlite/builtin-engine.ts';
import { copyDatabase } from '../../src/sources/sqlite/copy-database.ts';
import { readDatabase } from '../../src/sources/sqlite/read-database.ts';
import { readCommits } from '../../src/sources/sqlite/write-ahead-log.ts';
import { assertBankIsSound, BANK, connect, sql, startWriter } from '../support/database.ts';
import { plainProject } from '../support/sandbox.ts';

const PIECE_BYTES = 1 << 16;
const MOVE = `BEGIN; UPDATE accounts SET balance = balance + 1 WHERE id <= 500;
  UPDATE accounts SET balance = balance - 1 WHERE id > 500; COMMIT`;
const FIRST = 'SELECT balance FROM accounts WHERE id = 1';

function bank(t, settings = 'PRAGMA journal_mode = wal') {
  const folder = plainProject(t);
  sql(folder, 'live.db', `${settings}; ${BANK}`);
  /** Writes the image to a file, and returns how often it was begun. `halfway` runs in the first of those. */
  const read = async (to, halfway = () => {}) => {
    let calls = 0;
    await readDatabase(folder.at('live.db'), folder.at('scratch'), folder.env, async (image) => {
      const bytes = Buffer.alloc(image.size);
      let hasPaused = calls++ > 0;
      for (let at = 0; at < image.size; at += PIECE_BYTES) {
        image.read(bytes.subarray(at, at + PIECE_BYTES), at);
        if (hasPaused || at < image.size / 2) continue;
        hasPaused = true;
        await halfway();
      }
      fs.writeFileSync(folder.at(to), bytes);
    });
    return calls;
  };
  return { folder, read, bytes: (name) => fs.readFileSync(folder.at(name)) };
}

for (const pageSize of [512, 65_536]) {
  test(`an image is byte for byte SQLite's own backup, with pages of ${pageSize}`, async (t) => {
    const settings = `PRAGMA page_size = ${pageSize}; PRAGMA auto_vacuum = full; PRAGMA journal_mode = wal`;
    const { folder, read, bytes } = bank(t, settings);
    const writer = connect(folder, 'live.db');
    await writer.ask('PRAGMA wal_autocheckpoint = 0; PRAGMA cache_size = 5');
    const histories = [
      FIRST,
      MOVE,
      'CREATE TABLE grown AS SELECT * FROM accounts',
      'PRAGMA wal_checkpoint(RESTART); UPDATE accounts SET moves = 0 WHERE id = 1; DROP TABLE grown',
      'BEGIN; DELETE FROM accounts WHERE id % 2; ROLLBACK; PRAGMA user_version = 7',
      'BEGIN; UPDATE accounts SET balance = 0; UPDATE accounts SET balance = 1',
    ];
    for (const statements of histories) {
      await writer.ask(statements);
      await read('image');
      await copyDatabase(folder.at('live.db'), folder.at('backup'), folder.env);
      assert.ok(bytes('image').equals(bytes('backup')), statements);
    }
    assert.equal(await writer.close(), '');
  });
}

for (const [log, before] of [
  ['has commits of its own', MOVE],
  ['is all in the file, so that it starts afresh', `${MOVE}; PRAGMA wal_checkpoint`],
  ['is empty', `${MOVE}; PRAGMA wal_checkpoint(TRUNCATE)`],
]) {
  test(`commits and checkpoints during a read neither wait nor show, when the log ${log}`, async (t) => {
    const { folder, read } = bank(t);
    const writer = connect(folder, 'live.db');
    await writer.ask(before);
    const calls = await read('image', () =>
      writer.ask(`${MOVE}; PRAGMA wal_checkpoint; ${MOVE}; VACUUM; PRAGMA wal_checkpoint(TRUNCATE)`),
    );
    assert.deepEqual([calls, await writer.ask(FIRST), await writer.close()], [1, '103', '']);
    assertBankIsSound(folder, 'image');
    assert.equal(sql(folder, 'image', FIRST), '101');
  });
}

test('the read stays open when the last other connection closes', async (t) => {
  const { folder, read } = bank(t);
  const writer = connect(folder, 'live.db');
  await writer.ask(FIRST);
  await read('image', () => writer.ask(MOVE).then(() => writer.close()));
  assertBankIsSound(folder, 'image');
});

test('images are consistent while a writer commits and checkpoints without a pause', async (t) => {
  const { folder, read } = bank(t);
  const stop = await startWriter(folder, 'live.db');
  const names = Array.from({ length: 8 }, (_, index) => `image-${index}`);
  for (const name of names) await read(name);
  assert.equal(await stop(), '');
  for (const name of names) assertBankIsSound(folder, name);
});

for (const mode of ['wal', 'delete']) {
  test(`a closed database in ${mode} mode that is written during the read is read again`, async (t) => {
    const { folder, read } = bank(t, `PRAGMA journal_mode = ${mode}`);
    assert.equal(await read('image', () => sql(folder, 'live.db', MOVE)), 2);
    assert.deepEqual(fs.readdirSync(folder.root).sort(), ['image', 'live.db']);
    assertBankIsSound(folder, 'image');
  });

  test(`a closed database in ${mode} mode that is cut short is found damaged`, async (t) => {
    const { folder, read } = bank(t, `PRAGMA journal_mode = ${mode}`);
    fs.truncateSync(folder.at('live.db'), 40_960);
    await assert.rejects(read('image'), { kind: 'damaged' });
  });
}

test('a log with a hole is not taken for a shorter one', async (t) => {
  const { folder } = bank(t);
  await connect(folder, 'live.db').ask(`PRAGMA wal_autocheckpoint = 0; ${MOVE}; ${MOVE}`);
  const log = fs.openSync(folder.at('live.db-wal'), 'r+');
  t.after(() => fs.closeSync(log));
  assert.equal((await readCommits(log, 4096)).length, 2);
  fs.writeSync(log, 'damage', fs.fstatSync(log).size - 10_000);
  assert.equal(await readCommits(log, 4096), undefined);
});

test('a read whose sqlite3 is killed fails', { skip: Boolean(builtinEngine()) }, async (t) => {
  const { folder } = bank(t);
  await connect(folder, 'live.db').ask(FIRST);
  const program = folder.sh('command -v sqlite3').trim();
  folder.write({ 'bin/sqlite3': `#!/bin/sh\necho $$ > '${folder.at('pid')}'\nexec '${program}' "$@"\n` });
  fs.chmodSync(folder.at('bin/sqlite3'), 0o755);
  const kill = async () => process.kill(Number(folder.read('pid')), 'SIGKILL');
  const reading = readDatabase(folder.at('live.db'), folder.at('scratch'), { PATH: folder.at('bin') }, kill);
  await assert.rejects(reading, /ended with SIGKILL/);
});
