import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { beginCall, endCall } from '../../src/engine/capture/tool-call.ts';
import { turnsOf } from '../../src/engine/turns/turns.ts';
import { snapshotNow } from '../../src/features/policy/losses/snapshot-now.ts';
import { repairRecords } from '../../src/features/repair/repair-store.ts';
import { applyClean, planClean } from '../../src/features/retention/clean.ts';
import { pinSnapshot } from '../../src/features/retention/pin.ts';
import { Reach } from '../../src/features/retention/reach.ts';
import { contentOf } from '../../src/store/content/content.ts';
import { addContent } from '../../src/store/content/write-content.ts';
import { writeFolder } from '../../src/store/folder-codec.ts';
import { ObjectBatch } from '../../src/store/object-batch.ts';
import { recordOperation } from '../../src/store/record-operation.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { writeSnapshotTree } from '../../src/store/write-snapshot.ts';
import { configure } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { deleteObject, findStored } from '../support/stored-objects.ts';
import { assertSound, clean, holds, idsOf, inDays, open, run, step, turns } from './support.ts';

const snapshot = async (project, options) => (await takeSnapshot(project, options)).record.id;

test("after 200 turns and ten days, a deleted file's last version, pins and the last 50 turns are still there", async (t) => {
  const folder = plainProject(t, { 'notes.txt': 'first\n', '.env': 'A=1\n' });
  const project = await open(folder);
  const manual = await snapshot(project);
  await step(project, () => folder.write({ 'notes.txt': 'second\n', '.env': 'A=2\n' }));
  const second = folder.git('hash-object notes.txt');
  await step(project, () => folder.write({ 'notes.txt': 'last\n', '.env': 'A=3\n' }));
  const [holder] = idsOf(project);
  await step(project, () => folder.sh('rm notes.txt'));
  await turns(folder, project, 5);
  const { id: pinned } = await pinSnapshot(project, '@0');
  await turns(folder, project, 195);
  const operations = [...project.store.timeline.operations()].length;

  assert.deepEqual((await planClean(project, { now: inDays(6) })).removed, []);
  const result = await clean(project, { now: inDays(10) });
  assert.deepEqual(idsOf(project).slice(51), [pinned, holder, manual]);
  assert.ok(result.bytesAfter < result.bytesBefore / 4);
  assert.equal(holds(folder, project, second), false);
  assert.equal(fs.readdirSync(project.store.sealed.dir).length, 2);
  assert.equal([...project.store.timeline.operations()].length, operations + 1);
  assert.deepEqual(
    [...turnsOf(project.store)].map(({ kind }) => kind),
    Array(50).fill('agent'),
  );
  await assertSound(project);
  folder.git(`--git-dir=${project.store.dir} fsck --no-dangling`);

  assert.deepEqual((await planClean(project, { now: inDays(89) })).removed, []);
  await pinSnapshot(project, pinned, { pinned: false });
  assert.deepEqual(
    (await planClean(project, { now: inDays(91) })).removed.map(({ id }) => id),
    [holder, pinned],
  );
  run(folder, ['restore', holder, 'notes.txt']);
  assert.equal(folder.read('notes.txt'), 'last\n');
});

test("removing a snapshot hands no step's changes to another", async (t) => {
  const folder = plainProject(t, { 'a.txt': '0' });
  const project = await open(folder);
  const first = await step(project, () => folder.write({ 'a.txt': '1' }));
  await step(project, async () => {
    folder.write({ 'b.txt': '1' });
    await snapshot(project);
    folder.write({ 'c.txt': '1' });
  });
  const [middle] = idsOf(project);
  await step(project, () => folder.write({ 'd.txt': '1' }));
  const last = await step(project, () => folder.write({ 'e.txt': '1' }));
  assert.match(folder.clawback(['clean', middle]).stderr, /cannot be undone.*\nHint: .*--yes/);
  run(folder, ['clean', middle, '--yes']);
  assert.deepEqual(
    [...turnsOf(project.store)].map(({ id }) => id),
    [last.id, first.id],
  );
  run(folder, ['undo']);
  run(folder, ['undo']);
  assert.equal(folder.sh('ls; cat a.txt'), 'a.txt\nb.txt\nc.txt\nd.txt\n0');
});

