// A call to git that dies is no answer: not "the object is missing", "the repository is damaged" or "HEAD is detached".
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { failGit } from '../support/fail-git.ts';
import { agentRuns, assertSoundRepository, stateOf, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

const PRUNE = 'git reflog expire --expire=now --all; git gc -q --prune=now';
const STAGED = 'echo 2 > a; git stash -q; echo staged > b; git add b; echo more >> b';
const MERGING = `git switch -qc x; echo x > a; git commit -qam x; git switch -q main; echo y > a; git commit -qam y
  git merge x || git branch -qD x; git reflog expire --expire=now --all`;

const look = (project) => ({
  ...stateOf(project),
  merging: project.exec('git', ['cat-file', '-t', 'MERGE_HEAD']).stdout,
});

for (const [what, setUp, damage] of [
  ['a reset whose objects were pruned', STAGED, `git reset -q --hard; ${PRUNE}`],
  ['a .git that was deleted during a merge', MERGING, 'rm -rf .git'],
  [
    'a branch made beside a linked worktree',
    'git worktree add -q ../other',
    'git switch -qc y; git commit -qm y --allow-empty; git switch -q main',
  ],
]) {
  test(`whichever call to git dies, an undo of ${what} is whole, or says that it is not`, async (t) => {
    let nth = 1;
    for (let failed = true; failed; nth++) {
      const project = gitProject(t, { a: 'one', b: 'one' });
      project.sh(setUp);
      const before = look(project);
      await agentRuns(project, damage);
      const end = failGit(project, nth);
      const { outcome } = await undo(project).catch((error) => assert.equal(error.name, 'ClawbackError') ?? {});
      failed = end();
      assert.ok(failed || outcome === 'ok');
      if (outcome !== 'ok') continue;
      assert.deepEqual(look(project), before, `call ${nth}`);
      assertSoundRepository(project);
    }
    assert.ok(nth > 5);
  });
}

const IN_STORE = 'cd "$CLAWBACK_HOME"/stores/*/borrowed/*; export GIT_DIR=.';
const BLOB = '$(echo staged | git hash-object --stdin)';
const LOSE_BLOB = `git cat-file --batch-all-objects --batch-check='%(objectname)' | grep -v ${BLOB} | git pack-objects -q kept
  rm -rf objects/pack/* objects/??; mv kept-* objects/pack`;
const EMPTY_BLOB = `${LOSE_BLOB}; file=objects/$(echo ${BLOB} | sed 's,..,&/,'); mkdir $(dirname $file); : > $file`;

for (const [what, damage] of [
  ['lacks', LOSE_BLOB],
  ['has an empty file for', EMPTY_BLOB],
]) {
  test(`when the store ${what} a staged version, an undo names it and does the rest`, async (t) => {
    const project = gitProject(t, { a: 'one', b: 'one' });
    project.sh(`${STAGED}; echo sound > a; git add a; git branch k`);
    await agentRuns(project, `git reset -q --hard; git branch -qD k; ${PRUNE}`);
    project.sh(`${IN_STORE}; ${damage}`);
    const { outcome, left, git } = await undo(project);
    assert.deepEqual([outcome, project.read('b'), project.git('show :a')], ['partial', 'staged\nmore\n', 'sound']);
    assert.deepEqual(left, [{ path: 'b', why: 'the store lacks the version that was staged', failed: true }]);
    assert.match(git.map(({ what }) => what).join(), /create k/);
    assertSoundRepository(project);
  });
}

test('a copy of the history that git cannot open holds up no undo that needs nothing from it', async (t) => {
  const project = gitProject(t, { a: 'one', b: 'one' });
  project.sh('echo staged > b; git add b');
  const before = stateOf(project);
  await agentRuns(project, 'git reset -q --hard; rm a');
  project.sh(`${IN_STORE}; : > HEAD`);
  assert.deepEqual([(await undo(project)).outcome, stateOf(project)], ['ok', before]);
});

test('a worktree is merged into the checkout of its base, whichever question about HEAD dies', (t) => {
  let nth = 1;
  for (let failed = true; failed; nth++) {
    const project = gitProject(t, { a: 'one' });
    assert.equal(project.clawback(['worktree', 'create', 'w']).status, 0);
    project.sh('cd .worktrees/w; echo new > c; git add c; git commit -qm "feat: add c"');
    const end = failGit(project, nth, '*symbolic-ref\\ --quiet\\ HEAD');
    const { status, stderr } = project.clawback(['worktree', 'merge', 'w', '--yes']);
    failed = end();
    assert.equal(status, 0, stderr);
    assert.deepEqual([project.read('c'), project.git('status --porcelain')], ['new\n', '']);
  }
  assert.ok(nth > 2);
});

test('the index follows a commit although git dies just after it, or the command says that it has not', (t) => {
  for (const span of [1, 2]) {
    const project = gitProject(t, { a: 'one' }).write({ b: 'new' });
    const end = failGit(project, 1, '*diff-tree*', span);
    const { status, stderr } = project.clawback(['commit', '--yes', '-m', 'feat: add b', 'b']);
    assert.ok(end());
    assert.equal(project.git('show HEAD:b'), 'new');
    if (span === 1) assert.deepEqual([status, project.git('status --porcelain')], [0, '']);
    else assert.match(stderr, /The index still has the files as they were.*git reset/);
  }
});

test('a commit counts as made when git is killed after it has moved HEAD', (t) => {
  const project = gitProject(t, { a: 'one' }).write({
    b: 'new',
    '.git/hooks/post-commit': '#!/bin/sh\nkill -9 $PPID\n',
  });
  project.sh('chmod +x .git/hooks/post-commit');
  const { status } = project.clawback(['commit', '--yes', '-m', 'feat: add b', 'b']);
  assert.deepEqual([status, project.git('show HEAD:b'), project.git('status --porcelain')], [0, 'new', '']);
});

test('a rollback that cannot unstage the work says so', (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('echo two > a; git commit -qam two; echo staged > a; git add a');
  const end = failGit(project, 1, '*reset\\ --quiet*', 2);
  const { stderr } = project.clawback(['rollback', '--yes', 'HEAD~', 'what', 'why', 'principle']);
  assert.ok(end());
  assert.match(stderr, /still staged.*git reset/);
});
