import assert from 'node:assert/strict';
import { test } from 'node:test';
import { commitPaths } from '../../src/features/commit/commit-paths.ts';
import { namedChecks } from '../../src/features/commit/named-checks.ts';
import { acquireCommitLock } from '../../src/features/repository/commit-lock.ts';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { setSetting } from '../../src/settings/set-setting.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

const message = 'fix: mend a';

function edited(t, files = {}) {
  const project = gitProject(t, { a: 'one\n', b: 'one\n', '.gitignore': '.clawback/\nout/\n', ...files });
  project.git('switch -qc work');
  return project.write({ a: 'two\n' });
}

const commit = async (project, request = {}) =>
  commitPaths(await openProject(project.context), { paths: ['a'], message, ...request });
const set = async (project, key, value) => setSetting(await openProject(project.context), key, value);
const count = (project) => Number(project.git('rev-list --count HEAD'));

function withRemote(t) {
  const project = edited(t);
  project.sh('git init -q --bare ../remote.git && git remote add origin ../remote.git && git push -qu origin main');
  return project;
}

test('commit takes the named paths, leaves staged hunks as they were, and ends with files, push and hash', (t) => {
  const project = edited(t, { 'old name': 'kept\n', 'package.json': '{"scripts":{"test":"touch ran"}}' });
  project.sh('echo staged > b; git add b; echo more >> b; mv "old name" new; echo x > other');
  const { status, stdout, stderr } = project.clawback(['commit', 'a', 'old name', 'new', '-m', message, '-m', 'Why.']);
  const hash = project.git('rev-parse --short HEAD');
  assert.deepEqual(stdout.split('\n'), [
    `COMMIT: ${hash} — fix: mend a`,
    'Branch: work',
    'Validation: skipped, since commit.validate is not set. The project names `npm test` (package.json)',
    'Files: 2 changes',
    '  modified a',
    '  renamed  old name → new',
    'Push: not requested',
    hash,
    '',
  ]);
  assert.equal(stderr, "Hint: To validate each commit: clawback config set commit.validate 'npm test'\n");
  assert.deepEqual([status, project.git('status --short'), project.git('show :b')], [0, 'MM b\n?? other', 'staged']);
  assert.equal(project.git('log --format=%B'), 'fix: mend a\n\nWhy.\n\nchore: start');
});

test('a path is taken from the working folder, and is never a pattern', async (t) => {
  const project = edited(t).write({ 'd/f[1].ts': '', 'd/f1.ts': '', 'd/日本/-x': '', 'd/日本語': '' });
  project.sh('ln -s /nowhere d/link');
  const { files } = await commit(project.box.folder('project/d'), { paths: ['f[1].ts', '日本/', 'link', '../b'] });
  assert.deepEqual(
    files.map(({ path }) => path),
    ['d/f[1].ts', 'd/link', 'd/日本/-x'],
  );
});

test('each misuse is refused with nothing committed', async (t) => {
  const project = edited(t).write({ 'out/x': '', '.env': 'A=1\n', 'nested/x': '' });
  project.git('init -q nested');
  for (const [request, pattern] of [
    [{ paths: [] }, /Name the paths to commit, or ask for --all/],
    [{ all: true }, /not both/],
    [{ paths: ['a', ''] }, /A path is empty/],
    [{ paths: ['a', 'typo'] }, /typo does not exist/],
    [{ paths: ['../home'] }, /outside the repository/],
    [{ paths: ['a', 'out/x'] }, /is ignored/],
    [{ paths: ['nested/x'] }, /another repository/],
    [{ paths: ['b'] }, /Nothing to commit/],
    [{ paths: ['a', '.env'] }, /guard objects/],
    [{ message: undefined }, /A message is needed/],
    [{ message: 'Fixed it.' }, /does not follow the conventional style/],
    [{ message: `fix: use ${fakeGithubToken()}` }, /guard objects/],
    [{ push: true }, /no remote/],
  ]) {
    await assert.rejects(commit(project, request), pattern);
  }
  project.sh('git rev-parse HEAD > .git/MERGE_HEAD');
  await assert.rejects(commit(project), /A merge is in progress/);
  assert.equal(count(project), 1);
});

test('--all leaves out and names what the guard objects to', async (t) => {
  const project = edited(t).write({ 'run.log': '', 'key.js': `const key = '${fakeGithubToken()}';\n` });
  const { files, leftOut } = await commit(project, { paths: [], all: true });
  assert.deepEqual([files.length, leftOut.map(({ path }) => path).sort()], [1, ['key.js', 'run.log']]);
});

