import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import test from 'node:test';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { cleanWorktrees } from '../../src/features/worktrees/clean-worktrees.ts';
import { recoverWorktree } from '../../src/features/worktrees/recover-worktree.ts';
import { removeWorktree } from '../../src/features/worktrees/remove-worktree.ts';
import { openProject } from '../../src/store/project.ts';
import { failOnce } from '../support/fail-once.ts';
import { branches, commit, LINES, shop, worktree } from './worktrees.ts';

const ALL = { force: true, forceBranch: true };
const collect = (repo) => repo.sh('git reflog expire --expire=now --all && git gc -q --prune=now');
const stateOf = (folder) =>
  folder.sh(`git status --short --branch --ignored; git log --format=%H; git ls-files -s; git diff
    find . ! -name .git -exec ls -ld {} + | cut -c1-10; find . -type f ! -name .git -exec cksum {} + | sort`);
const reasons = ({ kept }) =>
  Object.fromEntries(kept.map(({ name, objections }) => [name, objections.map(({ kind }) => kind).join()]));

test('dirty files, unmerged commits and a lone .env are named; once forced away, they all come back', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'fix/it');
  commit(tree, { 'b.txt': 'b' }, 'feat: add b');
  tree.write({ 'a.txt': 'staged\n' }).git('add a.txt');
  tree.write({ 'a.txt': 'unstaged\r\n', 'new.sh': 'new', '.env': 'A=1\n' });
  tree.sh('chmod 700 new.sh && mkdir empty && ln -s a.txt link && rm b.txt');
  const before = stateOf(tree);

  const refused = repo.clawback(['worktree', 'remove', 'fix/it']);
  assert.equal(refused.status, 1);
  assert.equal(
    refused.stderr.replace(/\b[0-9a-f]{7}\b/, 'HASH'),
    `ERROR: Worktree fix/it was not removed
  4 uncommitted files:
    a.txt
    b.txt
    link
    new.sh
  1 ignored file found nowhere else:
    .env
  1 commit not merged into main:
    HASH feat: add b
Hint: To take a snapshot and remove it anyway: clawback worktree remove fix/it --force
`,
  );
  await assert.rejects(removeWorktree(repo.context, 'fix/it', { forceBranch: true }), {
    hint: /--force --force-branch$/,
  });
  await assert.rejects(removeWorktree(repo.context, 'fix/it', { force: true, pruneBranch: true }), {
    hint: /--force-branch$/,
  });
  await removeWorktree(repo.context, 'fix/it', { ...ALL, dryRun: true });
  assert.equal(stateOf(tree), before);

  const forced = repo.clawback(['worktree', 'remove', 'fix/it', '--force', '--force-branch']);
  assert.match(forced.stdout, /To get it back: clawback worktree recover fix\/it\n$/);
  assert.deepEqual([repo.exists('.worktrees'), branches(repo)], [false, ['main']]);
  commit(repo, { 'later.txt': 'main moves on' });
  repo.git('branch later');
  const main = repo.git('rev-parse main later');
  collect(repo);
  const recovered = repo.clawback(['worktree', 'recover', 'fix/it']);
  assert.deepEqual([recovered.status, recovered.stdout], [0, `${tree.root}\n`], recovered.stderr);
  assert.equal(stateOf(tree), before);
  assert.equal(repo.git('rev-parse main later'), main);
  assert.equal(repo.git('config branch.fix/it.clawbackBase'), 'main');
  repo.git('fsck --no-dangling');
  await assert.rejects(recoverWorktree(repo.context, 'fix/it'), /is there/);
});

test('copies of ignored files and what can be rebuilt block nothing, and a link to node_modules is not followed', async (t) => {
  const repo = shop(t).write({ '.env': 'A=1\n', 'node_modules/x/index.js': 'x' });
  const tree = await worktree(repo, 'a', { copy: ['.env'] });
  tree.write({ 'sub/node_modules/.package-lock.json': 'y' }).sh('ln -s ../../node_modules node_modules');
  const { overruled, branchDeleted } = await removeWorktree(repo.context, 'a');
  assert.deepEqual([overruled, branchDeleted, branches(repo)], [[], false, ['a', 'main']]);
  assert.equal(repo.read('node_modules/x/index.js'), 'x');
});

