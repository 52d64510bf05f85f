import assert from 'node:assert/strict';
import fs from 'node:fs';
import test from 'node:test';
import { createWorktree } from '../../src/features/worktrees/create-worktree.ts';
import { listWorktrees, worktreePath } from '../../src/features/worktrees/list-worktrees.ts';
import { takeSnapshot, verifySnapshots } from '../../src/index.ts';
import { parseLsof } from '../../src/platform/runtime/open-files.ts';
import { setSetting } from '../../src/settings/set-setting.ts';
import { openProject } from '../../src/store/project.ts';
import { open, snapshot } from '../support/recovery.ts';
import { checkout, gitProject, sandbox } from '../support/sandbox.ts';
import { branches, commit, LINES, shop, worktree } from './worktrees.ts';

test('the launcher and the bin print only the path, and each line of the list starts with one', (t) => {
  const repo = sandbox(t).folder('my project').write({ 'sub/a.txt': 'a' });
  repo.sh('git init -q && git add -A && git commit -qm start');
  const root = repo.at('.worktrees/fix/login');
  const made = repo.exec('bash', [`${checkout}/scripts/worktree.sh`, 'create', 'fix/login'], { cwd: repo.at('sub') });
  assert.deepEqual(
    [made.status, made.stdout, made.stderr],
    [0, `${root}\n`, 'WORKTREE: Created fix/login from main\n'],
  );
  assert.equal(repo.git('status --short'), '');
  const found = repo.exec(process.execPath, [`${checkout}/dist/bin/clawback-worktree.js`, 'path', 'fix/login']);
  assert.equal(found.stdout, `${root}\n`);
  const lines = repo.clawback(['worktree', 'ls']).stdout.trimEnd().split('\n');
  assert.deepEqual(
    lines.map((line) => line.split('  ')[0]),
    [repo.root, root],
  );
  assert.match(lines[1], /fix\/login .* clean +0 ahead, 0 behind main +merged$/);
  const removed = repo.clawback(['worktree', 'rm', 'fix/login', '--prune-branch']);
  assert.match(removed.stdout, /^WORKTREE: Removed .*my project.*\nWORKTREE: Deleted branch fix\/login \(was \w+\)\n$/);
  assert.deepEqual([branches(repo), repo.exists('.worktrees')], [['main'], false]);
});

test('from inside a worktree, a new one goes beside it, and HEAD is that of the worktree', async (t) => {
  const repo = shop(t);
  const first = await worktree(repo, 'first');
  commit(first, { 'b.txt': 'b' });
  const second = await worktree(first, 'second', { base: 'HEAD' });
  assert.equal(second.root, repo.at('.worktrees/second'));
  assert.equal(second.read('b.txt'), 'b');
  assert.equal((await listWorktrees(repo.context)).at(-1).base, 'first');
});

test('a base means whichever of its two versions is ahead, and is not tracked', async (t) => {
  const origin = shop(t);
  origin.sh('git branch -m trunk && git clone -q . ../clone');
  const repo = origin.box.folder('clone');
  repo.sh('git config branch.autoSetupMerge always');
  const baseOf = async (branch, base) => (await createWorktree(repo.context, branch, { base })).base;
  commit(origin, { 'theirs.txt': 'x' });
  repo.git('fetch -q');
  const behind = await baseOf('a');
  assert.deepEqual([behind.name, behind.used, behind.note], ['trunk', 'origin/trunk', '1 commit ahead of trunk']);
  assert.equal((await baseOf('b', 'HEAD')).commit, repo.git('rev-parse HEAD'));
  commit(repo, { 'mine.txt': 'x' });
  assert.equal((await baseOf('c', 'trunk')).note, '1 commit ahead of origin/trunk, and 1 behind it');
  assert.ok(repo.exists('.worktrees/c/mine.txt'));
  assert.equal(repo.git("for-each-ref --format='%(upstream)' refs/heads/[abc]"), '');
});

