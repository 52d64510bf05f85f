import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { agentRuns, assertUndoes, treeOf, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

const NAMES = ['a', 'd/b', 'd/c', '../outside'];

/** The files, and for each name the first one that it is a link of. */
function look(project) {
  const inodes = NAMES.map((name) => fs.statSync(project.at(name), { throwIfNoEntry: false })?.ino);
  return [treeOf(project), project.read('../outside'), inodes.map((inode) => inodes.indexOf(inode))];
}

test('hard links stay linked, and are linked again, also to a name outside the project', async (t) => {
  const project = plainProject(t, { a: 'the first text\n', 'd/other': 'other' });
  project.sh('ln a d/b; ln a d/c; ln a ../outside');
  for (const damage of [
    'echo more >> a',
    'echo x > a; chmod 400 a; rm d/c',
    'sed -i.old s/first/second/ a; rm a.old',
    'mv a moved; rm -r d',
  ])
    await assertUndoes(project, damage, { look, damaged: treeOf });
  project.sh('cp a ../copy; mv ../copy ../outside');
  await assertUndoes(project, 'rm -r a d', { look, damaged: treeOf });
});

test("a name that was since linked to somebody else's file is replaced, and that file stays", async (t) => {
  const project = plainProject(t, { a: 'ours', '../outside': 'theirs' });
  project.sh('ln a b');
  await agentRuns(project, 'rm a b; ln ../outside a');
  await undo(project);
  assert.deepEqual(['a', 'b', '../outside'].map(project.read), ['ours', 'ours', 'theirs']);
});
