import assert from 'node:assert/strict';
import { test } from 'node:test';
import { applyPlan, checkpoint, openProject, planRestore, takeSnapshot, verifySnapshots } from '../../src/index.ts';
import { json, opened, shown, undo } from '../history/support.ts';
import { gitProject } from '../support/sandbox.ts';

test('a checkpoint with a scope commits, and goes back to, only that scope', async (t) => {
  const project = gitProject(t, { 'src/a.ts': '0', 'src/b.md': '0', 'notes.md': '0' });
  const all = (text) => project.write({ 'src/a.ts': text, 'src/b.md': text, 'notes.md': text });
  all('1');
  await assert.rejects(checkpoint(await openProject(project.context), { scope: ['scr'] }), /matches the scope scr/);
  const made = json(project, ['checkpoint', 'typed', '--scope', 'src/*.ts', '--expiry', '24h']);
  assert.deepEqual(made.checkpoint.scope.files, ['src/*.ts']);
  assert.equal(Math.round((Date.parse(made.checkpoint.expiry) - Date.now()) / 3600_000), 24);
  assert.equal(project.git('show --format= --name-only'), 'src/a.ts');
  // On the same commit and files, another scope must not take over the hash.
  assert.match((await checkpoint(await openProject(project.context), { scope: ['src/a.ts'] })).id, /^chk_/);

  all('2').git('commit -qam "feat: two"');
  shown(project, ['rollback', made.id, 'what', 'why', 'principle', '--yes']);
  assert.equal(project.sh('cat src/a.ts src/b.md notes.md; git status --short'), '122');
  assert.ok((await verifySnapshots(await opened(project))).snapshots.every(({ ok }) => ok));
});

test('a scope that names a state profile saves it, and one restore and one undo cover it', async (t) => {
  const project = gitProject(t, { a: '0', b: '0' });
  const home = project.box.folder('home').write({ '.claude/projects/p/memory.md': '0' });
  const set = (text) => [project.write({ a: text, b: text }), home.write({ '.claude/projects/p/memory.md': text })];
  const now = () => project.read('a') + project.read('b') + home.read('.claude/projects/p/memory.md');
  await assert.rejects(takeSnapshot(await opened(project), { scope: ['state:clod'] }), /Unknown profile: clod/);
  const { id, checkpoint: report } = json(project, ['snapshot', '--scope', 'state:claude']);
  assert.deepEqual([report.type, report.scope], ['state_snapshot', { files: [], state_keys: ['state:claude'] }]);
  set('1');
  const mixed = await checkpoint(await openProject(project.context), { scope: ['a', 'state:claude'] });
  set('2');
  const library = await opened(project);
  await applyPlan(library, await planRestore(library, { target: mixed.id }));
  assert.equal(now(), '121');
  assert.match(shown(project, ['restore', id]), /modify .*memory\.md/);
  assert.equal(now(), '120');
  await undo(project);
  await undo(project);
  assert.equal(now(), '222');
});