test('what no snapshot can hold is named and left alone, even when forced', async (t) => {
  const big = 'x'.repeat(2 << 20);
  const repo = shop(t, { 'tracked.bin': big, 'hidden.bin': big });
  repo.write({ [`${repo.env.CLAWBACK_HOME}/config.toml`]: 'max_file_size_mb = 1\nkeep_secrets = false\n' });
  const tree = await worktree(repo, 'a');
  tree.git('update-index --assume-unchanged hidden.bin');
  tree.write({ 'data/big.csv': big, '.env': 'A=1\n', 'hidden.bin': `${big}y` });
  await assert.rejects(removeWorktree(repo.context, 'a', ALL), ({ details }) => {
    assert.deepEqual(
      details.map((line) => line.split(' ')[0]),
      ['.env', 'data/big.csv', 'hidden.bin'],
    );
    return true;
  });
  tree.sh('test -s a.txt && rm -r data .env hidden.bin');
  await removeWorktree(repo.context, 'a', ALL);
  await recoverWorktree(repo.context, 'a');
  assert.equal(tree.read('tracked.bin').length, big.length);
});

test('the main checkout is never removed, and a refusal from git is the end of it', async (t) => {
  const repo = shop(t);
  repo.git('switch -qc f');
  const tree = await worktree(repo, 'a');
  for (const name of ['f', repo.root, '..'])
    await assert.rejects(removeWorktree(tree.context, name, ALL), /main checkout, which is never removed/);
  assert.equal(repo.read('a.txt'), LINES);

  // A nested repository that the index names is one that git will not remove unforced.
  tree.sh('git init -q sub && git -C sub commit -qm x --allow-empty && git add sub 2>&1 && git commit -qm sub');
  await assert.rejects(removeWorktree(repo.context, 'a', { forceBranch: true }), /git worktree failed/);
  assert.ok(tree.exists('sub/.git') && branches(repo).includes('a'));
});

test('cleanup removes what is clean and merged, and names what is dirty, unmerged, locked or in use', async (t) => {
  const repo = shop(t);
  const trees = {};
  for (const name of ['busy', 'dirty', 'done', 'locked', 'unmerged']) trees[name] = await worktree(repo, name);
  commit(trees.done, { 'b.txt': 'b' });
  repo.sh('git merge -q --squash done && git commit -qm squash && git worktree add -q ../other');
  commit(trees.unmerged, { 'c.txt': 'c' });
  trees.dirty.write({ 'new.txt': 'new' });
  trees.locked.git('worktree lock .');
  const { child } = trees.busy.start('sleep', ['600']);
  await once(child, 'spawn');

  const { status, stdout } = repo.clawback(['worktree', 'clean', '--prune-branch']);
  assert.equal(status, 0);
  assert.match(stdout, new RegExp(`WORKTREE: Kept busy: in use\n  sleep \\(pid ${child.pid}\\)`));
  assert.deepEqual(branches(repo), ['busy', 'dirty', 'locked', 'main', 'other', 'unmerged']);
  const forced = await cleanWorktrees(repo.context, { force: true });
  assert.deepEqual(reasons(forced), { busy: 'in_use', locked: 'locked', other: 'elsewhere' });
  assert.deepEqual(fs.readdirSync(repo.at('.worktrees')), ['busy', 'locked']);
  await recoverWorktree(repo.context, 'dirty');
  assert.equal(trees.dirty.read('new.txt'), 'new');
});

test('a worktree with staged work on an unplugged disk still works when the disk returns', async (t) => {
  const repo = shop(t);
  repo.sh('mkdir ../disk && ln -s ../disk .worktrees');
  const tree = await worktree(repo, 'away');
  assert.equal(repo.git('status --short'), '');
  tree.write({ 'a.txt': 'staged\n' }).git('add a.txt');
  repo.sh('git worktree add -q ../outside && mv ../disk ../unplugged');
  assert.deepEqual(reasons(await cleanWorktrees(repo.context, ALL)), { away: 'missing', outside: 'elsewhere' });
  await assert.rejects(removeWorktree(repo.context, 'away', ALL), /has staged work/);
  repo.sh('mv ../unplugged ../disk');
  assert.equal(tree.git('status --short'), 'M  a.txt');
});

