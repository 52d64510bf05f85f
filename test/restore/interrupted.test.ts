import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  agentRuns,
  assertSoundRepository,
  redo,
  restore,
  snapshot,
  stateOf,
  treeOf,
  undo,
} from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';
import { runUntil } from './killed.ts';

function killed(project, args, at, killWith = 'SIGKILL') {
  const { signal, stderr } = runUntil(project, args, at, killWith);
  assert.equal(signal, killWith, stderr);
}

const look = (project) => ({ ...stateOf(project), litter: project.sh('find . -name "*.lock" -o -name ".clawback-*"') });

async function wrecked(t) {
  const project = gitProject(t, { a: 'one', 'd/b': 'two', swap: 'file', z: 'last' });
  project.sh('echo stashed > a; git stash -q; echo staged > a; git add a; chmod 700 d');
  const [before, id] = [look(project), await snapshot(project)];
  await agentRuns(
    project,
    'rm -r d swap; mkdir swap; echo x | tee a z new > swap/x; git add -A; git commit -qm wreck; git stash clear',
  );
  return { project, id, before, after: look(project) };
}

const MOMENTS = {
  'among the deletions': 'unlinkSync .*/project/new$',
  'between two files': 'renameSync .*/project/swap$',
  'as it writes the index': 'renameSync .*/project/.git/index$',
};

for (const [moment, at] of Object.entries(MOMENTS)) {
  test(`an undo that is killed ${moment} is finished by undo, and one redo reverses the whole`, async (t) => {
    const { project, before, after } = await wrecked(t);
    killed(project, ['undo'], at);
    assert.equal((await undo(project)).outcome, 'ok');
    assert.match(
      project.warnings.join(),
      /was interrupted. `clawback undo` finishes it, and `clawback redo` reverses it/,
    );
    assert.deepEqual(look(project), before);
    await redo(project);
    assert.deepEqual(look(project), after);
  });

  test(`a restore that is killed ${moment} is reversed by undo`, async (t) => {
    const { project, id, after } = await wrecked(t);
    killed(project, ['restore', id, '--git'], at);
    await undo(project);
    assert.deepEqual(look(project), after);
  });
}

const MIDWAY = MOMENTS['between two files'];

test('a killed undo is reversed by redo, and its turn can still be undone', async (t) => {
  const { project, before, after } = await wrecked(t);
  killed(project, ['undo'], MIDWAY);
  await redo(project);
  assert.deepEqual(look(project), after);
  await undo(project);
  assert.deepEqual(look(project), before);
});

test('a killed restore is finished by the same command, and one undo reverses the whole', async (t) => {
  const { project, id, before, after } = await wrecked(t);
  killed(project, ['restore', id, '--git'], MIDWAY);
  assert.match(project.clawback(['status']).stderr, /interrupted/);
  await restore(project, id, { git: true });
  assert.deepEqual(look(project), before);
  await undo(project);
  assert.deepEqual(look(project), after);
});

test('a killed redo is finished by redo, and one undo reverses the whole', async (t) => {
  const { project, before, after } = await wrecked(t);
  await undo(project);
  killed(project, ['redo'], 'renameSync .*/project/z$');
  await redo(project);
  assert.deepEqual(look(project), after);
  await undo(project);
  assert.deepEqual(look(project), before);
});

test('what a person writes after the kill stays when the killed restore is reversed', async (t) => {
  const { project, id } = await wrecked(t);
  const after = treeOf(project);
  killed(project, ['restore', id], MIDWAY);
  project.write({ mine: 'mine' });
  await undo(project);
  assert.equal(project.sh('cat mine; rm mine'), 'mine');
  assert.deepEqual(treeOf(project), after);
});

test('the same holds when the killed restore had more paths than the timeline lists at its start', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const id = await snapshot(project);
  project.sh('mkdir many; cd many; seq 1100 | xargs touch');
  const after = treeOf(project);
  killed(project, ['restore', id], 'unlinkSync .*/many/990$');
  project.write({ mine: 'mine' });
  await undo(project);
  assert.equal(project.sh('cat mine; rm mine'), 'mine');
  assert.deepEqual(treeOf(project), after);
});

for (const [moment, damage, at] of [
  ['before it has begun', 'rm -rf "$PWD"', 'chmodSync .*/project/.clawback-'],
  ['before .git is in place', 'rm -rf "$PWD"', 'renameSync .*/project/.git$'],
  ['with the damaged .git set aside', 'rm -rf .git/objects', 'renameSync .*/project/.git$'],
]) {
  test(`the return of a lost repository that is killed ${moment} is finished by undo`, async (t) => {
    const project = gitProject(t, { a: 'one', 'd/b': 'two' });
    project.sh('chmod 750 .');
    const before = look(project);
    await agentRuns(project, damage);
    killed(project, ['-C', project.root, 'undo'], at);
    await undo(project);
    assert.deepEqual(look(project), before);
    assertSoundRepository(project);
  });
}

async function secretChanged(t) {
  const project = gitProject(t, { '.gitignore': '.env\n', 'd/a': 'one' });
  project.write({ '.env': 'PASSWORD=old' });
  await agentRuns(project, 'echo two > d/a; echo PASSWORD=new > .env');
  return project;
}

test('what a killed undo had staged cannot be committed, and goes with the next snapshot', async (t) => {
  const project = await secretChanged(t);
  killed(project, ['undo'], 'renameSync .*/project/.env$');
  assert.match(project.sh('grep -rl PASSWORD=old .'), /clawback-tmp/);
  assert.equal(project.sh('git add -A && git ls-files'), '.gitignore\nd/a');
  await snapshot(project);
  assert.equal(look(project).litter, '');
  assert.equal((await undo(project)).outcome, 'ok');
  assert.equal(project.read('.env'), 'PASSWORD=old');
});

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  test(`an undo that is stopped by ${signal} leaves nothing staged in the project`, async (t) => {
    const project = await secretChanged(t);
    killed(project, ['undo'], 'chmodSync .*/d/.clawback-tmp', signal);
    assert.equal(look(project).litter, '');
  });
}