test('a branch that exists, a bad name, a bad base and a folder in the way are refused, and leave nothing', async (t) => {
  const repo = shop(t);
  repo.write({ '.worktrees/taken/notes.txt': 'mine' });
  const refusals = [
    ['main', undefined, /Branch main already exists/],
    ['../out', undefined, /not a valid branch name/],
    ['-x', undefined, /not a valid branch name/],
    ['', undefined, /not a valid branch name/],
    ['new', 'mian', /Base mian not found/],
    ['taken', undefined, /is taken/],
    ['main/below', undefined, /git branch failed/],
  ];
  for (const [branch, base, message] of refusals)
    await assert.rejects(createWorktree(repo.context, branch, { base }), message);
  await createWorktree(repo.context, 'dry', { dryRun: true });
  await assert.rejects(worktreePath(repo.context, 'dry'), /No worktree for dry/);
  assert.deepEqual([branches(repo), fs.readdirSync(repo.at('.worktrees'))], [['main'], ['taken']]);
});

test('several agents create worktrees at once, and only one gets a name that two ask for', async (t) => {
  const repo = shop(t);
  const results = await Promise.all(
    ['a', 'b', 'c', 'a'].map((name) => repo.startClawback(['worktree', 'create', name]).done),
  );
  assert.deepEqual(results.map(({ status }) => status).sort(), [0, 0, 0, 1]);
  for (const name of ['a', 'b', 'c']) assert.equal(repo.read(`.worktrees/${name}/a.txt`), LINES);
  assert.equal(repo.read('.git/info/exclude').match(/\.worktrees/g).length, 1);
});

test('named ignored files are copied, unless the new branch would commit them', async (t) => {
  const repo = shop(t);
  repo.write({
    '.env': 'A=1\n',
    'data/rows.csv': '1',
    'data/other.bin': '2',
    'draft.csv': 'not ignored',
    'local.cfg': 'x',
  });
  fs.chmodSync(repo.at('.env'), 0o600);
  fs.appendFileSync(repo.at('.gitignore'), 'local.cfg\n');
  fs.writeFileSync(repo.at('.worktreeinclude'), '\ufeff# Ours\r\n*.csv\r\nlocal.cfg\r\n', 'utf16le');
  for (const name of ['one', 'two']) {
    const { copied } = await createWorktree(repo.context, name, { copy: ['.env'] });
    assert.deepEqual(copied, ['.env', 'data/rows.csv']);
  }
  assert.equal(fs.statSync(repo.at('.worktrees/two/.env')).mode & 0o777, 0o600);
  assert.match(repo.warnings.join(), /local.cfg was not copied/);
});

test('the set-up command runs only when trusted, and that trust holds in the new worktree', async (t) => {
  const setup = 'echo $CLAWBACK_MAIN_CHECKOUT > made; test ! -e fail';
  const repo = shop(t, { '.clawback/config.toml': `[worktree]\nsetup = "${setup}"\n` });
  assert.ok(!(await worktree(repo, 'untrusted')).exists('made'));
  await setSetting(await openProject(repo.context), 'worktree.setup', setup);
  const trusted = await worktree(repo, 'trusted');
  assert.equal(trusted.read('made'), `${repo.root}\n`);
  assert.equal((await openProject(trusted.context)).settings.worktree.setup, setup);
  assert.ok(!(await worktree(repo, 'passed-over', { setup: false })).exists('made'));
  commit(repo, { fail: '' });
  const { status, stdout, stderr } = repo.clawback(['worktree', 'create', 'failing']);
  assert.deepEqual([status, stdout], [3, `${repo.at('.worktrees/failing')}\n`]);
  assert.match(stderr, /ERROR: The set-up command failed \(exit 1\)/);
});

test("git hooks fire in a new worktree: clawback's, and those in an untracked hooks folder", async (t) => {
  const husky = shop(t);
  husky.write({ '.husky/_/.gitignore': '*', '.husky/_/pre-commit': '#!/bin/sh\necho stopped by husky; exit 1\n' });
  husky.sh('chmod +x .husky/_/pre-commit && git config core.hooksPath .husky/_');
  const withHusky = await worktree(husky, 'a');
  assert.throws(() => commit(withHusky, { 'b.txt': 'b' }), /stopped by husky/);

  const repo = shop(t);
  assert.equal(repo.clawback(['setup', '--yes']).status, 0);
  const guarded = await worktree(repo, 'a');
  assert.throws(() => commit(guarded, { 'b.txt': `ghp_${'a1B2c3D4e5F6g7H8i9'}J0k1L2m3N4o5P6q7R8\n` }), /BLOCK/);
});