test('an expired snapshot goes, unless it is pinned, the newest, or the start of an open call', async (t) => {
  const folder = plainProject(t, { 'a.txt': '0' });
  const project = await open(folder);
  const ids = [];
  for (const text of '123') {
    folder.write({ 'a.txt': text });
    ids.push(await snapshot(project, { expires: inDays(1) }));
  }
  assert.match(run(folder, ['pin', ids[1]]), /^PIN: Pinned chk_/);
  assert.match(run(folder, ['list']), /\[pinned\]/);
  await assert.rejects(planClean(project, { snapshots: [ids[1]] }), /is pinned/);
  await assert.rejects(planClean(project, { snapshots: [ids[2]] }), /is the newest/);
  const call = { key: 'k', actor: { host: 'claude' }, turn: { id: 't', at: '', text: '' }, command: 'sleep' };
  await beginCall(project, call);
  await snapshot(project);
  const { removed } = await clean(project, { now: inDays(2) });
  assert.deepEqual(
    removed.map(({ id, cause }) => [id, cause]),
    [[ids[0], 'expired']],
  );
  await endCall(project, call, { outcome: 'ok' });
  assert.deepEqual((await planClean(project, { now: inDays(2) })).removed, [], 'one of the last turns needs it');

  const plan = await planClean(project, { snapshots: [ids[2]] });
  await pinSnapshot(project, ids[2]);
  assert.deepEqual((await applyClean(project, plan)).removed, []);
});

test('past the budget the oldest automatic snapshots go, and only as many as must', async (t) => {
  const folder = plainProject(t, {});
  const project = await open(folder);
  for (let turn = 0; turn < 6; turn++) await step(project, () => folder.write({ 'data.bin': randomBytes(1 << 20) }));
  await turns(folder, project, 50);
  const oldest = idsOf(project).slice(-4).reverse();
  project.settings.max_store_gb = 3.9 / 1024;
  const { removed, bytesAfter } = await clean(project);
  assert.deepEqual(
    removed.map(({ id, cause }) => [id, cause]),
    oldest.map((id) => [id, 'size']),
  );
  assert.ok(bytesAfter < 3.9 * 2 ** 20);
});

test('the store of a folder that is away for a month stays, until clean --orphaned', async (t) => {
  const folder = gitProject(t, { 'a.txt': '0' });
  const other = folder.box.folder('other').write({ 'b.txt': '1' });
  const [project, kept] = [await open(folder), await open(other)];
  await snapshot(project, { expires: inDays(1) });
  await snapshot(project);
  await snapshot(kept);
  fs.rmSync(folder.root, { recursive: true });
  run(folder, ['-C', folder.root, 'upkeep']);
  assert.deepEqual((await clean(project, { now: inDays(31) })).removed, []);
  await assertSound(project);
  assert.match(run(other, ['clean', '--orphaned', '--dry-run']), /project +missing.*\nDRY-RUN: Would delete 1 store/);
  assert.equal(other.clawback(['clean', '--orphaned']).status, 1);
  assert.ok(project.store.exists);
  run(other, ['clean', '--orphaned', '--yes']);
  assert.deepEqual([project.store.exists, kept.store.exists], [false, true]);
});

test('what was set aside goes after 90 days', async (t) => {
  const project = await open(plainProject(t, { 'a.txt': '0' }));
  await snapshot(project);
  const aside = path.join(project.store.dir, 'aside', `${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}-1-a`);
  fs.mkdirSync(aside, { recursive: true });
  await clean(project, { now: inDays(89) });
  assert.ok(fs.existsSync(aside));
  await clean(project, { now: inDays(91) });
  assert.ok(!fs.existsSync(aside));
});

test('a snapshot whose line is damaged keeps its objects, and one whose tree is damaged stops the freeing', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'only here' });
  const project = await open(folder);
  const blob = folder.git('hash-object a.txt');
  await snapshot(project);
  folder.write({ 'a.txt': 'two' });
  await snapshot(project);
  const { file } = project.store.timeline;
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('manual', 'manuel'));
  await clean(project);
  assert.ok(holds(folder, project, blob));

  folder.write({ 'a.txt': 'three' });
  const { id, tree } = (await takeSnapshot(project)).record;
  folder.write({ 'a.txt': 'four' });
  await snapshot(project);
  await deleteObject(project.store, tree);
  await assert.rejects(clean(project), { kind: 'damaged' });
  await clean(project, { snapshots: [id] });
});

