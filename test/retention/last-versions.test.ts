import assert from 'node:assert/strict';
import { test } from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { planClean } from '../../src/features/retention/clean.ts';
import { pinSnapshot } from '../../src/features/retention/pin.ts';
import { hasContent } from '../../src/store/entry.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { restore } from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { seeded } from '../torture/random.ts';
import { assertSound, clean, idsOf, inDays, open, turns } from './support.ts';

/** Past its expiry, and part of no turn, so that only what it holds can keep it. */
const expiring = async (project) => (await takeSnapshot(project, { expires: inDays(1) })).record.id;

async function filesIn({ store }, id) {
  const files = {};
  for await (const [path, entry] of (await openSnapshot(store, store.timeline.find(id))).walk())
    if (hasContent(entry)) files[path] = (await store.read(entry)).toString();
  return files;
}

/** Each script is followed by a snapshot. `kept` are the positions of those that must outlast two clean-ups. */
const LOSSES = {
  'an ordinary edit': { scripts: ['seq 100 > f', 'seq 90 > f', 'seq 120 > f'], kept: [] },
  'a file that is emptied, and grows again': {
    scripts: ['seq 99 > f', ': > f', 'seq 2 > f', 'seq 5 200 > f'],
    kept: [0, 1],
  },
  'a file that is cut bit by bit': { scripts: [900, 800, 600, 400, 300].map((n) => `seq ${n} > f`), kept: [0] },
  'a file that is deleted, and comes back as a stub': {
    scripts: ['seq 99 > f', 'rm f', 'echo > f', 'rm f'],
    kept: [0, 2],
  },
  'a deleted branch': {
    scripts: [
      'git branch b $(git commit-tree -m 1 -p @ @:)',
      'git branch -f b $(git commit-tree -m 2 -p b @:)',
      'git branch -D b',
      'git branch b',
    ],
    kept: [1],
  },
  'a merged branch': {
    scripts: ['git branch b $(git commit-tree -m 1 -p @ @:)', 'git merge b', 'git branch -d b'],
    kept: [],
  },
  'a dropped stash': { scripts: ['echo 2 > a; git stash', 'git stash drop'], kept: [0] },
};

for (const [name, { scripts, kept }] of Object.entries(LOSSES)) {
  test(`what is kept for 90 days after ${name}`, async (t) => {
    const folder = gitProject(t, { a: '1\n' });
    const project = await open(folder);
    const ids = [];
    for (const script of scripts) {
      folder.sh(script);
      ids.push(await expiring(project));
    }
    await clean(project, { now: inDays(20) });
    assert.deepEqual(
      idsOf(project).slice(1).reverse(),
      kept.map((position) => ids[position]),
    );
    assert.deepEqual((await planClean(project, { now: inDays(89) })).removed, []);
    assert.equal((await planClean(project, { now: inDays(91) })).removed.length, kept.length);
  });
}

test('an edit that only the snapshot from before a restore holds is kept', async (t) => {
  const folder = plainProject(t, { 'a.txt': 'first' });
  const project = await open(folder);
  const first = await expiring(project);
  folder.write({ 'a.txt': 'mine!' });
  await restore(folder, first);
  const [, safety] = idsOf(project);
  await turns(folder, project, 51);
  const goes = async (days) =>
    (await planClean(project, { now: inDays(days) })).removed.some(({ id }) => id === safety);
  assert.deepEqual(
    [await filesIn(project, safety), await goes(89), await goes(91)],
    [{ 'a.txt': 'mine!' }, false, true],
  );
});

for (const seed of [1, 2, 3]) {
  test(`random edits, pins and clean-ups lose no last version, and alter no snapshot (seed ${seed})`, async (t) => {
    const random = seeded('retention', seed);
    const folder = plainProject(t);
    const project = await open(folder);
    const model = new Map();
    const pinned = [];
    /** By path, the largest text that was emptied, or cut to under half, in one step. */
    const cut = {};
    const files = {};
    for (let round = 0; round < 24; round++) {
      const path = random.pick(['a', 'b', 'dir/c']);
      const old = files[path] ?? '';
      files[path] = random.pick([old + random.text(), old + random.text(), old.slice(0, old.length / 3), '']);
      if (files[path].length * 2 < old.length && old.length >= (cut[path]?.length ?? 0)) cut[path] = old;
      folder.write({ ...files, round: String(100 + round) });
      model.set(await expiring(project), { ...files, round: String(100 + round) });
      if (random.below(8) === 0) pinned.push((await pinSnapshot(project, '@0')).id);
      if (round % 8 === 7) await clean(project, { now: inDays(2 + random.below(80)) });
    }
    const left = idsOf(project);
    assert.ok(left.length < model.size && Object.keys(cut).length > 0);
    for (const id of left) assert.deepEqual(await filesIn(project, id), model.get(id));
    for (const [path, text] of Object.entries(cut))
      assert.ok(
        left.some((id) => model.get(id)[path] === text),
        path,
      );
    await clean(project, { now: inDays(91) });
    assert.deepEqual(new Set(idsOf(project)), new Set([left[0], ...pinned]));
    await assertSound(project);
  });
}
