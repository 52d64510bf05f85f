import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planUndo } from '../../src/engine/restore/plan-undo.ts';
import { LockedWrites } from '../../src/store/store-writer.ts';
import {
  agentRuns,
  assertUndoes,
  configure,
  lines,
  open,
  prompt,
  restore,
  snapshot,
  treeOf,
  undo,
} from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { corruptObject, deleteObject } from '../support/stored-objects.ts';

test('one undo brings back the work that a restore took away', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const before = treeOf(project);
  const id = await snapshot(project);
  const later = treeOf(project.write({ a: 'two', 'new/b': 'new' }));
  await restore(project, id);
  assert.deepEqual(treeOf(project), before);
  await undo(project);
  assert.deepEqual(treeOf(project), later);
});

for (const [where, rule] of [
  ['.gitignore', 'echo data/ >> .gitignore'],
  ['info/exclude', 'echo data/ >> .git/info/exclude'],
  ["the user's own ignore file", 'mkdir -p ~/.config/git; echo data/ > ~/.config/git/ignore'],
]) {
  test(`restore keeps a file that is ignored only now, by ${where}`, async (t) => {
    const project = gitProject(t, { '.gitignore': '' });
    const id = await snapshot(project);
    project.write({ 'data/x': 'rows' }).sh(rule);
    const { notes } = await restore(project, id);
    assert.equal(project.read('data/x'), 'rows');
    assert.match(notes.join(), /Kept 1 ignored file.*data\/x/);
  });
}

test('restore keeps files that only the target ignores', async (t) => {
  const project = gitProject(t, { '.gitignore': 'data/\ndist/\n' }).write({ 'dist/old': 'built' });
  const id = await snapshot(project);
  project.write({ '.gitignore': '', 'data/x': 'rows', 'dist/new': 'by hand' });
  await restore(project, id);
  assert.deepEqual(['data/x', 'dist/old', 'dist/new'].map(project.read), ['rows', 'built', 'by hand']);
});

test('undoing a change of ignore rules deletes nothing that it brought into sight', async (t) => {
  const project = gitProject(t, { '.gitignore': 'data/\ndist/\n*.log\n' });
  project.write({ 'data/x': 'rows', 'dist/app': 'built', 'run.log': 'log' });
  await assertUndoes(project, ': > .gitignore');
});

test('a file above the size limit stays as it is, and the output says that it was not captured', async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ 'big.csv': 'x'.repeat(1.5 * 2 ** 20) });
  configure(project, 'max_file_size_mb = 1');
  const id = await snapshot(project);
  project.sh('echo more >> big.csv; echo two > a');
  const { status, stdout } = project.clawback(['restore', id]);
  assert.equal(status, 0);
  assert.match(stdout, /big\.csv: not captured \(larger than max_file_size_mb\)/);
  assert.ok(project.read('big.csv').endsWith('xmore\n'));
  assert.equal(project.read('a'), 'one');
});

test('a file that has outgrown the limit is neither overwritten nor deleted', async (t) => {
  const project = plainProject(t, { grown: 'small' });
  configure(project, 'max_file_size_mb = 1');
  const id = await snapshot(project);
  const big = 'x'.repeat(1.5 * 2 ** 20);
  project.write({ grown: big, 'new/big': big });
  const { outcome, left } = await restore(project, id);
  assert.deepEqual([outcome, ...left.map(({ path }) => path)], ['partial', 'grown', 'new/big']);
  assert.ok(project.read('grown') === big && project.read('new/big') === big);
});

for (const [how, hurt] of [
  ['deleted', deleteObject],
  ['corrupt', corruptObject],
]) {
  test(`a restore that needs a ${how} object is refused before the first write`, async (t) => {
    const project = plainProject(t, { a: 'old a', b: 'old b' });
    const id = await snapshot(project);
    const blob = project.git('hash-object a');
    project.write({ a: 'new a', b: 'new b', c: 'new c' });
    await hurt((await open(project)).store, blob);
    const before = treeOf(project);
    const { status, stderr } = project.clawback(['restore', id]);
    assert.equal(status, 1);
    assert.match(stderr, /^ERROR: .*nothing was changed\n +a\n/);
    assert.deepEqual(treeOf(project), before);
  });
}

test('restore leaves a later commit on the branch, and the index untouched', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const id = await snapshot(project);
  project.sh('echo two > a; git commit -qam two; echo staged > b; git add b');
  const git = treeOf({ root: project.at('.git') });
  await restore(project, id);
  assert.equal(project.read('a'), 'one');
  assert.deepEqual(treeOf({ root: project.at('.git') }), git);
});

test("undoing one session keeps a person's and another session's changes to the same file", async (t) => {
  const project = gitProject(t, { a: lines(), b: 'one' });
  await prompt(project, 'first', 'one').edit({ a: lines({ 2: 'agent' }) });
  project.write({ a: lines({ 2: 'agent', 10: 'person' }), b: 'person' });
  await prompt(project, 'second', 'two').edit({ a: lines({ 2: 'agent', 10: 'person', 18: 'other' }) });
  const { files } = await undo(project, { session: 'one' });
  assert.deepEqual(
    files.map(({ path, merged }) => [path, merged]),
    [['a', true]],
  );
  assert.deepEqual(['a', 'b'].map(project.read), [lines({ 10: 'person', 18: 'other' }), 'person']);
});

