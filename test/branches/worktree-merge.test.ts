import assert from 'node:assert/strict';
import test from 'node:test';
import { mergeWorktree } from '../../src/features/worktrees/merge-worktree.ts';
import { recoverWorktree } from '../../src/features/worktrees/recover-worktree.ts';
import { branches, commit, LINES, shop, worktree } from './worktrees.ts';

const stateOf = (repo) =>
  repo.sh('git for-each-ref; git status --short; git diff HEAD; git worktree list; ls -A .worktrees');
const validateWith = (repo, command) =>
  repo.write({ [`${repo.env.CLAWBACK_HOME}/config.toml`]: `[commit]\nvalidate = "${command}"\n` });

test('two agents merge at once, and local changes in the main checkout stay', async (t) => {
  const repo = shop(t);
  commit(await worktree(repo, 'b'), { 'b.txt': 'b' });
  commit(await worktree(repo, 'c'), { 'c.txt': 'c' });
  validateWith(repo, 'test -s a.txt').write({ 'a.txt': 'local\n' });
  const results = await Promise.all(['b', 'c'].map((name) => repo.startClawback(['worktree', 'merge', name]).done));
  for (const { status, stdout, stderr } of results) {
    assert.equal(status, 0, stdout + stderr);
    assert.match(
      stdout,
      /^WORKTREE: Validated with test -s a.txt\nWORKTREE: Merged . into main .*\nWORKTREE: Removed /,
    );
  }
  assert.deepEqual(results.map(({ stdout }) => /\(([\w-]+), now/.exec(stdout)[1]).sort(), ['fast-forward', 'merge']);
  assert.equal(repo.sh('git status --short; cat b.txt c.txt'), ' M a.txt\nbc');
  assert.deepEqual([branches(repo), repo.exists('.worktrees')], [['main'], false]);
});

test('a squash makes one commit on the branch that the worktree came from, which need not be checked out', async (t) => {
  const repo = shop(t);
  repo.git('branch develop');
  const tree = await worktree(repo, 'tax', { base: 'develop' });
  commit(tree, { 'b.txt': 'b' }, 'feat: add b');
  commit(tree, { 'c.txt': 'c' }, 'wip');
  await assert.rejects(
    mergeWorktree(repo.context, 'tax', { squash: true, message: 'Stuff.' }),
    /does not follow the conventional style/,
  );
  await mergeWorktree(repo.context, 'tax', { squash: true });
  assert.equal(repo.git('log --format=%B main..develop'), 'feat: merge tax\n\n- feat: add b\n- wip');
  assert.deepEqual([branches(repo), repo.exists('b.txt')], [['develop', 'main'], false]);
});

test('uncommitted work, a conflict, a failed validation and a file in the way each change nothing', async (t) => {
  const repo = shop(t);
  const [clashing, tree] = [await worktree(repo, 'clashing'), await worktree(repo, 'fine')];
  commit(clashing, { 'a.txt': 'mine\n' });
  commit(repo, { 'a.txt': `${LINES}eight\n`, 'main.txt': '' });
  const refuses = async (name, expected) => {
    const before = stateOf(repo);
    await assert.rejects(mergeWorktree(repo.context, name), expected);
    assert.equal(stateOf(repo), before);
  };
  await refuses('clashing', { kind: 'conflict', details: ['a.txt'] });
  tree.write({ 'data/b.txt': 'theirs' }).git('add -f data');
  await refuses('fine', /1 uncommitted file/);
  tree.git('commit -qm data');
  // Each side passes alone.
  validateWith(repo, 'test ! -e main.txt || test ! -e data/b.txt');
  await refuses('fine', /Validation failed/);
  validateWith(repo, '').write({ 'data/b.txt': 'ignored, and mine' });
  await refuses('fine', /main could not take the merge/);
  assert.equal(repo.read('data/b.txt'), 'ignored, and mine');
});

test('run from inside, the merge is made and the worktree is kept, with exit 3', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'a');
  commit(tree, { 'b.txt': 'b' });
  const { status, stdout } = tree.clawback(['worktree', 'merge', 'a']);
  assert.equal(status, 3);
  assert.match(stdout, /Not validated: commit.validate is unset\n.*Merged a into main.*\nWORKTREE: Kept a\n {2}in use/);
  assert.ok(repo.exists('b.txt') && tree.exists('b.txt'));
  const again = await mergeWorktree(repo.context, 'a');
  assert.deepEqual([again.how, again.removed.branchDeleted], ['none', true]);
});

test('undo in the main checkout reverses a merge, and recover brings the worktree back', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'a');
  commit(tree, { 'b.txt': 'b' });
  const before = repo.git('rev-parse main');
  await mergeWorktree(repo.context, 'a', { squash: true });
  const { status, stderr } = repo.clawback(['undo']);
  assert.equal(status, 0, stderr);
  assert.deepEqual([repo.git('rev-parse main'), repo.git('status --short'), repo.exists('b.txt')], [before, '', false]);
  await recoverWorktree(repo.context, 'a');
  assert.equal(tree.git('log -1 --format=%s%d'), 'feat: work (HEAD -> a)');
});
