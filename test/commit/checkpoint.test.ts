import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { acquireCommitLock } from '../../src/features/repository/commit-lock.ts';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { checkpoint, openProject } from '../../src/index.ts';
import { resolveSnapshot } from '../../src/store/resolve-snapshot.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { hooked, writeScript } from '../guard/set-up.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { bin, gitProject, plainProject } from '../support/sandbox.ts';

const STAMP = String.raw`\(\d{4}-\d\d-\d\d-\d{4}\)`;
const edited = (t) => gitProject(t, { 'a.txt': 'one\n' }).write({ 'a.txt': 'two\n' });
const head = (project) => project.git('rev-parse --short HEAD');
const take = async (project, options) => checkpoint(await openProject(project.context), options);

async function held(folder, name, file) {
  const project = await openProject(folder.context);
  const snapshot = await openSnapshot(project.store, resolveSnapshot(project, name).record);
  return project.store.git.text(['cat-file', 'blob', (await snapshot.entryAt(file)).id]);
}

/** Root passes every check of permissions, unless it gives up the capabilities that let it. */
function heldToPermissions(project, args) {
  if (process.getuid() !== 0) return project.clawback(args);
  const without = '--bounding-set=-dac_override,-dac_read_search';
  return project.exec('setpriv', [without, process.execPath, path.join(bin, 'clawback.js'), ...args]);
}

/** Asserts that the command made no commit, and that the snapshot on its last line holds `a.txt` as it is. */
async function assertSnapshotStands(project, result, cause) {
  assert.equal(result.status, 3, result.stderr);
  assert.match(result.stderr, cause);
  const [, id] = /^CHECKPOINT: No commit was made\. Saved .* in snapshot (chk_\w+)\n\1\n$/.exec(result.stdout);
  assert.equal(await held(project, id, 'a.txt'), project.read('a.txt').trimEnd());
}

test('checkpoint commits every change from any folder, and prints the established lines', (t) => {
  const project = edited(t).write({ 'sub/new.txt': '' });
  const first = project.exec(process.execPath, [path.join(bin, 'clawback-checkpoint.js')], { cwd: project.at('sub') });
  const [hash, subject] = [head(project), project.git('log -1 --format=%s')];
  assert.match(subject, new RegExp(`^checkpoint: pre-flight checkpoint ${STAMP}$`));
  assert.deepEqual([first.status, first.stdout, first.stderr], [0, `CHECKPOINT: ${hash} — ${subject}\n${hash}\n`, '']);
  assert.equal(project.git('status --porcelain'), '');
  const again = project.clawback(['checkpoint', 'again']);
  assert.deepEqual(
    [again.status, again.stdout],
    [0, `CHECKPOINT: No changes to commit. Current HEAD: ${hash}\n${hash}\n`],
  );
});

test('a reason is taken as typed but for secrets and line ends, and a flag is never one', async (t) => {
  const project = edited(t);
  assert.match(project.clawback(['checkpoint', '--help']).stdout, /^Usage:/);
  assert.equal(project.clawback(['checkpoint', '--frobnicate']).status, 1);
  assert.match(
    project.clawback(['checkpoint', '--dry-run']).stdout,
    /^DRY-RUN: .* commit 1 change .*\n {2}modified a\.txt\n$/,
  );
  assert.equal(fs.existsSync(project.env.CLAWBACK_HOME), false);
  await take(project, { reason: `C:\\new $HOME\n# ${fakeGithubToken()}` });
  assert.match(project.git('log -1 --format=%B'), /^checkpoint: C:\\new \$HOME # \[masked\] \(.*\)$/);
});

test('what does not belong in git is left out and named, and the hash names the snapshot that holds it', async (t) => {
  const key = fakeGithubToken();
  const unfit = {
    '.env': 'A=1\n',
    'app.log': '',
    'key.js': `const key = '${key}';\n`,
    'merged.txt': `${'<'.repeat(7)} HEAD\n`,
    'node_modules/m/index.js': '',
    'video.bin': Buffer.alloc(6 << 20),
  };
  const project = edited(t).write(unfit);
  const { status, stderr } = project.clawback(['checkpoint']);
  assert.equal(status, 0, stderr);
  const named = [...stderr.matchAll(/^LEFT OUT: ([^:]+)/gm)].map(([, name]) => name);
  assert.deepEqual(named, ['.env', 'app.log', 'key.js', 'merged.txt', 'node_modules/', 'video.bin']);
  assert.ok(!stderr.includes(key));
  assert.equal(project.git('ls-tree -r --name-only HEAD'), 'a.txt');
  assert.equal(project.sh('git cat-file -e "$(git hash-object key.js)" || echo absent'), 'absent');
  assert.equal(await held(project, head(project), 'key.js'), unfit['key.js'].trimEnd());
});

test('eight at once all succeed, and each file is committed', async (t) => {
  const project = edited(t);
  const running = [1, 2, 3, 4, 5, 6, 7, 8].map((n) =>
    project.write({ [`${n}.txt`]: '' }).startClawback(['checkpoint', `agent ${n}`]),
  );
  for (const { status, stdout, stderr } of await Promise.all(running.map(({ done }) => done))) {
    assert.equal(status, 0, stderr);
    project.git(`merge-base --is-ancestor ${stdout.trimEnd().split('\n').at(-1)} HEAD`);
  }
  assert.equal(
    project.sh('git status --porcelain; git fsck --no-dangling; ls -A .git | grep -e lock -e clawback || true'),
    '',
  );
});

test('in a half-resolved merge nothing is committed, and the merge stays as it is', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one\n', 'b.txt': 'one\n' });
  project.sh(`git checkout -qb side; echo side | tee a.txt >b.txt; git commit -qam side; git checkout -q main
    echo main | tee a.txt >b.txt; git commit -qam main; git merge side || true; echo both >b.txt; git add b.txt`);
  const state = () => project.sh('git ls-files --stage; git rev-parse HEAD MERGE_HEAD');
  const before = state();
  await assertSnapshotStands(
    project,
    project.clawback(['checkpoint']),
    /^ERROR: A merge is in progress\n {2}unresolved: a\.txt\n/,
  );
  assert.equal(state(), before);
});

