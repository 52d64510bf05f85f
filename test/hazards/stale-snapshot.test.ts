import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import {
  assertUndoes,
  configure,
  newestEntry,
  open,
  redo,
  restore,
  snapshot,
  stateOf,
  treeOf,
  undo,
} from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

test('a nested repository with no commit does not stop a snapshot from seeing an edit', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await snapshot(project);
  project.write({ a: 'two', 'sub/b': 'inner' }).git('init -q sub');
  const id = await snapshot(project);
  project.sh('rm -rf a sub');
  await restore(project, id);
  assert.deepEqual(['a', 'sub/b'].map(project.read), ['two', 'inner']);
  assert.equal(project.git('-C sub rev-parse --show-toplevel'), project.at('sub'));
});

test('a file that vanishes during the walk is recorded as skipped, and the rest is captured', async (t) => {
  const project = plainProject(t, { a: 'one', fleeting: 'gone soon', z: 'last' });
  const openSync = fs.openSync;
  t.mock.method(fs, 'openSync', (file, ...rest) => {
    if (String(file) === project.at('fleeting')) fs.rmSync(file, { force: true });
    return openSync(file, ...rest);
  });
  const id = await snapshot(project);
  t.mock.restoreAll();
  assert.equal((await newestEntry(project, 'fleeting')).reason, 'vanished');
  project.sh('rm a z; echo again > fleeting');
  await restore(project, id);
  assert.deepEqual(['a', 'fleeting', 'z'].map(project.read), ['one', 'again\n', 'last']);
});

test('a pipe is recorded as skipped, never opened, and never deleted', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const id = await snapshot(project);
  project.sh('mkdir run; mkfifo run/pipe');
  await snapshot(project);
  assert.equal((await newestEntry(project, 'run/pipe')).reason, 'special');
  await restore(project, id);
  assert.ok(project.exists('run/pipe'));
});

test('changes by sed, rm and a script that hides its tracks are captured', async (t) => {
  const project = gitProject(t, { a: 'one', b: 'two', c: 'abc', d: 'abc' });
  project.git('update-index --assume-unchanged d');
  await assertUndoes(project, 'sed -i.bak s/one/1/ a; rm b; cp -p c ../c; printf xyz > c; touch -r ../c c; echo x > d');
});

test('a folder with no git can be undone and restored', async (t) => {
  const project = plainProject(t, { a: 'one', 'd/b': 'two' });
  const [before, id] = [treeOf(project), await snapshot(project)];
  await assertUndoes(project, 'rm -r d; echo x > a', { look: treeOf });
  project.sh('rm -r "$PWD"');
  await restore(project, id);
  assert.deepEqual(treeOf(project, { withGit: true }), before);
});

test('a repository with no commit can be undone and restored', async (t) => {
  const project = gitProject(t).write({ a: 'staged', b: 'untracked' });
  project.git('add a');
  const [before, id] = [stateOf(project), await snapshot(project)];
  await assertUndoes(project, 'git add -A; git commit -qm first; rm a');
  project.sh('rm -rf .git a');
  await restore(project, id);
  assert.deepEqual(stateOf(project), before);
});

for (const [kind, make] of [
  ['a repository', gitProject],
  ['a plain folder', plainProject],
]) {
  test(`commands from a subfolder of ${kind} share its root and timeline`, async (t) => {
    const project = make(t, { 'top.txt': 'one', 'pkg/b': 'b' });
    const inner = project.box.folder('project/pkg');
    await snapshot(project);
    project.write({ 'top.txt': 'two' });
    await snapshot(inner);
    await undo(inner);
    assert.equal(project.read('top.txt'), 'one');
    await redo(inner);
    assert.equal(project.read('top.txt'), 'two');
    assert.equal((await open(inner)).store.dir, (await open(project)).store.dir);
  });
}

test('an ignored node_modules is not read, and counts against no limit', async (t) => {
  const project = gitProject(t, { '.gitignore': 'node_modules/\nnotes/\n' }).write({
    'package.json': '{}',
    'notes/a': 'x'.repeat(900_000),
  });
  configure(project, 'max_ignored_mb = 1');
  for (let n = 0; n < 600; n++) project.write({ [`node_modules/p${n % 30}/f${n}.js`]: 'x'.repeat(2000) });
  const spies = ['readdirSync', 'opendirSync', 'lstatSync', 'openSync'].map((name) => t.mock.method(fs, name));
  await snapshot(project);
  const seen = spies.flatMap(({ mock }) => mock.calls.map((call) => String(call.arguments[0])));
  assert.ok(seen.includes(project.at('notes/a')));
  assert.deepEqual(
    seen.filter((file) => /\/project\/node_modules\/.*\.js$/.test(file)),
    [],
  );
  assert.equal((await newestEntry(project, 'node_modules')).reason, 'rebuildable');
  assert.equal((await newestEntry(project, 'notes/a')).kind, 'file');
});

test('the timeline follows a renamed folder, and a new repository at the old path gets none of it', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const [before, id] = [stateOf(project), await snapshot(project)];
  const moved = project.box.folder('moved');
  fs.renameSync(project.root, moved.root);
  moved.sh('rm -rf a .git');
  await undo(moved);
  assert.deepEqual(stateOf(moved), before);
  const fresh = treeOf(project.write({ b: 'new' }));
  project.git('init -q');
  await assert.rejects(undo(project), { kind: 'not_found' });
  await assert.rejects(restore(project, id), { kind: 'not_found' });
  assert.deepEqual(treeOf(project), fresh);
});
