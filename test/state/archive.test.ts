import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { diffState } from '../../src/features/ops-state/diff-state.ts';
import { listStateCheckpoints } from '../../src/features/ops-state/list-state.ts';
import { applyStatePrune, planStatePrune } from '../../src/features/ops-state/prune-state.ts';
import { verifyState } from '../../src/features/ops-state/verify-state.ts';
import { BANK, connect, sql } from '../support/database.ts';
import { needs } from '../support/programs.ts';
import { agent } from './agent.ts';

const ID = '20260101-120000';

/** Writes a checkpoint as the shell scripts did. `items` are a type and a path each. */
function writeOlder(ops, items, archive) {
  const lines = items.map(([type, name], index) => `${type}\t${name}\titems/00${index + 1}\n`);
  const head = `checkpoint_id=${ID}\ncreated_at=2026-01-01T12:00:00+0100\nname=a=b\nmode=snapshot\nsnapshot_rel=snapshots/${ID}.tar.gz`;
  ops.write({
    [`manifests/${ID}.manifest`]: `${head}\nitem_count=${items.length}\n---\n${lines.join('')}`,
    [`manifests/${ID}.sha256`]: `${createHash('sha256').update(archive).digest('hex')}\n`,
    [`snapshots/${ID}.tar.gz`]: archive,
  });
}

async function archiveOf(members) {
  const tar = pack();
  for (const [name, header] of members) tar.entry({ name, ...header }, header ? '' : 'from the archive');
  tar.finalize();
  return gzipSync(await buffer(tar));
}

test("the shell scripts' checkpoints list, verify, compare, restore and prune", needs('sqlite3', 'tar'), async (t) => {
  const long = `sessions/${'é'.repeat(70)}.jsonl`;
  const { project, state, ops, checkpoint, restore } = agent(t, { [long]: 'long', 'sessions/a': 'one' });
  state.sh('ln -s sessions/a link');
  sql(state, 'lcm.db', `PRAGMA journal_mode = wal; ${BANK}`);
  const connection = connect(state, 'lcm.db');
  await connection.ask('DELETE FROM accounts WHERE id > 10');
  const names = ['lcm.db', 'lcm.db-wal', 'sessions', 'link'];
  const work = project.box.folder('work').write({});
  const copies = names.map((name, index) => `cp -RPp ${state.at(name)} payload/items/00${index + 1}`);
  work.sh(
    `mkdir -p payload/items; ${copies.join('; ')}; ln payload/items/003/a payload/items/003/b; tar -czf all payload`,
  );
  const items = names.map((name, index) => [['file', 'file', 'dir', 'symlink'][index], state.at(name)]);
  writeOlder(ops, items, fs.readFileSync(work.at('all')));

  const [{ id, name, format }] = listStateCheckpoints(project.context);
  assert.deepEqual([id, name, format], [ID, 'a=b', 1]);
  assert.equal((await verifyState(project.context))[0].restorable, true);
  await connection.ask('DELETE FROM accounts');
  state.sh('rm -r sessions link');
  const { changes } = await diffState(project.context, ID);
  assert.deepEqual(changes[0].tables[0], { name: 'accounts', before: 10, after: 0 });
  // A working copy that cannot be removed costs no restore.
  const { rmSync } = fs;
  const { mock } = t.mock.method(fs, 'rmSync', (file, options) => {
    if (/\/scratch\/[^/]+$/.test(file) && fs.existsSync(file)) throw new Error('EIO: i/o error');
    rmSync(file, options);
  });
  assert.equal((await restore(ID)).complete, true);
  mock.restore();
  assert.equal(await connection.ask('SELECT count(*) FROM accounts; PRAGMA integrity_check'), '10\nok');
  assert.deepEqual([state.read(long), state.read('link'), state.read('sessions/b')], ['long', 'one', 'one']);
  assert.deepEqual(project.warnings, []);

  await checkpoint();
  await applyStatePrune(project.context, await planStatePrune(project.context, { keep: 1 }));
  assert.equal(ops.exists(`snapshots/${ID}.tar.gz`), false);
});

test('an archive that is damaged, or leads where it must not, is refused before any write', async (t) => {
  const { project, state, ops, restore } = agent(t);
  const folder = ['payload/items/001/', { type: 'directory' }];
  const file = ['payload/items/001'];
  const link = ['payload/items/001/up', { type: 'symlink', linkname: project.root }];
  const cases = [
    [project.at('notes.md'), [file], /inside the project/],
    [ops.at('README.md'), [file], /inside ops-state/],
    [project.box.base, [folder, ['payload/items/001/project/notes.md']], /contains the project/],
    [`${state.root}/../project/notes.md`, [file], /leads out of its folder/],
    ['relative', [file], /not a plain absolute path/],
    [state.root, [folder, ['payload/items/001/../../../a']], /leads out of its folder/],
    [state.root, [folder, [state.at('a')]], /leads out of its folder/],
    [state.root, [folder, link, ['payload/items/001/up/notes.md']], /leads out of its folder/],
    [state.root, [folder, ['payload/items/001/a', { type: 'link', linkname: project.at('notes.md') }]], /leads out/],
    [state.at('a'), [['payload/items/002']], /its archive lacks/],
  ];
  for (const [name, members, message] of cases) {
    writeOlder(ops, [['file', name]], await archiveOf(members));
    await assert.rejects(restore(ID), message);
  }
  const sound = await archiveOf([file]);
  writeOlder(ops, [['file', state.at('a')]], sound.subarray(0, -30));
  await assert.rejects(restore(ID), /its archive cannot be read/);
  ops.write({ [`snapshots/${ID}.tar.gz`]: sound });
  await assert.rejects(restore(ID), /checksum mismatch/);
  assert.deepEqual([fs.readdirSync(state.root), project.read('notes.md')], [[], 'mine']);
});

test(
  'verify says when an archive holds a database that was torn as it was copied',
  needs('sqlite3', 'tar'),
  async (t) => {
    const { project, state, ops } = agent(t, { 'payload/items/.keep': '' });
    sql(state, 'payload/items/001', BANK);
    fs.truncateSync(state.at('payload/items/001'), 1 << 20);
    state.sh('tar -czf all payload');
    writeOlder(ops, [['file', state.at('lcm.db')]], fs.readFileSync(state.at('all')));
    const [{ ok, problems }] = await verifyState(project.context);
    assert.equal(ok, false);
    assert.match(problems[0], /copy of \S+lcm\.db is damaged/);
  },
);
