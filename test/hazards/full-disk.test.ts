import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { configure, open, snapshot, treeOf } from '../support/recovery.ts';
import { bin, gitProject, sandbox } from '../support/sandbox.ts';

/** A disk of 4 MB that only these commands see. Where none can be mounted, a limit on the size of files stands in. */
async function smallDisk(t, box) {
  const disk = box.folder('disk').write({});
  const mount = ['-Urm', 'sh', '-ec', 'mount -t tmpfs -o size=4m tmpfs "$0"; echo; exec cat', disk.root];
  const isReal = disk.exec('unshare', mount, { input: '' }).status === 0;
  assert.ok(isReal || process.env.CI !== 'true', 'CI must be able to mount a tmpfs');
  t.diagnostic(isReal ? 'on a tmpfs that is really full' : 'with ulimit, since no tmpfs can be mounted here');
  const holder = isReal && disk.start('unshare', mount).child;
  if (holder) await once(holder.stdout, 'data');
  const seen = (at) => (holder ? `/proc/${holder.pid}/root${at}` : at);
  let limit = 'unlimited';
  return {
    root: disk.root,
    isReal,
    seen,
    fill() {
      if (isReal)
        assert.throws(() => fs.writeFileSync(seen(disk.at('filler')), Buffer.alloc(5 << 20)), { code: 'ENOSPC' });
      else limit = '100';
    },
    free() {
      fs.rmSync(seen(disk.at('filler')), { force: true });
      limit = 'unlimited';
    },
    clawback(root, args, env) {
      const enter = holder ? ['nsenter', '-t', `${holder.pid}`, '-U', '-m', '--preserve-credentials'] : [];
      const command = [...enter, process.execPath, path.join(bin, 'clawback.js'), '-C', root, ...args];
      return disk.exec('sh', ['-c', `trap '' XFSZ; ulimit -f ${limit}; exec "$@"`, 'sh', ...command], { env });
    },
  };
}

const NO_ROOM = /^ERROR: .*(disk is full|no space|too large)[\s\S]*Hint: /i;
const lastLine = ({ stdout }) => stdout.trim().split('\n').at(-1);

test("when the store's disk is full, the error says so, and the store and the project stay valid", async (t) => {
  const project = gitProject(t, { a: 'one' });
  const disk = await smallDisk(t, project.box);
  const clawback = (...args) => disk.clawback(project.root, args, { CLAWBACK_HOME: `${disk.root}/home` });
  const [before, id] = [treeOf(project), lastLine(clawback('snapshot'))];
  const later = treeOf(project.write({ a: randomBytes(300_000) }));
  fs.rmSync(disk.seen(`${disk.root}/home/reserve`), { force: true });
  disk.fill();
  for (const { status, stdout, stderr } of [clawback('snapshot'), clawback('restore', id)]) {
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, NO_ROOM);
  }
  assert.deepEqual(treeOf(project), later);
  disk.free();
  assert.equal(clawback('restore', id).status, 0);
  assert.deepEqual(treeOf(project), before);
  assert.equal(clawback('verify').status, 0);
});

test("when the project's disk is full, a restore changes nothing and leaves nothing lying about", async (t) => {
  const box = sandbox(t);
  const disk = await smallDisk(t, box);
  const root = `${disk.root}/project`;
  const project = box.folder(disk.seen(root)).write({ a: 'one', big: randomBytes(300_000), z: 'last' });
  const [before, id] = [treeOf(project), lastLine(disk.clawback(root, ['snapshot']))];
  const later = treeOf(project.write({ a: 'two', big: '', new: 'new' }));
  disk.fill();
  const { status, stderr } = disk.clawback(root, ['restore', id]);
  assert.equal(status, 1, stderr);
  assert.match(stderr, NO_ROOM);
  assert.deepEqual(treeOf(project), later);
  disk.free();
  assert.equal(disk.clawback(root, ['restore', id]).status, 0);
  assert.deepEqual(treeOf(project), before);
});

/** A project on the small disk, with its store there too unless it is `apart`. */
async function onSmallDisk(t, files, { apart = false } = {}) {
  const box = sandbox(t);
  const disk = await smallDisk(t, box);
  if (!disk.isReal) return t.skip('no tmpfs can be mounted here');
  const root = `${disk.root}/project`;
  const project = box.folder(disk.seen(root)).write(files);
  const clawback = (...args) => disk.clawback(root, args, apart ? {} : { CLAWBACK_HOME: `${disk.root}/home` });
  const free = () => fs.statfsSync(project.root).bavail * fs.statfsSync(project.root).bsize;
  return { disk, project, clawback, free };
}

