import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkpoint } from '../../src/features/commit/checkpoint.ts';
import { listSnapshots } from '../../src/features/history/list-snapshots.ts';
import { resolveSnapshot } from '../../src/store/resolve-snapshot.ts';
import { agentRuns, open, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

test('what a checkpoint printed goes on meaning that moment, though later ones have nothing to commit', async (t) => {
  const project = gitProject(t, { '.gitignore': 'notes\n' }).write({ notes: 'good' });
  const take = async () => (await checkpoint(await open(project, 'record'))).id;
  const [first, same] = [await take(), await take()];
  project.write({ notes: 'damaged' });
  const later = await take();
  assert.deepEqual([first, same], Array(2).fill(project.git('rev-parse --short HEAD')));
  await restore(project, first);
  assert.equal(project.read('notes'), 'good');
  await restore(project, later);
  assert.equal(project.read('notes'), 'damaged');
});

test("@N and a bare restore pass over another machine's snapshots", async (t) => {
  const project = plainProject(t, { a: 'here' });
  const own = await snapshot(project);
  const opened = await open(project);
  const pulled = { ...opened.store.timeline.find(own), id: 'chk_20300101_000000_abcdef', machine: 'laptop' };
  await opened.store.withLock((writer) => writer.append(pulled));
  assert.equal(resolveSnapshot(opened, '@0').record.id, own);
  assert.throws(() => resolveSnapshot(opened, '@1'), /there is 1 snapshot/);
  assert.deepEqual(
    listSnapshots(opened).map(({ position }) => position),
    [undefined, 0],
  );
  assert.equal((await restore(project)).snapshot, own);
});

test('an undo that changes a lock file names the install command, and where to run it', async (t) => {
  const project = plainProject(t, { 'package-lock.json': '1', 'my api/uv.lock': '1', 'yarn.lock': '1' });
  await agentRuns(project, 'echo 2 | tee package-lock.json > "my api/uv.lock"; chmod +x yarn.lock');
  const { notes } = await undo(project);
  assert.deepEqual(
    notes.map((note) => note.split(': ')[1]),
    ["cd 'my api' && uv sync", 'npm ci'],
  );
});
