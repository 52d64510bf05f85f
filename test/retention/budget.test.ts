import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { runUpkeep } from '../../src/features/retention/upkeep.ts';
import { diskUsage } from '../../src/platform/disk/disk-usage.ts';
import { isRoomRequested } from '../../src/store/budget.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { agentRuns, configure, prompt, restore, snapshot, stateOf, treeOf, undo } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { assertSound, clean, idsOf, open, run, step, turns } from './support.ts';

const MB = 2 ** 20;
const withBudget = (folder, megabytes) => {
  configure(folder, `max_store_gb = ${megabytes / 1024}`);
  return open(folder);
};

async function skippedIn({ store }, id) {
  const skipped = {};
  for await (const [at, entry] of (await openSnapshot(store, store.timeline.find(id))).walk())
    if (entry.kind === 'skipped') skipped[at] = [entry.reason, entry.size];
  return skipped;
}

test('ignored files get the room that real work leaves, and what did not fit is saved once it does', async (t) => {
  const folder = plainProject(t, { '.gitignore': '*.csv\n', 'work.bin': randomBytes(2 * MB), sparse: '' });
  folder.write({ 'large.csv': randomBytes(1.5 * MB), 'small.csv': 'one line' });
  fs.truncateSync(folder.at('sparse'), 120 * MB);
  const project = await withBudget(folder, 3);
  assert.deepEqual(await skippedIn(project, await snapshot(folder)), { 'large.csv': ['no_room', 1.5 * MB] });
  await withBudget(folder, 4);
  assert.deepEqual(await skippedIn(project, await snapshot(folder)), {});
});

test('builds that churn cost no snapshot, nor a hand-made file that went with them', async (t) => {
  const folder = plainProject(t, { '.gitignore': 'out/\n', 'out/by-hand.txt': 'only copy' });
  const project = await withBudget(folder, 3);
  for (let build = 0; build < 8; build++) {
    fs.rmSync(folder.at('out'), { recursive: true, force: build > 0 });
    if (build === 0) folder.write({ 'out/by-hand.txt': 'only copy' });
    await step(project, () => folder.write({ [`out/${build}.js`]: randomBytes(MB / 2), 'a.txt': `work ${build}` }));
  }
  await turns(folder, project, 50);
  const ids = idsOf(project);
  assert.ok(isRoomRequested(project.store.dir));
  await runUpkeep(project);
  assert.ok(diskUsage(project.store.dir) < 3 * MB && !isRoomRequested(project.store.dir));
  assert.deepEqual(idsOf(project), ids);
  assert.deepEqual(await skippedIn(project, ids.at(-2)), { 'out/0.js': ['dropped', MB / 2] });
  assert.equal((await restore(folder, ids.at(-2))).outcome, 'partial');
  assert.deepEqual([folder.read('a.txt'), folder.read('out/by-hand.txt')], ['work 0', 'only copy']);
  await assertSound(project);
});

test('a deleted ignored file outlasts old builds, also if its mode was changed before', async (t) => {
  const folder = plainProject(t, { '.gitignore': '*.bin\n', 'model.bin': randomBytes(MB) });
  const project = await withBudget(folder, 5);
  const turn = prompt(folder);
  await turn.run('chmod 600 model.bin');
  await turn.run('rm model.bin');
  for (let build = 0; build < 10; build++) await turn.run(() => folder.write({ 'app.bin': randomBytes(MB / 2) }));
  await turns(folder, project, 4);
  const { dropped } = await clean(project);
  assert.deepEqual([...new Set(dropped.map(({ path }) => path))], ['app.bin']);
});

test('a long turn loses the versions of a large file from its middle, and can still be undone', async (t) => {
  const folder = plainProject(t, { picture: randomBytes(MB), lost: randomBytes(MB) });
  const project = await withBudget(folder, 4.5);
  const before = treeOf(folder);
  const turn = prompt(folder);
  await turn.run('rm lost');
  for (let round = 0; round < 6; round++)
    await turn.run(() => folder.write({ picture: randomBytes(MB), new: randomBytes(MB) }));
  const { removed, dropped, bytesAfter } = await clean(project);
  assert.deepEqual([removed, dropped.length], [[], 10]);
  assert.ok(bytesAfter < 4.5 * MB);
  assert.equal((await undo(folder)).outcome, 'ok');
  assert.deepEqual(treeOf(folder), before);
});

test("stray files that Finder and iCloud leave harm neither the store nor a repository's return", async (t) => {
  const folder = gitProject(t, { 'a.txt': 'one' });
  const before = stateOf(folder).files;
  folder.sh('cp .git/refs/heads/main ".git/refs/heads/main 2"');
  await agentRuns(folder, 'rm -rf .git a.txt');
  const { store } = await open(folder);
  for (const dir of folder.sh(`find ${store.dir} -type d`).split('\n'))
    fs.writeFileSync(path.join(dir, '.DS_Store'), '\0');
  const { checks } = JSON.parse(folder.clawback(['doctor', '--json']).stdout);
  assert.deepEqual(
    checks.filter(({ check, status }) => check === 'store' && status !== 'ok'),
    [],
  );
  run(folder, ['clean']);
  assert.equal((await undo(folder)).outcome, 'ok');
  assert.deepEqual([treeOf(folder), folder.git('log --format=%s')], [before, 'chore: start']);
});