test('the list knows a squash and a rebase as merged, also after the base has changed the same file', async (t) => {
  const repo = shop(t, { 'b.txt': LINES });
  const [squashed, rebased, extra] = [
    await worktree(repo, 'squashed'),
    await worktree(repo, 'rebased'),
    await worktree(repo, 'extra'),
  ];
  commit(squashed, { 'a.txt': LINES.replace('one', '1') });
  commit(squashed, { 'new.bin': '\0new' });
  commit(rebased, { 'b.txt': LINES.replace('one', '1') });
  commit(extra, { 'a.txt': LINES.replace('one', '1'), 'new.bin': '\0other' });
  commit(repo, { 'a.txt': LINES.replace('three', '3') });
  repo.sh('git merge -q --squash squashed && git commit -qm squash && git cherry-pick rebased');
  commit(repo, { 'a.txt': 'rewritten\n', 'b.txt': 'rewritten\n' });
  extra.write({ 'dirty.txt': '' }).git('worktree lock --reason busy .');
  const [, ...listed] = await listWorktrees(repo.context);
  assert.deepEqual(
    listed.map(({ branch, mergedBy, ahead, behind, dirty, lockReason }) => [
      branch,
      mergedBy,
      ahead,
      behind,
      dirty,
      lockReason,
    ]),
    [
      ['extra', null, 1, 4, ['dirty.txt'], 'busy'],
      ['rebased', 'rebase', 1, 4, [], null],
      ['squashed', 'squash', 2, 4, [], null],
    ],
  );
});

test("lsof's fields are read into processes and their paths", () => {
  assert.deepEqual(parseLsof('p12\ncnode\nfcwd\nn/a b\nf3\naw\nn/a b/c\np13\ncsh\n'), [
    { pid: 12, command: 'node', paths: ['/a b', '/a b/c'], writing: ['/a b/c'] },
    { pid: 13, command: 'sh', paths: [], writing: [] },
  ]);
});

test("worktrees' stores share one copy of the history, which outlives any of them", async (t) => {
  const repo = gitProject(t, { a: 'one' });
  repo.sh(
    'head -c 300000 /dev/urandom > old; git add old; git commit -qm add; git rm -q old; git commit -qm remove; git gc -q',
  );
  await snapshot(repo);
  repo.sh('git worktree add -q ../second');
  const second = await openProject({ ...repo.context, cwd: repo.at('../second') });
  const { record } = await takeSnapshot(second);
  const packs = (folder) =>
    repo.sh(`find ${folder} -path '*borrowed*' -name '*.pack' -exec ls -i {} + | awk '{print $1}'`).split('\n');
  const all = packs(repo.env.CLAWBACK_HOME);
  assert.deepEqual([all.length, new Set(all).size], [2, 1]);
  assert.doesNotMatch(repo.sh('ls -i .git/objects/pack'), new RegExp(`\\b${all[0]} `));
  fs.rmSync((await open(repo)).store.dir, { recursive: true });
  assert.equal((await verifySnapshots(second, record.id)).ok, true);
});

test("create says when Node would take the main checkout's node_modules, and its advice ends that", async (t) => {
  const repo = gitProject(t, { '.gitignore': 'node_modules\n', 'pnpm-lock.yaml': '' });
  repo.write({ 'node_modules/pad/index.js': '' });
  const { path: folder } = await createWorktree(repo.context, 'one');
  assert.equal(repo.sh(`node -p 'require.resolve("pad")'`, { cwd: folder }), repo.at('node_modules/pad/index.js'));
  assert.match(repo.warnings.splice(0).join(), /main checkout's.*config set worktree\.setup 'pnpm install'$/);
  repo.clawback(['config', 'set', 'worktree.setup', 'mkdir node_modules']);
  await createWorktree(repo.context, 'two');
  assert.deepEqual(repo.warnings, []);
});
