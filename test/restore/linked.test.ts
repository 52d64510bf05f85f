import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { capture } from '../../src/engine/capture/capture.ts';
import { recordCapture } from '../../src/engine/capture/record-capture.ts';
import { recordLink } from '../../src/engine/capture/record-link.ts';
import { applyPlan } from '../../src/engine/restore/apply-plan.ts';
import { makePlan } from '../../src/engine/restore/make-plan.ts';
import { openPlacesProject } from '../../src/store/places-project.ts';
import { agentRuns, open, redo, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

test('undo and redo follow a link to a restore of places in another store, in its turn', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const folder = `${project.env.HOME}/state`;
  project.sh(`mkdir -p ${folder}/cache && cd ${folder} && echo old-token > memory && echo old > cache/x`);
  const here = await open(project, 'record');
  const there = await openPlacesProject(here.context, 'state');
  const places = [{ path: folder, seal: true, exclude: ['cache/'] }];
  const { tree, at } = await there.store.withLock(async (writer) =>
    recordCapture(writer, await capture(there, writer, { places }), { kind: 'manual', reason: 'state' }),
  );
  await agentRuns(project, `echo two > a; echo new-token | tee ${folder}/memory > ${folder}/cache/x`);

  const request = {
    goal: { kind: 'restore', snapshot: { store: there.store.dir, tree }, since: at, scope: [folder] },
    operation: { command: 'restore', reason: 'state', role: 'change', resume: 'again' },
    reverseCommand: 'clawback undo',
    target: 'state',
  };
  const plan = await makePlan(there, async () => request, { places });
  await recordLink(here, {
    command: 'restore',
    reason: 'state',
    linked: [{ store: there.store.dir, id: plan.basis.id }],
  });
  await applyPlan(there, plan);
  const look = () => [
    project.read('a'),
    ...['memory', 'cache/x'].map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8')),
  ];
  assert.deepEqual(look(), ['two\n', 'old-token\n', 'new-token\n']);

  assert.deepEqual((await undo(project)).files, [
    { path: `${folder}/memory`, action: 'modify', folder: undefined, merged: undefined, doubt: undefined },
  ]);
  assert.deepEqual(look(), ['two\n', 'new-token\n', 'new-token\n']);
  await redo(project);
  assert.deepEqual(look(), ['two\n', 'old-token\n', 'new-token\n']);
  await undo(project);
  await undo(project);
  assert.deepEqual(look(), ['one', 'new-token\n', 'new-token\n']);
  assert.doesNotMatch(
    project.sh(`git --git-dir=${there.store.dir} cat-file --batch --batch-all-objects | tr -d '\\0'`),
    /-token/,
  );
});
