import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { capture } from '../../src/engine/capture/capture.ts';
import { SETTLE_MS, takeInterimSnapshot } from '../../src/engine/capture/interim-snapshot.ts';
import { listSnapshots } from '../../src/features/history/list-snapshots.ts';
import { readLogPage } from '../../src/features/history/log.ts';
import { chooseRemovals, DAY_MS } from '../../src/features/retention/choose-removals.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { isRunning, startWatcher, watchStatus } from '../support/installed-hook.ts';
import { open, prompt, restore, snapshot, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';
import { until } from './support.ts';

async function settleAndSave(project) {
  await sleep(SETTLE_MS);
  assert.equal((await takeInterimSnapshot(await open(project))).isRecorded, true);
}

test('what one call makes and deletes can be recovered, and undo and log see one step', async (t) => {
  const project = gitProject(t, { a: 'one', 'd/1': '1', 'd/2': '2' });
  await prompt(project).run(async () => {
    project.write({ result: 'rows', a: 'two' }).sh('rm d/1');
    assert.equal((await takeInterimSnapshot(await open(project))).isComplete, false);
    await settleAndSave(project);
    project.sh('rm -r result d');
  });
  const opened = await open(project);
  assert.deepEqual(
    (await readLogPage(opened, {})).turns.map(({ steps }) => steps.length),
    [1],
  );
  const { versions } = await readLogPage(opened, { paths: ['result'] });
  assert.deepEqual(
    versions.map(({ paths }) => paths),
    [['result']],
  );
  await undo(project);
  assert.equal(project.read('a'), 'one');
  project.sh('rm -r d');
  for (const name of ['result', 'd']) assert.equal(project.clawback(['recover', name]).status, 0);
  assert.deepEqual(['result', 'd/1', 'd/2'].map(project.read), ['rows', '1', '2']);
});

test('a file that had not settled is saved by the next snapshot, though no event names it again', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await snapshot(project);
  const opened = await open(project.write({ a: 'two' }));
  assert.equal((await takeInterimSnapshot(opened)).isComplete, false);
  const captured = await opened.store.withLock((writer) => capture(opened, writer, { touched: [] }));
  const entry = await (await openSnapshot(opened.store, captured)).entryAt('a');
  assert.equal(String(await opened.store.read(entry)), 'two');
});

test('an interim snapshot is listed, is never what a bare restore takes, and is thinned first', async (t) => {
  const project = gitProject(t, { a: 'good' });
  await snapshot(project);
  await settleAndSave(project.write({ a: 'broken' }));
  const opened = await open(project);
  const listed = listSnapshots(opened);
  assert.deepEqual(
    listed.map(({ position }) => position),
    [undefined, 0],
  );
  await restore(project, undefined);
  assert.equal(project.read('a'), 'good');
  const { snapshots } = await chooseRemovals(opened, Date.now() + (opened.settings.retention_days + 1) * DAY_MS);
  assert.deepEqual(
    snapshots.map(([{ id }]) => id),
    [listed[0].id],
  );
});

test('watch start covers a project with no agent, in new folders too, and after a restart', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const killed = startWatcher(project);
  process.kill(killed, 'SIGKILL');
  await until(() => !isRunning(killed));
  startWatcher(project.box.folder('home'));
  const { store } = await open(project);
  for (const text of ['first', 'second']) {
    const { size } = store.timeline;
    project.write({ 'new/deep/essay': text });
    const newest = () => project.clawback(['show', `${[...store.timeline.snapshots()][0].id}:new/deep/essay`]).stdout;
    await until(() => store.timeline.size > size && newest() === text);
  }
  assert.equal(watchStatus(project).projects[0].kept, true);
  project.clawback(['watch', 'stop']);
  startWatcher(project.box.folder('home'));
  assert.deepEqual(watchStatus(project).projects, []);
});