test('the store leaves the floor free, names what did not fit, and can be cleaned on a full disk', async (t) => {
  const { disk, project, clawback, free } = (await onSmallDisk(t, { '.gitignore': 'data\n' })) ?? {};
  if (!disk) return;
  const runs = Array.from({ length: 5 }, () => project.write({ data: randomBytes(700_000) }) && clawback('snapshot'));
  assert.match(runs.at(-1).stderr, /Not captured: data \(no room/);
  assert.deepEqual([runs[0].status, runs.at(-1).status], [0, 3]);
  assert.ok(free() > 300_000);
  disk.fill();
  const { status, stderr } = clawback('clean', lastLine(runs[0]), lastLine(runs[1]), '--yes');
  assert.equal(status, 0, stderr);
  assert.ok(free() > 1_300_000);
  assert.doesNotMatch(clawback('snapshot').stderr, /Not captured/);
  assert.equal(clawback('verify').status, 0);
});

for (const [apart, runaway] of [
  [true, 'new'],
  [true, 'log'],
  [false, 'new'],
  [false, 'log'],
]) {
  test(`undo gets past a ${runaway} file that filled the disk, with the store on ${apart ? 'another' : 'the same'}`, async (t) => {
    const { project, clawback } = (await onSmallDisk(t, { a: randomBytes(20_000), log: 'start' }, { apart })) ?? {};
    if (!project) return;
    const before = treeOf(project);
    clawback('snapshot');
    clawback('run', '--', 'sh', '-c', `echo spoilt > a; yes >> ${runaway}; true`);
    assert.equal(project.read('a'), 'spoilt\n');
    const { status, stdout, stderr } = clawback('undo');
    assert.equal(status, 0, stdout + stderr);
    assert.equal(/goes for good/.test(stdout + stderr), !apart);
    assert.deepEqual(treeOf(project), before);
  });
}

for (const [how, from, command] of [
  ['moved in from outside', '../only-copy', 'mv ../only-copy kept'],
  ['moved in and added to', '../only-copy', 'mv ../only-copy kept; echo >> kept'],
  ['renamed', 'only-copy', 'mv only-copy kept'],
  ['packed, and then deleted', 'only-copy', 'cat only-copy > kept; rm only-copy'],
]) {
  test(`on a full disk, undo keeps an unsaved file that the turn ${how}`, async (t) => {
    const { disk, project, clawback, free } = (await onSmallDisk(t, { a: 'one' })) ?? {};
    if (!project) return;
    clawback('snapshot');
    const bytes = randomBytes(250_000);
    project.write({ [from]: bytes });
    fs.writeFileSync(disk.seen(`${disk.root}/other`), Buffer.alloc(free() - 400_000));
    clawback('run', '--', 'sh', '-c', `echo spoilt > a; ${command}; yes >> ../other; true`);
    const { status, stdout, stderr } = clawback('undo');
    assert.equal(status, 3, stdout + stderr);
    assert.deepEqual(fs.readFileSync(project.at('kept')).subarray(0, bytes.length), bytes);
  });
}

test('a file above max_file_size_mb is never opened, and nothing goes into .git', async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ huge: '' });
  configure(project, 'max_file_size_mb = 100');
  const git = treeOf({ root: project.at('.git') }, { withTimes: true });
  for (let n = 0; n < 20; n++) {
    fs.truncateSync(project.at('huge'), 2 ** 30 + n);
    const { mock } = t.mock.method(fs, 'openSync');
    await snapshot(project);
    assert.ok(!mock.calls.some((call) => String(call.arguments[0]) === project.at('huge')));
    mock.restore();
  }
  const { store } = await open(project);
  const { reason, size } = await (await openSnapshot(store, store.timeline.newest())).entryAt('huge');
  assert.deepEqual([reason, size], ['too_large', 2 ** 30 + 19]);
  assert.ok(Number.parseInt(project.sh(`du -sk '${store.dir}'`), 10) < 4096);
  assert.deepEqual(treeOf({ root: project.at('.git') }, { withTimes: true }), git);
});

test('the home folder and / are refused as projects, even where the home folder is a repository', (t) => {
  const home = sandbox(t).folder('home');
  home.git('init -q');
  for (const cwd of [home.root, '/']) {
    const { status, stderr } = home.clawback(['snapshot'], { cwd });
    assert.equal(status, 1);
    assert.match(stderr, /^ERROR: (The home folder|\/) cannot be a project\nHint: /);
  }
  assert.equal(fs.existsSync(home.env.CLAWBACK_HOME), false);
});

test('an undo below the floor of free space can be redone, and finished once there is room', async (t) => {
  const project = gitProject(t, { a: 'one', '.gitignore': 'notes\n' }).write({ notes: 'first' });
  const disk = await smallDisk(t, project.box);
  const clawback = (...args) => disk.clawback(project.root, args, { CLAWBACK_HOME: `${disk.root}/home` });
  const held = () => [project.read('a'), project.read('notes')];
  clawback('snapshot');
  project.write({ a: 'two', notes: 'second' });
  disk.fill();
  assert.equal(clawback('undo').status, disk.isReal ? 3 : 0);
  assert.equal(project.read('a'), 'one');
  disk.free();
  assert.equal(clawback('redo').status, 0);
  assert.deepEqual(held(), ['two', 'second']);
  assert.equal(clawback('undo').status, 0);
  assert.deepEqual(held(), ['one', 'first']);
});
