import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { startUpkeepIfDue } from '../../src/features/retention/start-upkeep.ts';
import { runUpkeep } from '../../src/features/retention/upkeep.ts';
import { objectFilesIn } from '../../src/git/object-files.ts';
import { pidExists } from '../../src/platform/disk/process-identity.ts';
import { readIfPresent } from '../../src/platform/disk/read.ts';
import { ScanCache } from '../../src/sources/files/scan-cache.ts';
import { ScannedFolder } from '../../src/sources/files/scanned-folder.ts';
import { borrowedDirs } from '../../src/store/borrowed.ts';
import { restore, stateOf } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { assertSound, clean, holds, idsOf, inDays, open, run } from './support.ts';

const snapshot = async (project, options) => (await takeSnapshot(project, options)).record.id;
const GC = 'git reflog expire --expire=now --all && git gc -q --prune=now';
const borrowedFiles = ({ store }) => borrowedDirs(store).flatMap((dir) => objectFilesIn(path.join(dir, 'objects')));

for (const format of ['sha1', 'sha256']) {
  test(`what a ${format} repository has pruned is kept for just as long as a snapshot needs it`, async (t) => {
    const folder = gitProject(t, { 'a.txt': 'one' }, `--object-format=${format}`);
    const project = await open(folder);
    folder.sh('git commit -q --allow-empty -m "only in the reflog" && git reset -q --hard HEAD~');
    folder.sh('git checkout -qb side && echo s > s && git add s && git commit -qm side && git checkout -q main');
    folder.sh('echo stashed > a.txt && git stash -q && echo staged > a.txt && git add a.txt && echo later > a.txt');
    const needed = folder.git('rev-parse side stash :a.txt main@{1}').split('\n');
    const junk = folder.sh('echo junk | git hash-object -w --stdin');
    const early = await snapshot(project);
    folder.sh(`git branch -qD side && git stash clear && git reset -q --hard && ${GC}`);
    await snapshot(project);

    await clean(project);
    assert.deepEqual(
      [...needed, junk].map((id) => holds(folder, project, id)),
      [true, true, true, true, false],
    );
    assert.equal(borrowedFiles(project).length, 4);
    await assertSound(project);
    const copy = await open(folder);
    await clean(copy, { snapshots: [early] });
    assert.deepEqual(
      needed.filter((id) => holds(folder, project, id)),
      [],
    );
    assert.equal(borrowedFiles(project).length, 2);
  });
}

test('a shallow, partial clone comes back whole after its packs were folded', async (t) => {
  const origin = gitProject(t, { 'a.txt': '0' });
  origin.sh('git config uploadpack.allowFilter true; for n in 1 2 3; do echo $n > a.txt; git commit -qam $n; done');
  origin.git(`clone -q --depth 2 --filter=blob:none file://${origin.root} ../clone`);
  const folder = origin.box.folder('clone');
  const project = await open(folder);
  const junk = folder.sh('echo junk | git hash-object -w --stdin');
  const id = await snapshot(project);
  folder.sh('rm -rf .git');
  await snapshot(project);
  await clean(project);
  assert.ok(borrowedFiles(project).every((name) => name.startsWith('pack/kept-')));
  assert.equal(holds(folder, project, junk), false);
  run(folder, ['restore', id]);
  assert.equal(folder.sh('git fsck --no-dangling && git status -s && git log --format=%s'), '3\n2');
});

test('a clean-up does not hide that the repository has lost objects', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const project = await open(folder);
  const id = await snapshot(project);
  const blob = folder.git('rev-parse :a.txt');
  folder.sh(`rm -f .git/objects/${blob.replace(/^../, '$&/')}`);
  await clean(project);
  assert.notEqual(folder.exec('git', ['cat-file', '-e', blob]).status, 0);
  run(folder, ['restore', id]);
  assert.deepEqual([folder.git(`cat-file blob ${blob}`), folder.git('fsck --no-dangling')], ['one', '']);
});

test('a snapshot taken during a clean-up keeps the old objects that it has come to need', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const project = await open(folder);
  const files = { 'b.txt': 'comes back', '.env': 'A=1' };
  folder.write(files);
  const old = await snapshot(project);
  folder.write({ 'b.txt': 'other', '.env': 'A=2' });
  await snapshot(project);
  const { store } = project;
  const withLock = store.withLock.bind(store);
  let isPacked = false;
  project.context.progress = (message) => (isPacked ||= message === 'Packing the store');
  store.withLock = async (work) => {
    if (isPacked) await snapshot(await open(folder.write(files)));
    return withLock(work);
  };
  await clean(project, { snapshots: [old] });
  const [late, ...others] = idsOf(project);
  assert.deepEqual([others.length, others.includes(old)], [1, false]);
  await assertSound(await open(folder));
  run(folder.write({ 'b.txt': '', '.env': '' }), ['restore', late]);
  assert.deepEqual(Object.keys(files).map(folder.read), Object.values(files));
});