test('a folder that was deleted by hand comes back from its last snapshot, or else from its index', async (t) => {
  const repo = shop(t);
  const [seen, unseen] = [await worktree(repo, 'seen'), await worktree(repo, 'unseen'), await worktree(repo, 'gone')];
  await takeSnapshot(await openProject(seen.write({ 'notes.txt': 'notes' }).context));
  unseen.write({ 'a.txt': 'staged\n' }).git('add a.txt');
  repo.sh('rm -rf .worktrees');
  for (const name of ['seen', 'unseen']) await recoverWorktree(repo.context, name);
  assert.deepEqual([seen.git('status --short'), unseen.git('status --short')], ['?? notes.txt', 'M  a.txt']);
  await removeWorktree(repo.context, 'gone', { force: true, pruneBranch: true });
  assert.deepEqual(branches(repo), ['main', 'seen', 'unseen']);
  await assert.rejects(recoverWorktree(repo.context, 'never'), /No snapshot of a worktree/);
});

test('a rebase in progress comes back, and can be finished', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'a');
  commit(tree, { 'a.txt': 'mine\n' });
  commit(repo, { 'a.txt': 'theirs\n' });
  tree.exec('git', ['rebase', 'main']);
  const before = stateOf(tree);
  await assert.rejects(removeWorktree(repo.context, 'a'), ({ details }) => details.includes('a rebase is in progress'));
  await removeWorktree(repo.context, 'a', { force: true });
  collect(repo);
  await recoverWorktree(repo.context, 'a');
  assert.equal(stateOf(tree), before);
  tree.sh('echo both > a.txt && git add a.txt && GIT_EDITOR=true git rebase --continue');
  assert.equal(repo.git('show a:a.txt'), 'both');
});

test('the unpushed commits of a submodule and of a nested clone come back', async (t) => {
  const repo = shop(t);
  repo.sh(
    'git init -q ../lib && git -C ../lib commit -qm lib --allow-empty && git submodule -q add ../lib lib && git commit -qm lib',
  );
  const tree = await worktree(repo, 'a');
  tree.sh('git submodule -q update --init && cd lib && echo x > x && git add x && git commit -qm unpushed');
  tree.sh('git clone -q lib data/clone && git -C data/clone commit -qm nested --allow-empty');
  await removeWorktree(repo.context, 'a', ALL);
  await recoverWorktree(repo.context, 'a');
  assert.equal(tree.sh('cd lib && git fsck && git status --short && git log --format=%s'), 'unpushed\nlib');
  assert.equal(tree.sh('cd data/clone && git status --short && git log --format=%s'), 'nested\nunpushed\nlib');
});

test('a branch that has moved since is left alone, and the work comes back beside it', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'a');
  tree.write({ 'notes.txt': 'notes' });
  await removeWorktree(repo.context, 'a', { force: true });
  commit(repo, { 'b.txt': 'b' });
  repo.git('branch -f a main');
  assert.equal((await recoverWorktree(repo.context, 'a')).branch, 'a-recovered');
  assert.equal(tree.git('status --short --branch'), '## a-recovered\n?? notes.txt');
  assert.equal(repo.git('rev-parse a'), repo.git('rev-parse main'));
});

test('cleanup keeps a change that git status is told to overlook, and one of indentation after a rebase', async (t) => {
  const repo = shop(t, { 'b "é".txt': 'b' });
  const [hidden, marked, indented] = [
    await worktree(repo, 'hidden'),
    await worktree(repo, 'marked'),
    await worktree(repo, 'indented'),
  ];
  for (const tree of [hidden, marked])
    tree.sh('git update-index --skip-worktree b*.txt && git update-index --assume-unchanged a.txt');
  hidden.write({ 'b "é".txt': 'mine' });
  commit(indented, { 'c.py': 'if a:\n  b()\nc()\n' });
  repo.git('cherry-pick -x indented');
  indented.write({ 'c.py': 'if a:\n  b()\n  c()\n' }).git('commit -qa --amend --no-edit');
  assert.deepEqual(reasons(await cleanWorktrees(repo.context)), { hidden: 'dirty', indented: 'unmerged' });
});

test('a worktree that failed reads make look missing never goes without a snapshot', async (t) => {
  const repo = shop(t);
  const tree = await worktree(repo, 'w');
  const refusals = [];
  for (let nth = 1, failed = true; failed; nth++) {
    tree.write({ 'new.txt': `only here ${nth}` });
    // Two in a row, since after one it looks again.
    const end = failOnce(t, 'statSync', /\.worktrees\/w\/\.git$/, 'EIO', nth, 2);
    await removeWorktree(repo.context, 'w', { force: true }).catch((error) => refusals.push(error.message));
    failed = end();
    if (!repo.exists('.worktrees/w')) await recoverWorktree(repo.context, 'w');
    assert.equal(tree.read('new.txt'), `only here ${nth}`);
  }
  assert.match(refusals.join(), /seemed missing/);
});
