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
      const { outcome } = await undo(project).catch((error) => assert.match(error.message, /Input\/output/) ?? {});
      failed = end();
      assert.ok(failed || outcome === 'ok');
      if (outcome !== 'ok') continue;
      assert.deepEqual(look(project), before, `call ${nth}`);
      assertSoundRepository(project);
    }
    assert.ok(nth > 5);
  });
}

test('an undo says so when the store lacks what was staged', async (t) => {
  const project = gitProject(t, { a: 'one', b: 'one' });
  project.sh(STAGED);
  await agentRuns(project, `git reset -q --hard; ${PRUNE}`);
  project.sh(`cd "$CLAWBACK_HOME"/stores/*/borrowed/*; export GIT_DIR=.
    git cat-file --batch-all-objects --batch-check='%(objectname)' | grep -v $(echo staged | git hash-object --stdin) |
      git pack-objects -q kept; rm -rf objects/pack/* objects/??; mv kept-* objects/pack`);
  const { outcome, left } = await undo(project);
  assert.deepEqual([outcome, project.read('b')], ['partial', 'staged\nmore\n']);
  assert.match(left[0].why, /the store lacks part of what was staged/);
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
    else assert.match(`${status} ${stderr}`, /^3 ERROR: The commit was made.*git reset/s);
  }
});

test('a rollback that cannot unstage the work says so', (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('echo two > a; git commit -qam two; echo staged > a; git add a');
  const end = failGit(project, 1, '*reset\\ --quiet*', 2);
  const { stderr } = project.clawback(['rollback', '--yes', 'HEAD~', 'what', 'why', 'principle']);
  assert.ok(end());
  assert.match(stderr, /still staged.*git reset/);
});