test('on the default branch it needs --yes, also for a first commit, and a dry run changes nothing', (t) => {
  const project = gitProject(t).write({ a: '' });
  const run = (...more) => project.clawback(['commit', 'a', '-m', message, ...more]);
  const listing = () => project.sh('find .. -type f | sort');
  const before = listing();
  assert.match(run('--dry-run').stdout, /^DRY-RUN: Would commit — fix: mend a\nBranch: main \(the default branch/);
  assert.equal(listing(), before);
  const refused = run();
  assert.deepEqual([refused.status, refused.stdout], [1, '']);
  assert.match(refused.stderr, /^ERROR: main is the default branch.*\nHint: Add --yes/);
  const made = JSON.parse(run('--yes', '--json').stdout);
  assert.deepEqual([made.commit, made.files], [project.git('rev-parse HEAD'), [{ path: 'a', status: 'added' }]]);
});

test("the default branch is origin's, where origin names one", async (t) => {
  const project = edited(t);
  project.git('symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/work');
  await assert.rejects(commit(project), /work is the default branch/);
});

test('a held lock shows its owner, --wait waits for it, and only --force-lock breaks it', async (t) => {
  const project = edited(t);
  const take = () => acquireCommitLock(repositoryAt(project.root, project.env));
  const lock = await take();
  const error = await commit(project).catch((thrown) => thrown);
  assert.ok(error.details.includes(`pid=${process.pid}`));
  assert.match(error.hint, /--wait SECONDS.*--force-lock/);
  await assert.rejects(commit(project, { waitSeconds: 0.1 }), /commit lock is held/);
  const context = { ...project.context, progress: (line) => line.startsWith('Waiting') && lock.release() };
  await commit({ context }, { waitSeconds: 60 });
  const stuck = await take();
  project.write({ a: 'three\n' });
  await commit(project, { forceLock: true, dryRun: true });
  assert.ok(project.exists('.git/.checkpoint.lock'));
  await commit(project, { forceLock: true });
  stuck.release();
  assert.equal(count(project), 3);
});

test('a swarm that waits gets one commit each, of its own file', async (t) => {
  const project = edited(t);
  const names = ['w', 'x', 'y', 'z'];
  const runs = names.map((name) => {
    project.write({ [name]: name });
    return project.startClawback(['commit', name, '-m', `feat: add ${name}`, '--wait', '120']).done;
  });
  for (const { status, stderr } of await Promise.all(runs)) assert.equal(status, 0, stderr);
  const log = project.git('log --format=%s --name-only main..').replaceAll('\n\n', ' ').split('\n');
  assert.deepEqual(
    log.sort(),
    names.map((name) => `feat: add ${name} ${name}`),
  );
  assert.equal(project.git('status --short'), ' M a');
});

test('a failing validation stops the commit, and an untrusted one does not run', async (t) => {
  const project = edited(t).write({ '.clawback/config.toml': '[commit]\nvalidate = "touch ran"\n' });
  assert.equal((await commit(project)).validation.status, 'untrusted');
  await set(project, 'commit.validate', 'echo broken; false');
  await assert.rejects(commit(project.write({ a: 'three' })), { kind: 'execution', details: ['broken'] });
  assert.deepEqual([count(project), project.exists('ran')], [2, false]);
});

test('a worktree runs the command that its main checkout approved, and no other', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await set(project, 'commit.validate', 'test -f a');
  project.sh('git add -A && git commit -qm "chore: validate" && git worktree add -q ../side');
  const side = project.box.folder('side').write({ a: 'two' });
  assert.equal((await commit(side)).validation.status, 'passed');
  for (const args of [['snapshot'], ['pre-commit-guard']]) assert.doesNotMatch(side.clawback(args).stderr, /trust/);
  side.write({ a: 'three', '.clawback/config.toml': '[commit]\nvalidate = "touch ran"\n' });
  assert.deepEqual([(await commit(side)).validation.status, side.exists('ran')], ['passed', false]);
  for (const args of [['snapshot'], ['pre-commit-guard']]) assert.match(side.clawback(args).stderr, /trust/);
});

test('a worktree cannot drop the command that it took over from its main checkout', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await set(project, 'commit.validate', 'test -f a');
  project.sh('git add -A && git commit -qm "chore: validate" && git worktree add -q ../side');
  const side = project.box.folder('side').write({ a: 'two' });
  await commit(side);
  side.write({ a: 'three', '.clawback/config.toml': '' });
  assert.match(side.clawback(['snapshot']).stderr, /removing commit\.validate/);
  assert.equal((await commit(side)).validation.status, 'passed');
  assert.equal(side.clawback(['trust', '--yes']).status, 0);
  assert.doesNotMatch(side.clawback(['snapshot']).stderr, /trust/);
  assert.equal((await commit(side.write({ a: 'four' }))).validation.status, 'unset');
});