test('a last version stays through later clean-ups, if it lay outside the project or grew too large first', async (t) => {
  const folder = plainProject(t, { 'a.txt': '', grows: 'small' });
  const side = folder.box.folder('side').write({ notes: 'only copy' });
  configure(folder, 'max_file_size_mb = 1');
  const project = await open(folder);
  await step(project, () => folder.sh('head -c 2000000 /dev/zero > grows'));
  await step(project, () => folder.sh('rm grows'));
  const call = { key: 'rm', actor: { host: 'claude' }, turn: { id: 'rm', at: new Date().toISOString(), text: '' } };
  const outside = { ...call, command: 'rm', targets: [side.at('notes')] };
  await beginCall(project, outside);
  side.sh('rm notes');
  await endCall(project, outside, { outcome: 'ok' });
  await turns(folder, project, 52);
  for (const days of [10, 11]) await clean(project, { now: inDays(days) });
  run(folder, ['recover', 'grows', side.at('notes')]);
  assert.deepEqual([folder.read('grows'), side.read('notes')], ['small', 'only copy']);
});

test('the snapshot that a running job would go back to outlasts the turns of the agent in it', async (t) => {
  const folder = plainProject(t, { 'count.txt': 'before the job' });
  const project = await open(folder);
  const { id: before } = await snapshotNow(project, 'run');
  await recordOperation(project, { command: 'run', reason: 'agent', role: 'change', before, outcome: 'started' });
  await turns(folder, project, 53);
  const removedAfter = async (days) => (await planClean(project, { now: inDays(days) })).removed.map(({ id }) => id);
  assert.deepEqual(
    [(await removedAfter(10)).includes(before), (await removedAfter(91)).includes(before)],
    [false, true],
  );
});

test('a gap outlasts the repair of its line', async (t) => {
  const folder = plainProject(t);
  const project = await open(folder);
  await turns(folder, project, 3);
  const [, next, removed] = idsOf(project);
  await clean(project, { snapshots: [removed] });
  const { timeline } = project.store;
  fs.writeFileSync(timeline.file, fs.readFileSync(timeline.file, 'utf8').replace(/"files"(?=.*"gap")/, '"fiLes"'));
  assert.equal(timeline.find(next), undefined);
  await repairRecords(project);
  assert.ok(timeline.find(next).gap);
});

test("a source's sealed content is found from the trees of records that the upkeep of 1.0.0 reads", async (t) => {
  const project = await open(plainProject(t, { a: 'one' }));
  const { store } = project;
  const { record } = await takeSnapshot(project);
  const batch = new ObjectBatch(store);
  const rows = await addContent(batch, Buffer.from('rows'), { sealed: true });
  const tables = writeFolder(batch, [['users', { kind: 'file', mode: 0o600, ...contentOf(rows) }]]);
  const sources = new Map([['databases', { kind: 'folder', mode: 0o755, ...tables }]]);
  const { tree } = writeSnapshotTree(batch, { ...(await openSnapshot(store, record)), sources });
  await batch.commit();
  const found = await store.git.query(['grep', '-l', rows.id, tree, '--', 'records', 'git-records', 'outside-records']);
  assert.match(found ?? '', /notes\.json$/);
  assert.ok((await new Reach(store).add([{ tree }])).includes(rows.id));
  assert.deepEqual((await openSnapshot(store, { tree })).git, new Map());
});

for (const [what, harm] of [
  ['lost', (index) => fs.rmSync(index)],
  ['damaged', (index) => fs.writeFileSync(index, fs.readFileSync(index).fill(0, 1040, 1044))],
]) {
  test(`a clean-up keeps a pack of pieces whose index is ${what}`, async (t) => {
    const bytes = randomBytes(5 << 20);
    const project = await open(plainProject(t, { large: bytes }));
    const { store } = project;
    // A pack is cut at a size, so the pieces of a very large file lie apart from the trees that name them.
    const batch = new ObjectBatch(store);
    await store.withLock(async () => {
      const { id } = await addContent(batch, bytes);
      await batch.commit();
      const { pack } = findStored(store, id);
      const objects = await store.git.lines(['cat-file', '--batch-all-objects', '--batch-check']);
      const input = objects.flatMap((line) => (line.includes(' blob ') ? `${line.split(' ')[0]}\n` : [])).join('');
      await store.git.run(['pack-objects', '--quiet', path.join(path.dirname(pack), 'pack')], { input });
      for (const file of [pack.replace(/pack$/, 'idx'), pack]) fs.rmSync(file);
    });
    const folder = path.join(store.objects.dir, 'pack');
    const index = path.join(
      folder,
      fs.readdirSync(folder).find((name) => name.endsWith('.idx')),
    );
    await snapshot(project);
    fs.chmodSync(index, 0o600);
    harm(index);
    await clean(project);
    await assertSound(project);
  });
}
