import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { writeFolder } from '../../src/store/folder-codec.ts';
import { ObjectBatch } from '../../src/store/object-batch.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { writeSnapshotCommit, writeSnapshotTree } from '../../src/store/write-snapshot.ts';
import { connect, sql } from '../support/database.ts';
import { agentRuns, configure, restore, snapshot, treeOf, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';
import { storeOf } from './support.ts';

const TABLE = `CREATE TABLE t(v, padding); CREATE INDEX i ON t(v);
  INSERT INTO t SELECT value, zeroblob(700) FROM generate_series(1, 2000)`;
const LATER = 'UPDATE t SET v = 1900 WHERE rowid = 200; UPDATE t SET v = 3 WHERE rowid = 1900';
const CHECK = 'PRAGMA integrity_check; SELECT v FROM t WHERE rowid = 1900';

/** A project whose database is open, with a change in its log. */
async function withServer(t) {
  const project = plainProject(t, { 'a.txt': 'one' });
  sql(project, 'app.db', `PRAGMA journal_mode = wal; ${TABLE}`);
  const server = connect(project, 'app.db');
  await server.ask('UPDATE t SET v = 2 WHERE rowid = 1');
  return { project, server };
}

async function namesIn(project) {
  const store = await storeOf(project);
  const newest = await openSnapshot(store, store.timeline.newest());
  return [...(await newest.listing(newest.root)).keys()].sort();
}

for (const setting of ['max_file_size_mb = 1', 'exclude_patterns = ["*.db"]']) {
  test(`a database that is not saved is left alone with its log: ${setting}`, async (t) => {
    const { project, server } = await withServer(t);
    configure(project, setting);
    await snapshot(project);
    assert.deepEqual(await namesIn(project), ['a.txt', 'app.db']);
    await agentRuns(project, async () => {
      await server.ask(LATER);
      await server.close();
      project.sh('rm a.txt');
    });
    await undo(project);
    assert.deepEqual([project.read('a.txt'), sql(project, 'app.db', CHECK)], ['one', 'ok\n3']);
  });
}

/** Rewrites the newest snapshot as 1.0.0 took it: the database left out, and its sidecars saved as files. */
async function addStaleLog(project) {
  const store = await storeOf(project);
  await store.withLock(async (writer) => {
    const { commit: _commit, ...record } = store.timeline.newest();
    const taken = await openSnapshot(store, record);
    const batch = new ObjectBatch(store);
    const listing = new Map(await taken.listing(taken.root)).set('app.db', { kind: 'skipped', reason: 'too_large' });
    for (const name of ['app.db-wal', 'app.db-shm'])
      listing.set(name, { kind: 'file', mode: 0o644, id: batch.add('blob', fs.readFileSync(project.at(name))) });
    const top = writeSnapshotTree(batch, { ...taken, root: { ...taken.root, ...writeFolder(batch, listing) } });
    const rewritten = writeSnapshotCommit(batch, { ...record, ...top });
    await batch.commit();
    await writer.rewriteTimeline((records) => records.map((each) => (each.id === record.id ? rewritten : each)));
  });
}

for (const isOpen of [false, true]) {
  test(`a stale log in an old snapshot never reaches a database that is ${isOpen ? 'open' : 'closed'}`, async (t) => {
    const { project, server } = await withServer(t);
    const id = await snapshot(project);
    await addStaleLog(project);
    await server.ask(LATER);
    if (!isOpen) await server.close();
    project.sh('rm a.txt');
    for (const paths of [['app.db-wal', 'a.txt'], undefined]) {
      const { files } = await restore(project, id, { paths });
      assert.deepEqual(
        files.filter(({ path }) => path !== 'a.txt'),
        [],
      );
    }
    if (isOpen) await server.close();
    assert.deepEqual([project.read('a.txt'), sql(project, 'app.db', CHECK)], ['one', 'ok\n3']);
  });
}

test('a database that is restored by name takes away the log of a later moment', async (t) => {
  const project = plainProject(t);
  sql(project, 'app.db', `PRAGMA journal_mode = wal; ${TABLE}`);
  const id = await snapshot(project);
  const before = treeOf(project);
  const server = connect(project, 'app.db');
  await server.ask(LATER);
  await server.crash();
  project.sh('rm app.db');
  await restore(project, id, { paths: ['app.db'] });
  assert.deepEqual(treeOf(project), before);
});

test('a file that is only named like a journal is a file like any other', async (t) => {
  const project = plainProject(t, { travel: 'plans', 'travel-journal': 'day one' });
  configure(project, 'exclude_patterns = ["travel"]');
  await agentRuns(project, 'echo lost >travel-journal');
  await undo(project);
  assert.equal(project.read('travel-journal'), 'day one');
});

for (const mode of ['wal', 'delete', 'truncate']) {
  test(`a database that a program keeps locked is saved as last committed: ${mode}`, async (t) => {
    const project = plainProject(t);
    sql(project, 'app.db', TABLE);
    const server = connect(project, 'app.db');
    await server.ask(
      `PRAGMA journal_mode = ${mode}; SELECT 1 FROM t LIMIT 1; PRAGMA locking_mode = exclusive; ${LATER}`,
    );
    const id = await snapshot(project);
    await server.ask('PRAGMA cache_size = 1; BEGIN; UPDATE t SET v = 0');
    const during = await snapshot(project);
    await server.close();
    for (const target of [id, during]) {
      project.sh('rm app.db*');
      await restore(project, target);
      assert.equal(sql(project, 'app.db', CHECK), 'ok\n3');
    }
  });
}