test('any change meanwhile aborts it; with --wait, only one to a named path or the branch', async (t) => {
  const project = edited(t).write({ b: 'dirty\n', 'd/x': '' });
  const during = async (script, request) => {
    await set(project, 'commit.validate', script);
    return commit(project, request).then(
      () => 'committed',
      (error) => error.details.join(),
    );
  };
  assert.equal(await during('echo again >> b'), 'changed: b');
  assert.equal(await during('git commit -q --allow-empty -m other'), 'HEAD moved');
  assert.equal(await during('echo again >> a', { waitSeconds: 0 }), 'changed: a');
  assert.equal(await during('touch d/y', { paths: ['d'], waitSeconds: 0 }), 'changed: d/y');
  assert.equal(await during('git switch -qc other', { waitSeconds: 0 }), 'the branch is now other');
  assert.equal(await during('echo last > b; git commit -qm theirs b', { waitSeconds: 0 }), 'committed');
  assert.equal(project.git('show HEAD:b'), 'last');
  assert.equal(await during('cp d/x d/z; mv d/z d/x; mkdir out; date > out/x', { paths: ['d'] }), 'committed');
});

test('a hook that refuses leaves the index and HEAD as they were', async (t) => {
  const project = edited(t).write({ '.git/hooks/pre-commit': '#!/bin/sh\necho no; exit 1\n' });
  project.sh('chmod +x .git/hooks/pre-commit');
  await assert.rejects(commit(project), { details: ['no'] });
  assert.deepEqual([count(project), project.git('status --short')], [1, ' M a']);
});

test('a writer sees the patch of the named paths, and its message meets the same rules', async (t) => {
  const project = edited(t).write({ b: 'private\n' });
  await assert.rejects(commit(project, { message: undefined, writeMessage: async () => 'Stuff.' }), /does not follow/);
  const writeMessage = async ({ diff }) => `fix: write ${(await diff()).match(/^\+\w+/gm).join()}`;
  assert.equal((await commit(project, { message: undefined, writeMessage })).message, 'fix: write +two');
});

test('--push sends this branch alone, under its own name, whatever git is set to', async (t) => {
  const project = withRemote(t);
  project.sh('git branch -qu origin/main; git config push.default upstream; git config push.followTags true');
  project.sh('git tag -am v1 v1; git branch other; git tag work');
  assert.equal((await commit(project, { push: true })).push.status, 'pushed');
  const remote = project.git('-C ../remote.git for-each-ref --format="%(refname) %(subject)"');
  assert.equal(remote, 'refs/heads/main chore: start\nrefs/heads/work fix: mend a');
  assert.equal((await commit(project.write({ a: '3' }), { push: true })).push.status, 'pushed');
});

test('if the remote moved, the commit stands unpushed, the exit is 3, and the hint works', (t) => {
  const project = withRemote(t);
  project.sh(
    'git clone -q ../remote.git ../other; cd ../other; echo x > b; git commit -qam x; git push -q origin HEAD:work',
  );
  const { status, stdout, stderr } = project.clawback(['commit', 'a', '-m', message, '--push']);
  assert.deepEqual([status, count(project)], [3, 2]);
  assert.match(stdout, /\nPush: not pushed, since origin\/work has moved\n\w+\n$/);
  assert.equal(project.git('-C ../remote.git log -1 --format=%s work'), 'x');
  project.sh(/Hint: (.*)/.exec(stderr)[1]);
  assert.equal(project.git('-C ../remote.git show work:a'), 'two');
});

test('a remote that is gone fails the push alone, and a local-only repository refuses at the start', async (t) => {
  const project = edited(t);
  project.git('remote add origin ../gone.git');
  assert.equal((await commit(project, { push: true })).push.status, 'failed');
  await set(project, 'guard.local_only', true);
  await assert.rejects(commit(project.write({ a: '3' }), { push: true }), /local only/);
});

test('only checks that the files define are offered', (t) => {
  const project = plainProject(t, { 'Cargo.toml': '', 'package.json': '{' });
  assert.deepEqual(namedChecks(project.root), []);
  project.write({
    'package.json': '\ufeff{"scripts":{"test":"echo \\"Error: no test specified\\"","lint":"x","deploy":"y"}}',
    'pnpm-lock.yaml': '',
    Makefile: 'lint := yes\r\ncheck: all\r\n',
  });
  assert.deepEqual(
    namedChecks(project.root).map(({ command }) => command),
    ['pnpm run lint', 'make check'],
  );
});