test('where the same lines clash, nothing changes and the clash is named', async (t) => {
  const project = gitProject(t, { a: lines(), b: 'one' });
  await prompt(project).edit({ a: lines({ 2: 'agent' }), b: 'agent' });
  const before = treeOf(project.write({ a: lines({ 2: 'person' }) }));
  const { status, stderr } = project.clawback(['undo', '--session', 'one']);
  assert.equal(status, 1);
  assert.match(stderr, /a: the same part was changed since\nHint: .*clawback undo --session one --force/);
  assert.deepEqual(treeOf(project), before);
});

test('undo reverses a rename', async (t) => {
  await assertUndoes(gitProject(t, { a: 'one', 'd/x': 'two' }), 'mv a b; git mv d e');
});

test('a link that leads outside is replaced, and nothing is written through it', async (t) => {
  const project = gitProject(t, { a: 'one', 'd/b': 'two', 'd/e/c': 'three' });
  const outside = project.box.folder('outside').write({ a: 'theirs', b: 'theirs', 'e/c': 'theirs' });
  const [before, theirs] = [treeOf(project), treeOf(outside, { withTimes: true })];
  const id = await snapshot(project);
  project.sh('rm -r a d; ln -s ../outside/a a; ln -s ../outside d');
  await restore(project, id, { paths: ['d/e/c'] });
  assert.equal(project.read('d/e/c'), 'three');
  await restore(project, id);
  assert.deepEqual(treeOf(project), before);
  assert.deepEqual(treeOf(outside, { withTimes: true }), theirs);
});

test('a file that shares its inode with one outside is replaced, and the other keeps its bytes', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const outside = project.box.folder('outside').write({ a: 'theirs' });
  const [before, theirs] = [treeOf(project), treeOf(outside)];
  const id = await snapshot(project);
  project.sh('ln -f ../outside/a a');
  await restore(project, id);
  assert.deepEqual([treeOf(project), treeOf(outside)], [before, theirs]);
});

test('permissions, links and empty folders come back from the older of two snapshots', async (t) => {
  const project = gitProject(t, { private: 'p', run: 'r' });
  project.sh('chmod 600 private; chmod 755 run; ln -s nowhere link; mkdir -p empty/inner; chmod 1750 empty');
  const before = treeOf(project);
  const id = await snapshot(project);
  project.sh('chmod 644 private run; ln -sfn run link');
  await snapshot(project);
  project.sh('rm -r link empty run; mkdir link');
  await restore(project, id);
  assert.deepEqual(treeOf(project), before);
});

test('a name with glob characters means that file alone', async (t) => {
  const project = gitProject(t, { 'f[1].ts': 'one', 'f1.ts': 'one' });
  const id = await snapshot(project);
  project.write({ 'f[1].ts': 'two', 'f1.ts': 'two' });
  await restore(project, id, { paths: ['f[1].ts'] });
  assert.deepEqual(['f[1].ts', 'f1.ts'].map(project.read), ['one', 'two']);
});

test("bytes that are written between an undo's safety snapshot and its own write stay on disk", async (t) => {
  const project = plainProject(t, { changed: 'one', deleted: 'one', calm: 'one' });
  await agentRuns(project, 'echo two > changed; echo two > calm; rm deleted; mkdir made; echo two > made/file');
  const opened = await open(project);
  const { append } = LockedWrites.prototype;
  const late = { changed: 'late', deleted: 'late', 'made/file': 'late' };
  t.mock.method(LockedWrites.prototype, 'append', async function (...records) {
    await append.apply(this, records);
    if (records.some(({ outcome }) => outcome === 'started')) project.write(late);
  });
  const { outcome, left } = await applyPlan(opened, await planUndo(opened));
  assert.equal(outcome, 'partial');
  assert.deepEqual(left.map(({ path }) => path).sort(), ['changed', 'deleted', 'made', 'made/file']);
  assert.deepEqual([...Object.keys(late), 'calm'].map(project.read), ['late', 'late', 'late', 'one']);
});

test('a write that lands between the last check and the rename is put back', async (t) => {
  const project = plainProject(t, { a: 'one' });
  await agentRuns(project, 'printf two > a');
  const rename = fs.renameSync;
  let writes = 1;
  t.mock.method(fs, 'renameSync', (from, to) => {
    if (String(to) === project.at('a') && writes-- > 0) fs.appendFileSync(to, ' and late');
    rename(from, to);
  });
  assert.equal((await undo(project)).outcome, 'partial');
  assert.equal(project.read('a'), 'two and late');
});

test('the plan says that a snapshot is from another branch', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const id = await snapshot(project);
  project.sh('git checkout -qb other; echo two > a; git commit -qam two');
  assert.match(project.clawback(['restore', id, '--dry-run']).stderr, /from another branch \(main\), and other stays/);
  assert.equal(project.read('a'), 'two\n');
  await restore(project, id);
  assert.equal(project.git('branch --show-current'), 'other');
});