test('a failing hook leaves the snapshot, and the index as it was', async (t) => {
  const project = edited(t);
  writeScript(project, '.git/hooks/pre-commit', 'echo tests are red; exit 1');
  await assertSnapshotStands(project, project.clawback(['checkpoint']), /tests are red/);
  assert.equal(project.git('status --porcelain'), ' M a.txt');
});

test('with no identity, in any language, it says how to set one', async (t) => {
  const project = edited(t).write({ '../home/.gitconfig': '[user]\nuseConfigOnly = true\n' });
  const result = project.clawback(['checkpoint'], { env: { LANGUAGE: 'de', LANG: 'de_DE.UTF-8' } });
  await assertSnapshotStands(project, result, /^Hint: git config --global user\.name/m);
});

test('with a read-only git directory, the snapshot stands', async (t) => {
  const project = edited(t);
  project.sh('chmod -R a-w .git');
  await assertSnapshotStands(
    project,
    heldToPermissions(project, ['checkpoint']),
    /^ERROR: The git directory is read-only/,
  );
});

test('a file that cannot be read is named, the rest is committed, and the exit status is 3', (t) => {
  const project = edited(t).write({ locked: 'x' });
  fs.chmodSync(project.at('locked'), 0);
  const { status, stdout, stderr } = heldToPermissions(project, ['checkpoint', '--json']);
  assert.equal(status, 3);
  assert.match(stderr, /^LEFT OUT: locked: it cannot be read/m);
  const { id, commit, confidence } = JSON.parse(stdout);
  assert.deepEqual([id, commit.files, confidence], [head(project), [{ path: 'a.txt', status: 'modified' }], 0.5]);
});

test('with a locked index, or a git directory that is damaged, the snapshot stands', async (t) => {
  const project = edited(t).write({ '.git/index.lock': '' });
  await assertSnapshotStands(project, project.clawback(['checkpoint']), /Another git command is using the index/);
  project.sh('rm .git/index.lock .git/HEAD');
  await assertSnapshotStands(project, project.clawback(['checkpoint']), /clawback undo/);
});

test("a live owner's commit lock is waited for, then shown, and never taken", async (t) => {
  const project = edited(t);
  const lock = await acquireCommitLock(repositoryAt(project.root, project.env));
  await assertSnapshotStands(
    project,
    project.clawback(['checkpoint', '--wait', '0']),
    new RegExp(`pid=${process.pid}\n`),
  );
  const opened = await openProject({
    ...project.context,
    progress: (text) => text.includes('commit lock') && lock.release(),
  });
  assert.equal((await checkpoint(opened)).status, 'committed');
});

test('with no repository the snapshot is the checkpoint, and a repository with no commit gets its first', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one\n' });
  const { status, stdout } = project.clawback(['checkpoint']);
  assert.equal(status, 0);
  assert.match(stdout, /^CHECKPOINT: No git repository\. Saved 1 file in snapshot (chk_\w+)\n\1\n$/);
  assert.equal(project.exists('.git'), false);
  const empty = gitProject(t);
  assert.match((await take(empty)).id, /^chk_/);
  const { id, snapshot } = await take(empty.write({ 'a.txt': '' }));
  assert.deepEqual([id, snapshot.head], [head(empty), empty.git('rev-parse HEAD')]);
});

test("after setup it passes under each style, and past the project's own commitlint hook", async (t) => {
  const project = hooked(t);
  const reason = 'Updated a great many things, in a subject that is far longer than any style allows.';
  for (const style of ['conventional', 'imperative']) {
    project.write({ '.clawback/config.toml': `[commit]\nstyle = "${style}"\n` });
    assert.equal((await take(project, { reason })).status, 'committed');
  }
  project.write({ '.commitlintrc.json': JSON.stringify({ rules: { 'type-enum': [2, 'always', ['task']] } }) });
  writeScript(
    project,
    '.git/hooks/commit-msg',
    `exec node ${createRequire(import.meta.url).resolve('commitlint/cli.js')} --edit "$1"`,
  );
  assert.equal((await take(project, { reason })).status, 'committed');
  writeScript(project, '.git/hooks/commit-msg', 'exit 1');
  assert.equal((await take(project.write({ b: '' }))).status, 'failed');
});
