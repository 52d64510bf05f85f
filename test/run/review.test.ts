import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readRequest } from '../../src/engine/review/take-request.ts';
import {
  applyPlan,
  applyRollback,
  continueAfterReview,
  openProject,
  pendingReview,
  planRestore,
  planRollback,
  planUndo,
} from '../../src/index.ts';
import { agent, errorsOf } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

const FILE = '.clawback/behavior.json';
const REQUEST = JSON.stringify({ action: 'checkpoint', reason: 'look at the schema' });

const releases = {
  continue: (project) => continueAfterReview(project),
  undo: async (project) => applyPlan(project, await planUndo(project)),
  restore: async (project, { snapshot }) => applyPlan(project, await planRestore(project, { target: snapshot })),
  rollback: async (project) =>
    applyRollback(project, await planRollback(project, { target: 'HEAD', what: 'a', why: 'b', principle: 'c' })),
};

for (const [name, release] of Object.entries(releases)) {
  test(`an agent that asks for a review is held until ${name}`, async (t) => {
    const project = gitProject(t, { 'a.txt': 'one' });
    const claude = agent(project);
    await claude.prompt('change the schema');
    await claude.write('a.txt', 'two');
    await claude.write(FILE, REQUEST);
    const opened = await openProject(project.context);
    const review = pendingReview(opened);
    assert.equal(project.exists(FILE), false);
    assert.equal(opened.store.timeline.find(review.snapshot).reason, 'review: look at the schema');
    for (const command of ['touch b', 'ls', 'clawback continue', 'clawback undo'])
      assert.match(await claude.propose(command), /holds this project for a review: look at the schema/);
    assert.equal((await claude.begin('Read', { file_path: project.at('a.txt') })).denied, undefined);
    assert.match(await agent(project, 'another').propose('touch b'), /for a review/);
    assert.match(await claude.prompt('what changed?'), /clawback continue/);
    await release(opened, review);
    await claude.shell('touch b');
    assert.equal(project.read('a.txt'), name === 'undo' || name === 'rollback' ? 'one' : 'two');
    assert.match(await claude.propose('clawback continue'), /lift-protection/);
    assert.deepEqual(errorsOf(project), []);
  });
}

test("a review's snapshot does not make a person's later edits the newest turn", async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  const claude = agent(project);
  await claude.prompt('go');
  await claude.write('a.txt', 'two');
  project.write({ [FILE]: REQUEST });
  assert.match((await claude.stop()).systemMessage, /clawback continue/);
  assert.match(project.clawback(['status']).stdout, /Held for a review: +look at the schema/);
  project.write({ 'mine.txt': 'mine' });
  await releases.undo(await openProject(project.context));
  assert.deepEqual([project.read('a.txt'), project.read('mine.txt')], ['one', 'mine']);
});

test('a request may come in any encoding, and what is no request is left alone', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  for (const bytes of [`\uFEFF${REQUEST}\r\n`, Buffer.from(`\uFEFF${REQUEST}`, 'utf16le')])
    assert.deepEqual(readRequest(project.write({ [FILE]: bytes }).root), { reason: 'look at the schema' });
  assert.deepEqual(readRequest(project.write({ [FILE]: '{"action":"checkpoint"}' }).root), {
    reason: 'no reason given',
  });
  for (const text of ['', 'null', '[]', REQUEST.slice(0, 30), '{"action":"continue"}'])
    assert.equal(readRequest(project.write({ [FILE]: text }).root), 'invalid');
  await agent(project).shell('touch b');
  assert.ok(project.exists(FILE));
  project.sh(`rm ${FILE}; mkfifo ${FILE}`);
  assert.equal(readRequest(project.root), 'invalid');
});
