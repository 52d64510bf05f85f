import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { applyPurge, planPurge } from '../../src/features/retention/purge.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { assertSound, holds, idsOf, open, run, step } from './support.ts';

const purge = async (project, path) => applyPurge(project, await planPurge(project, path));

test('purge takes every version off the disk, and leaves ids, other files and undo as they were', async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const project = await open(folder);
  const blobs = [];
  for (const text of ['first key', 'second key']) {
    await step(project, () => folder.write({ 'notes/keys.txt': text, 'a.txt': text.toUpperCase() }));
    blobs.push(folder.git('hash-object notes/keys.txt'));
  }
  await takeSnapshot(project, { scope: ['notes'] });
  const ids = idsOf(project);
  assert.equal(
    run(folder, ['purge', 'notes/keys.txt', '-n']),
    'DRY-RUN: Would remove 2 versions of notes/keys.txt from 3 snapshots\n',
  );
  assert.equal(folder.clawback(['purge', 'notes/keys.txt']).status, 1);
  const { status, stderr } = folder.clawback(['purge', 'notes/keys.txt', '--yes']);
  assert.equal(status, 0, stderr);
  assert.match(stderr, /notes\/keys.txt is still on disk/);
  assert.deepEqual(
    blobs.map((id) => holds(folder, project, id)),
    [false, false],
  );
  assert.deepEqual(idsOf(project), ids);
  await assertSound(project);
  assert.equal((await purge(project, 'notes/keys.txt')).cleared, true);

  const undone = folder.clawback(['undo']);
  assert.equal(folder.read('a.txt'), 'FIRST KEY', undone.stderr);
  assert.equal(folder.read('notes/keys.txt'), 'second key');
  await assert.rejects(planPurge(project, 'never.txt'), { kind: 'not_found' });
  await assert.rejects(planPurge(project, '.'), { kind: 'usage' });
});

test('purge clears sealed files and folders, and says what history and copies still hold', async (t) => {
  const folder = gitProject(t, { 'committed.txt': 'in history' });
  folder.write({ 'private/.env': 'A=1', 'private/x.txt': 'twice', 'copy.txt': 'twice' });
  const project = await open(folder);
  await takeSnapshot(project);
  const sealed = fs.readdirSync(project.store.sealed.dir).length;
  folder.sh('rm -r private');
  const { cleared, remains } = await purge(project, 'private');
  assert.deepEqual([cleared, remains], [false, ['Snapshots hold the same content as copy.txt. Purge that too.']]);
  assert.equal(fs.readdirSync(project.store.sealed.dir).length, sealed - 1);
  assert.equal(project.store.timeline.newest().files, 2);
  const { status, stderr } = folder.clawback(['purge', 'committed.txt', '--yes']);
  assert.equal(status, 3);
  assert.match(stderr, /committed or staged/);
  await assertSound(project);
});

test('purge says that the store of an earlier folder at the same path still holds the file', async (t) => {
  const folder = plainProject(t, { keys: 'secret', old: 'secret too' });
  await takeSnapshot(await open(folder));
  folder.sh('cd .. && mv project gone && mkdir project && cp gone/keys project');
  const project = await open(folder);
  await takeSnapshot(project);
  const { cleared, remains } = await purge(project, 'keys');
  assert.equal(cleared, false);
  assert.match(remains[0], /earlier folder at this path, and holds keys/);
  await assert.rejects(planPurge(project, 'old'), { kind: 'refused', hint: /clean --orphaned/ });
});
