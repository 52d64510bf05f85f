import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import {
  agentRuns,
  assertSoundRepository,
  assertUndoes,
  redo,
  restore,
  snapshot,
  stateOf,
  undo,
} from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

const PRUNE = 'git reflog expire --expire=now --all; git gc -q --prune=now';

function branchedProject(t) {
  const project = gitProject(t, { a: 'base\n', b: 'base\n' });
  project.sh(`git checkout -qb side; echo side > a; git commit -qam side; echo more > c; git add c; git commit -qm more
    git checkout -q main; echo main > a; git commit -qam main
    for n in 1 2 3; do echo $n > b; git stash push -qm $n; done`);
  return project;
}

for (const damage of [
  'git checkout -qb new; echo x > a; git commit -qam new; git tag v1',
  'git checkout -q --detach side; git branch -qD main',
  'git checkout -q --orphan fresh; git rm -qrf .',
  'git branch -m main trunk; git branch -m side main/side',
  'git stash drop -q stash@{1}; git stash pop -q',
  'git merge side || true',
  'git rebase side || true',
  'git rm -q a; mkdir a; echo x > a/x; git add a; git update-index --chmod=+x b',
  'git config user.name Other; echo x > .git/hooks/pre-commit; echo b >> .git/info/exclude',
]) {
  test(`undo and redo are exact for: ${damage}`, async (t) => {
    await assertUndoes(branchedProject(t), damage);
  });
}

test('restore --git returns HEAD, refs, stashes and the index, and undo reverses that', async (t) => {
  const project = branchedProject(t);
  const [before, id] = [stateOf(project), await snapshot(project)];
  project.sh(
    `git checkout -qb new; git branch -qD side main; git stash clear; git commit -q --amend -m x; git rm -q b; ${PRUNE}`,
  );
  const later = stateOf(project);
  await restore(project, id, { git: true });
  assert.deepEqual(stateOf(project), before);
  project.sh(PRUNE.replace('--all', 'HEAD'));
  await undo(project);
  assert.deepEqual(stateOf(project), later);
});

for (const damage of [
  `git rebase --abort; git checkout -q main; git branch -qD side; git stash clear; ${PRUNE}`,
  'rm -rf .git',
]) {
  test(`a rebase in progress can be continued after undoing: ${damage}`, async (t) => {
    const project = branchedProject(t);
    project.sh('git rebase main side || true; echo resolved > a');
    const before = stateOf(project);
    await agentRuns(project, damage);
    await undo(project);
    assert.deepEqual(stateOf(project), before);
    project.sh('git add a; GIT_EDITOR=true git rebase --continue');
    assert.equal(project.git('log --format=%s side'), 'more\nside\nmain\nchore: start');
  });
}

test('moving back past pushed commits warns, leaves the remote alone, and redo returns them', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('git init -q --bare ../remote; git remote add origin ../remote; git push -q origin main');
  const id = await snapshot(project);
  await agentRuns(project, 'echo two > a; git commit -qam two; git push -q origin main');
  const pushed = project.git('rev-parse HEAD');
  assert.match((await undo(project)).warnings.join(), /main moves back past 1 commit already pushed/);
  assert.equal(project.sh('git rev-parse origin/main; git -C ../remote rev-parse main'), `${pushed}\n${pushed}`);
  await redo(project);
  assert.equal(project.git('rev-parse HEAD'), pushed);
  assert.match((await restore(project, id, { git: true })).warnings.join(), /already pushed/);
});

test("a person's later commit, branch, stash and staging stay when the turn before is undone", async (t) => {
  const project = gitProject(t, { a: 'one', b: 'one' });
  await agentRuns(project, 'echo agent > a; git commit -qam agent');
  project.sh('echo 2 > b; git commit -qam mine; git branch mine; echo 3 > b; git stash -q; echo 4 > b; git add b');
  const refs = project.git('for-each-ref');
  assert.match((await undo(project)).notes.join(), /main has moved on since/);
  assert.deepEqual([project.read('a'), project.git('for-each-ref'), project.git('show :b')], ['one', refs, '4']);
});

test("undoing a turn's new branch does not move HEAD away from a person's commits on it", async (t) => {
  const project = gitProject(t, { a: 'one', b: 'one' });
  await agentRuns(project, 'git checkout -qb feature; echo agent > a');
  project.sh('echo mine > b; git commit -qm mine b');
  await undo(project);
  assert.equal(project.sh('git branch --show-current; git status --porcelain; git show HEAD:b'), 'feature\nmine');
});