test('clean-ups that are killed at each git command leave a sound store, and no drafts pile up', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const project = await open(folder);
  const tools = folder.box.folder('tools').write({
    git: `#!/bin/sh\n${folder.sh('command -v git')} "$@"\nstatus=$?\ncase "$*" in *" $KILL_AT "*) kill -9 $PPID;; esac\nexit $status\n`,
  });
  fs.chmodSync(tools.at('git'), 0o755);
  const kept = new Map();
  for (const KILL_AT of ['pack-objects', 'index-pack', '--objects']) {
    folder.sh(`echo ${KILL_AT} > a.txt && git commit -qam next && echo ${KILL_AT} > b.txt`);
    await snapshot(project, { expires: inDays(-1) });
    folder.sh(GC);
    kept.set(await snapshot(project), stateOf(folder));
    const env = { KILL_AT, PATH: `${tools.root}:${folder.env.PATH}` };
    assert.equal(folder.clawback(['clean'], { env }).signal, 'SIGKILL');
    await assertSound(project);
  }
  fs.writeFileSync(path.join(project.store.objects.dir, 'pack/pack-0123.pack'), 'renamed, with no index yet');
  assert.match(run(folder, ['clean']), /^CLEAN: Removed 0 snapshots, leaving 3\. The store went from/);
  assert.equal(folder.sh(`cd ${project.store.dir} && ls -A tmp && ls objects/pack | wc -l`).trim(), '2');
  await assertSound(project);
  assert.deepEqual(idsOf(project).reverse(), [...kept.keys()]);
  for (const [id, state] of kept) {
    folder.sh('rm -rf .git *.txt');
    await restore(folder, id);
    assert.deepEqual(stateOf(folder), state);
  }
});

test('a command starts upkeep in the background when it is due, unless that is turned off', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'one' });
  const project = await open(folder);
  const { store } = project;
  await snapshot(project, { expires: inDays(-1) });
  const newest = await snapshot(project);
  const packed = path.join(store.dir, 'packed-refs');
  fs.writeFileSync(packed, '');
  await runUpkeep(project);
  assert.deepEqual([idsOf(project).length, fs.readFileSync(packed, 'utf8')], [2, ''], 'nothing is due yet');
  fs.utimesSync(packed, inDays(-2), inDays(-2));
  await runUpkeep({ ...project, settings: { ...project.settings, auto_cleanup: false } });
  assert.match(fs.readFileSync(packed, 'utf8'), new RegExp(newest));
  assert.equal(idsOf(project).length, 2);

  fs.utimesSync(packed, inDays(-2), inDays(-2));
  assert.equal(await startUpkeepIfDue(project.context, store), false);
  const env = { ...folder.env, CLAWBACK_BACKGROUND: undefined };
  assert.equal(await startUpkeepIfDue({ ...project.context, env }, store), false, 'the store is new');
  fs.writeFileSync(path.join(store.dir, 'upkeep-started'), '');
  fs.utimesSync(path.join(store.dir, 'upkeep-started'), inDays(-1), inDays(-1));
  run(folder, ['list'], { env });
  const pid = Number(fs.readFileSync(path.join(store.dir, 'upkeep-started'), 'utf8'));
  // Where nothing reaps it, a process that has ended keeps its id.
  const isRunning = () => pidExists(pid) && !readIfPresent(`/proc/${pid}/stat`)?.includes(') Z ');
  t.after(() => isRunning() && process.kill(pid, 'SIGKILL'));
  while (isRunning()) await sleep(200);
  assert.deepEqual(idsOf(project), [newest]);
  assert.equal(await startUpkeepIfDue({ ...project.context, env }, store), false);
});

test("a file that was taken on the index's word, wrongly, is read by upkeep", async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one', 'b.txt': 'two' });
  const project = await open(folder);
  const { store } = project;
  await sleep(2100);
  await snapshot(project);
  const cache = new ScanCache(store);
  await store.withLock(async () => {
    cache.load();
    const top = cache.get(folder.root);
    const rows = top.rows();
    rows.find(({ name }) => name === 'a.txt').item.entry.id = folder.git('rev-parse :b.txt');
    cache.set(top.path, ScannedFolder.pack(top.path, top.stamp(), rows, top.facts, top.scan));
    cache.memory.seeded = true;
    cache.save(store, cache.memory.roots);
  });
  await runUpkeep(project);
  assert.match([...store.timeline.operations()][0].detail, /git's version of: a\.txt$/);
  cache.load();
  assert.equal(cache.memory.seeded, false);
  assert.equal(
    cache
      .get(folder.root)
      .rows()
      .find(({ name }) => name === 'a.txt').item.entry.id,
    folder.git('rev-parse :a.txt'),
  );
});
