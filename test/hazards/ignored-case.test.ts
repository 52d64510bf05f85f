import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { agentRuns, prompt, redo, treeOf, undo } from '../support/recovery.ts';
import { plainProject, sandbox } from '../support/sandbox.ts';

/** The temporary folder, if it ignores case as on macOS; else an exFAT image, if one can be mounted. */
function diskFor(t) {
  let unmount = () => {};
  t.after(() => unmount());
  const box = sandbox(t);
  const outer = box.folder('.').write({ probe: '' });
  if (!outer.exists('PROBE')) {
    const mount = 'mkdir disk; truncate -s 8M image; mkfs.exfat image; mount -t exfat-fuse -o loop image disk';
    if (outer.exec('sh', ['-ec', mount]).status === 0) unmount = () => outer.sh('umount disk');
  }
  const project = box.folder('disk/project').write({ a: 'one', 'src/b': 'two' });
  return [project, project.exists('A')];
}

test('undoing a rename that changes only case leaves the file there', async (t) => {
  const [project, ignoresCase] = diskFor(t);
  t.diagnostic(ignoresCase ? 'on a disk that ignores case' : 'no disk here ignores case');
  // The kernel remembers a name on FUSE for a second, and does not know that `a` and `A` are one.
  const settled = (work) => Promise.resolve(work).then((result) => sleep(ignoresCase ? 1100 : 0, result));
  const before = treeOf(project);
  await settled(agentRuns(project, 'mv a x; mv x A; mv src x; mv x SRC'));
  const after = treeOf(project);
  const unlink = fs.unlinkSync;
  const hasAName = [];
  t.mock.method(fs, 'unlinkSync', (file) => {
    unlink(file);
    hasAName.push(fs.readdirSync(project.root).some((name) => /^a$/i.test(name)));
  });
  assert.deepEqual((await settled(undo(project))).left, []);
  assert.deepEqual([hasAName.includes(false), treeOf(project)], [false, before]);
  assert.deepEqual((await settled(redo(project))).left, []);
  assert.deepEqual(treeOf(project), after);
});

test('an edit that names its file in another case owns the change', async (t) => {
  const [project, ignoresCase] = diskFor(t);
  if (!ignoresCase) return t.skip('No disk here ignores case, and none can be mounted');
  await prompt(project).run(() => project.write({ 'src/b': 'edited' }), { files: [project.at('SRC/B')] });
  const { target } = await undo(project);
  assert.deepEqual([/turn/.test(target), project.read('src/b')], [true, 'two']);
});

test('a rename is undone where chmod fails, and the new name stays for as long as the old one cannot be written', async (t) => {
  const project = plainProject(t, { 'd/old': 'only copy' });
  const before = treeOf(project);
  await agentRuns(project, 'mv d/old new; rmdir d');
  const refuse = (code) => {
    throw Object.assign(new Error(code), { code });
  };
  const [chmod, rename] = [fs.chmodSync, fs.renameSync];
  const isUsers = (file) => String(file).startsWith(project.root);
  t.mock.method(fs, 'chmodSync', (file, mode) => (isUsers(file) ? refuse('EPERM') : chmod(file, mode)));
  const failing = t.mock.method(fs, 'renameSync', (from, to) => (isUsers(to) ? refuse('EIO') : rename(from, to)));
  assert.deepEqual([(await undo(project)).outcome, project.read('new')], ['partial', 'only copy']);
  failing.mock.restore();
  assert.deepEqual([(await undo(project)).outcome, treeOf(project)], ['ok', before]);
});