test('undo does not put HEAD back on a branch that has moved, or that another worktree has taken, since', async (t) => {
  for (const since of ['git branch -f main side', 'git worktree add -q ../other main', 'git branch -qD main']) {
    const project = branchedProject(t);
    await agentRuns(project, 'git checkout -qb feature; echo agent > b');
    project.sh(since);
    await undo(project);
    assert.equal(project.sh('git branch --show-current; git status --porcelain'), 'feature', since);
  }
});

test('a repository that took the place of the old one is set aside whole', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const [before, id] = [stateOf(project), await snapshot(project)];
  project.sh('rm -rf .git; git init -q; git commit -q --allow-empty -m usurper');
  const { notes } = await restore(project, id);
  assert.deepEqual(stateOf(project), before);
  assert.equal(project.git(`--git-dir ${/is now in (.*)/.exec(notes.join('\n'))[1]} log --format=%s`), 'usurper');
  await undo(project);
  assert.equal(project.git('log --format=%s'), 'usurper');
});

test('restore never takes away a repository that was made since, and undo of the turn that made it does', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const id = await snapshot(project);
  await agentRuns(project, 'git init -q; git add a; git commit -qm one');
  await restore(project, id, { git: true });
  assert.ok(project.exists('.git'));
  await undo(project);
  assert.ok(!project.exists('.git'));
  await redo(project);
  assert.equal(project.git('log --format=%s'), 'one');
});

function withWorktree(t, place) {
  const project = gitProject(t, { a: 'one', '.gitignore': '.worktrees/\n' });
  project.git(`worktree add -q ${place} -b feature`);
  const linked = project.box.folder(project.at(place));
  linked.sh('echo two > a; git commit -qam unmerged; echo staged > a; git add a; echo new > b');
  return [project, linked];
}

test('a removed linked worktree comes back from its own store, with its branch and index', async (t) => {
  const [project, linked] = withWorktree(t, '../linked');
  const before = stateOf(linked);
  await snapshot(linked);
  project.sh(`git worktree remove --force ../linked; git branch -qD feature; ${PRUNE}`);
  assert.equal((await undo(linked)).outcome, 'ok');
  assert.deepEqual(stateOf(linked), before);
  assertSoundRepository(project);
});

test('a worktree that went with the folder is named, with the command that brings it back', async (t) => {
  const [project, linked] = withWorktree(t, '.worktrees/feature');
  const before = stateOf(linked);
  await snapshot(linked);
  await snapshot(project);
  fs.rmSync(project.root, { recursive: true });
  await assert.rejects(undo(linked), { hint: `clawback -C ${project.root} undo` });
  const { left } = await undo(project);
  assert.match(left[0].why, new RegExp(`clawback -C ${linked.root} undo$`));
  await undo(linked);
  assert.deepEqual(stateOf(linked), before);
});

test('undo in one worktree leaves what another did to the shared refs while the call ran', async (t) => {
  const [project, linked] = withWorktree(t, '../linked');
  await agentRuns(linked, () => {
    linked.git('commit -qm agent');
    project.sh('echo x > a; git commit -qam theirs; git tag theirs; echo y > a; git stash -q');
  });
  await undo(linked);
  assert.equal(
    project.sh(
      'git log -1 --format=%s feature; git log -1 --format=%s theirs; git log -1 --format=%s main; git show stash:a',
    ),
    'unmerged\ntheirs\ntheirs\ny',
  );
});

test('a linked worktree works again once the lost .git of its main checkout is back', async (t) => {
  const [project, linked] = withWorktree(t, '../linked');
  const before = stateOf(linked);
  await agentRuns(project, 'rm -rf .git');
  await undo(project);
  assert.deepEqual(stateOf(linked), before);
});

test('reflogs come back, with the commits that only they reached, and keep what was logged since', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('git branch side; echo two > a; git commit -qam "feat: dropped"; git reset -q --hard HEAD~');
  const reflogs = () =>
    project
      .sh('for ref in HEAD main side; do git reflog --format="%gD %H %gs" $ref; done')
      .replace(/@\{\d+\}/g, '')
      .split('\n');
  const [before, id] = [reflogs(), await snapshot(project)];
  await agentRuns(project, PRUNE);
  await undo(project);
  assert.deepEqual(reflogs(), before);
  project.sh(`git branch -qD side; ${PRUNE}; git commit -qm "feat: later" --allow-empty`);
  await restore(project, id, { git: true });
  assert.deepEqual(
    reflogs().filter((line) => !/later|clawback/.test(line)),
    before,
  );
  assert.match(project.git('reflog -2'), /clawback: restore\n.*feat: later/);
  assertSoundRepository(project);
});
