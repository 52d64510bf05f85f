import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { planRestore } from '../../src/engine/restore/plan-restore.ts';
import { agentRuns, open, restore, snapshot, treeOf, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { deleteObject } from '../support/stored-objects.ts';

test('a scoped snapshot restores its scope and nothing else', async (t) => {
  const project = gitProject(t, { 'src/a.ts': 'one', 'docs/a.md': 'one', 'docs/b.txt': 'one', top: 'one' });
  const id = await snapshot(project, { scope: ['src', 'docs/*.md'] });
  project.sh('rm -r src; for f in docs/a.md docs/new.md docs/b.txt top; do printf two > $f; done');
  await assert.rejects(restore(project, id, { git: true }), { kind: 'usage' });
  await assert.rejects(restore(project, id, { paths: ['top'] }), /not in the scope/);
  await restore(project, id);
  assert.deepEqual(['src/a.ts', 'docs/a.md', 'docs/b.txt', 'top'].map(project.read), ['one', 'one', 'two', 'two']);
  assert.equal(project.exists('docs/new.md'), false);
});

test('a scope saves what could be rebuilt, and restores it', async (t) => {
  const project = gitProject(t, { '.gitignore': 'dist/\n' }).write({
    'dist/app.js': 'patched',
    'dist/CACHEDIR.TAG': '',
  });
  const id = await snapshot(project, { scope: ['dist'] });
  project.write({ 'dist/app.js': 'rebuilt' });
  await restore(project, id);
  assert.equal(project.read('dist/app.js'), 'patched');
  await undo(project);
  assert.equal(project.read('dist/app.js'), 'rebuilt');
});

test('paths are relative to the working folder, and one that nothing has is refused', async (t) => {
  const project = gitProject(t, { a: 'one', 'pkg/a': 'one' });
  const id = await snapshot(project);
  project.write({ a: 'two', 'pkg/a': 'two' });
  const inner = project.box.folder('project/pkg');
  await assert.rejects(restore(inner, id, { paths: ['a', 'typo'] }), /pkg\/typo is not in/);
  await restore(inner, id, { paths: ['a'] });
  assert.deepEqual(['a', 'pkg/a'].map(project.read), ['two', 'one']);
  // What would finish it after a kill must mean the same file from any folder.
  const [{ resume }] = (await open(project)).store.timeline.operations();
  assert.equal(project.write({ 'pkg/a': 'three' }).clawback(resume.split(' ').slice(1)).status, 0);
  assert.deepEqual(['a', 'pkg/a'].map(project.read), ['two', 'one']);
});

test('a restore writes only the files that differ, and a dry run writes none', async (t) => {
  const project = gitProject(t, { a: 'one\n', 'same/b': 'two' });
  const id = await snapshot(project);
  const look = () => treeOf(project, { withGit: true, withTimes: true });
  project.write({ a: 'changed\n' });
  const before = look();
  for (const args of [['restore', id, '--git'], ['undo']]) {
    assert.match(
      project.clawback([...args, '--dry-run']).stdout,
      /^DRY-RUN: [\s\S]*modify a\n[\s\S]*-changed\n\+one\n/,
    );
  }
  assert.deepEqual(look(), before);
  await restore(project, id);
  assert.deepEqual(
    Object.entries(look()).flatMap(([name, now]) => (now === before[name] ? [] : [name])),
    ['', '/a'],
  );
});

test("clawback's own notes are restored only when they are named or missing", async (t) => {
  const notes = ['.clawback/behavior.json', '.clawback/chat/one.jsonl', '.clawback/plan/x/memory/lessons.md'];
  const all = (text) => Object.fromEntries([...notes, 'a'].map((name) => [name, text]));
  const project = plainProject(t, all('old'));
  const id = await snapshot(project);
  await agentRuns(project, () => project.write(all('new')));
  await undo(project);
  await restore(project, id);
  assert.deepEqual([...notes, 'a'].map(project.read), ['new', 'new', 'new', 'old']);
  fs.rmSync(project.at(notes[1]));
  await restore(project, id);
  await restore(project, id, { paths: [notes[2]] });
  assert.deepEqual(notes.map(project.read), ['new', 'old', 'old']);
});

test('a plan that has waited is refused if it would now take more, and saves later edits if not', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const target = await snapshot(project);
  const opened = await open(project.write({ a: 'two' }));
  const [first, second] = [await planRestore(opened, { target }), await planRestore(opened, { target })];
  await snapshot(project.write({ b: 'new' }));
  await assert.rejects(applyPlan(opened, first), { kind: 'conflict', details: ['not in the plan: delete b'] });
  project.sh('rm b; printf three > a');
  await applyPlan(opened, second);
  await undo(project);
  assert.equal(project.read('a'), 'three');
});

test('a file that is about to go is stored again if the store has lost it', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const id = await snapshot(project);
  await snapshot(project.write({ a: 'only copy' }));
  await snapshot(project.write({ b: 'later' }));
  const blob = project.git('hash-object a');
  await deleteObject((await open(project)).store, blob);
  await restore(project, id);
  await undo(project);
  assert.equal(project.read('a'), 'only copy');
});
