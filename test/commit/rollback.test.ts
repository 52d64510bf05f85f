import assert from 'node:assert/strict';
import { test } from 'node:test';
import { applyRollback } from '../../src/features/rollback/apply-rollback.ts';
import { planRollback } from '../../src/features/rollback/plan-rollback.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { open, redo, snapshot, stateOf, treeOf, undo } from '../support/recovery.ts';
import { checkout, gitProject, plainProject } from '../support/sandbox.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const STAMP = String.raw`\d{4}-\d\d-\d\d-\d{4}`;

async function rollback(project, target) {
  const opened = await open(project, 'record');
  return applyRollback(opened, await planRollback(opened, { target, what: 'what', why: 'why', principle: 'rule' }));
}

function brokenProject(t, files = {}) {
  const project = gitProject(t, { a: 'good', gone: 'good', ...files });
  project.sh(
    'printf bad > a; git rm -q gone; mkdir added; echo bad > added/b; git add -A; git commit -qm "feat: break it"',
  );
  return project;
}

const withoutLog = (tree) => Object.fromEntries(Object.entries(tree).filter(([name]) => !name.startsWith('/ops')));
const lastLine = ({ stdout }) => stdout.trim().split('\n').at(-1);

test('a rollback makes one new commit, logs the regression, and prints the established lines', (t) => {
  const project = brokenProject(t);
  const old = project.git('rev-parse --short HEAD');
  const args = [
    `${checkout}/scripts/rollback.sh`,
    '--prompted',
    'HEAD~1',
    String.raw`C:\new broke`,
    'a 100% $bad idea',
    'Test first',
  ];
  const { status, stdout, stderr } = project.exec('bash', args, { cwd: project.at('added') });
  assert.equal(status, 0, stderr);
  assert.match(stdout, new RegExp(`^SETUP: Created ${LOG}\n`));
  assert.deepEqual(stdout.trimEnd().split('\n').slice(-2), [
    `REGRESSION: Logged #1 (🔴) to ${LOG}`,
    `ROLLBACK: ${old} → HEAD~1 (new commit: ${project.git('rev-parse --short HEAD')})`,
  ]);
  assert.match(
    project.git('log -1 --format=%s'),
    new RegExp(String.raw`^rollback: reverted to HEAD~1 from ${old} \(${STAMP}\) — C:\\new broke$`),
  );
  assert.match(
    project.read(LOG),
    /^1\. 🔴 \*\*C:\\new broke\*\* \(\d{4}-\d\d-\d\d\) — C:\\new broke → a 100% \$bad idea → Rolled back to HEAD~1\. Tests "Test first"\.$/m,
  );
  assert.equal(
    project.sh('git rev-parse --short HEAD~; git diff --name-only HEAD~2; git status --porcelain; ls'),
    `${old}\n${LOG}\na\ngone\nops`,
  );
});

test('misuse changes nothing, and --help is no reason', (t) => {
  const project = brokenProject(t);
  const before = stateOf(project);
  for (const [args, error] of [
    [['HEAD~1', 'what', 'why'], /^ERROR: All 4 arguments required\n/],
    [['HEAD~1', 'what', '', 'rule'], /^ERROR: All 4 arguments required\n/],
    [['nonesuch', 'what', 'why', 'rule'], /^ERROR: Commit nonesuch not found\n/],
    [['HEAD~1', 'what', 'why', 'rule', '--promted'], /^ERROR: .*--promted/],
  ]) {
    const { status, stderr } = project.clawback(['rollback', ...args]);
    assert.equal(status, 1);
    assert.match(stderr, error);
  }
  for (const flag of ['--help', '--dry-run'])
    assert.equal(project.clawback(['rollback', 'HEAD~1', 'a', 'b', 'c', flag]).status, 0);
  assert.deepEqual(stateOf(project), before);
});

test('undo reverses a rollback, with the uncommitted work that it took, and redo repeats it', async (t) => {
  const project = brokenProject(t);
  project.sh('echo staged > a; git add a; echo unstaged >> a; echo untracked > new');
  const before = stateOf(project);
  await rollback(project, 'HEAD~1');
  const after = stateOf(project);
  assert.equal(project.sh('git status --porcelain; ls | xargs'), 'a gone ops');
  await undo(project);
  assert.deepEqual(stateOf(project), before);
  await redo(project);
  assert.deepEqual(stateOf(project), after);
});

test('the log outlives every rollback, and its eleventh entry moves the oldest to the archive', async (t) => {
  const entries = Array.from({ length: 9 }, (_, n) => `${n + 1}. 🟢 **old** (2025-01-01) — old\n`).join('');
  const project = brokenProject(t, {
    'docs/ops/regressions.md': `# Regressions\n\n${entries}\n**Policy:** Keep ten.\n`,
  });
  const first = project.git('rev-parse HEAD~1');
  assert.equal((await rollback(project, first)).regression.number, 10);
  const { stdout } = project.clawback(['rollback', first, 'what', 'why', 'rule']);
  assert.match(
    stdout,
    /\nREGRESSION: Logged #11 \(🟢\) to docs\/ops\/regressions.md\nARCHIVE: Moved oldest regression to docs\/ops\/regression-archive.md \(11 → 10 active\)\nROLLBACK: .*\n$/,
  );
  assert.equal((await rollback(project, first)).regression.number, 12);
  assert.equal(
    project
      .git('show HEAD:docs/ops/regression-archive.md')
      .match(/^\d+\./gm)
      .join(),
    '1.,2.',
  );
  assert.equal(project.git('status --porcelain'), '');
});

test('a folder that is ignored only since the target stays, and out of the commit', async (t) => {
  const project = gitProject(t, { a: 'good' });
  const id = await snapshot(project);
  for (const target of ['HEAD~1', id]) {
    project.sh(
      'echo data/ > .gitignore; git add .gitignore; git commit -qm ignore; mkdir -p data; printf rows > data/x',
    );
    await rollback(project, target);
    assert.deepEqual([project.read('data/x'), project.git('ls-files')], ['rows', `a\n${LOG}`]);
  }
});

test('untracked files from before the commit stay, also where an editor has replaced them since', async (t) => {
  const project = gitProject(t, { a: 'good' }).write({ old: 'mine', edited: 'mine' });
  await snapshot(project);
  project.sh('git commit -q --allow-empty -m target; printf more > draft; mv draft edited; echo bad > a');
  await rollback(project, 'HEAD');
  assert.deepEqual(['a', 'old', 'edited'].map(project.read), ['good', 'mine', 'more']);
});

test('files, folders, links and modes change places, through the filters that git would use', async (t) => {
  const project = gitProject(t, {
    'd/x': 'x',
    f: 'f',
    run: 'r',
    'w.bat': 'a\r\n',
    '.gitattributes': '*.bat text eol=crlf\n',
  });
  project.sh('chmod 755 run; ln -s f link; git add -A; git commit -qm good');
  const before = treeOf(project);
  project.sh(
    'rm -r d f link .gitattributes; echo x | tee d link > w.bat; mkdir f; echo x > f/y; chmod 644 run; git add -A; git commit -qm bad',
  );
  await rollback(project, 'HEAD~1');
  assert.deepEqual(withoutLog(treeOf(project)), before);
  assert.equal(project.git('status --porcelain'), '');
});

test('a sparse checkout stays sparse', async (t) => {
  const project = brokenProject(t, { 'far/x': 'x' });
  project.sh('git sparse-checkout init --cone; git sparse-checkout set added ops');
  await rollback(project, 'HEAD~1');
  assert.equal(project.sh('git status --porcelain; ls | xargs; git show HEAD:far/x'), 'a gone ops\nx');
});

test("a checkpoint's hash also brings back what its snapshot held beyond the commit", async (t) => {
  const project = gitProject(t, { a: 'one', '.gitignore': 'notes/\n' }).write({
    a: 'good',
    'notes/plan': 'plan',
    '.env': 'A=1',
  });
  const hash = lastLine(project.clawback(['checkpoint']));
  const before = treeOf(project);
  project.sh('rm -r notes .env; echo bad | tee a > b; git add -A; git commit -qm bad');
  await rollback(project, hash);
  assert.deepEqual(withoutLog(treeOf(project)), before);
  assert.equal(project.git(`diff --name-only ${hash} HEAD`), LOG);
});

test('after setup, a rollback to a snapshot passes the hooks, and commits no secret', async (t) => {
  const project = gitProject(t, { a: 'one' });
  assert.equal(project.clawback(['setup']).status, 0);
  project.sh('git add -A; git commit -qm "chore: set up"');
  project.write({ a: 'good', 'key.js': `const key = "${fakeGithubToken()}";` });
  const id = await snapshot(project);
  project.sh('rm key.js; echo bad | tee a > b; git add -A; git commit -qm "feat: break it"');
  const { error, leftOut } = await rollback(project, id);
  assert.deepEqual([error, ...leftOut.map(({ path }) => path)], [undefined, 'key.js']);
  assert.equal(project.sh('git status --porcelain; git show HEAD:a'), '?? key.js\ngood');
  // To before the setup: the guard must not object to what is deleted, and must still be there.
  assert.equal((await rollback(project, project.git('rev-list --max-parents=0 HEAD'))).error, undefined);
  project.write({ 'key.js': `const key = "${fakeGithubToken()}";` }).git('add key.js');
  assert.match(project.exec('git', ['commit', '-m', 'feat: add a key']).stderr, /BLOCK: /);
});

test('a rollback to a scoped snapshot commits that scope, and keeps what is staged elsewhere', async (t) => {
  const project = gitProject(t, { 'src/a': 'good', b: 'one' });
  const id = await snapshot(project, { scope: ['src'] });
  project.sh('echo bad > src/a; git commit -qam bad; echo staged > b; git add b');
  await rollback(project, id);
  assert.equal(project.sh('git status --porcelain; git show HEAD:src/a'), 'M  b\ngood');
});

test('with no git, a rollback to a snapshot restores the files and logs the regression', async (t) => {
  const project = plainProject(t, { a: 'good' });
  const id = await snapshot(project);
  const { status, stdout } = project.write({ a: 'bad' }).clawback(['rollback', id.slice(-6), 'what', 'why', 'rule']);
  assert.deepEqual([status, project.read('a')], [0, 'good']);
  assert.match(stdout, /Logged #1 .*\nROLLBACK: chk_\w+ → \w{6} \(no commit was made\)\n$/);
});

test("a checkpoint's hash still works when .git has been deleted", async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ a: 'good' });
  const hash = lastLine(project.clawback(['checkpoint']));
  project.sh('rm -rf .git a');
  assert.equal((await rollback(project, hash)).error, undefined);
  assert.equal(project.sh('git rev-parse --short HEAD~; git status --porcelain; cat a'), `${hash}\ngood`);
});

test('when a hook refuses the commit, the files are back, the exit is 3, and undo reverses it', async (t) => {
  const project = brokenProject(t);
  project.sh('printf "#!/bin/sh\\necho no; exit 1\\n" > .git/hooks/pre-commit; chmod +x .git/hooks/pre-commit');
  const before = stateOf(project);
  const { status, stdout } = project.clawback(['rollback', 'HEAD~1', 'what', 'why', 'rule']);
  assert.deepEqual([status, project.read('a')], [3, 'good']);
  assert.match(stdout, /\(no commit was made\)\n$/);
  await undo(project);
  assert.deepEqual(stateOf(project), before);
});

test('in the middle of a merge, a rollback is refused with nothing changed', async (t) => {
  const project = brokenProject(t);
  project.sh('git checkout -qb side HEAD~1; echo side > a; git commit -qam side; git merge main || true');
  const before = stateOf(project);
  await assert.rejects(rollback(project, 'HEAD~1'), /merge|conflict/i);
  assert.deepEqual(stateOf(project), before);
});

test('a secret that was written in the log stays out of the commit, which keeps the log as it was', async (t) => {
  const project = brokenProject(t);
  await rollback(project, 'HEAD~1');
  const committed = project.git(`show HEAD:${LOG}`);
  project.write({ [LOG]: `${project.read(LOG)}\nIt used ${fakeGithubToken()}\n` });
  const { leftOut, hash } = await rollback(project, 'HEAD~1');
  assert.deepEqual(
    leftOut.map(({ path }) => path),
    [LOG],
  );
  assert.equal(project.git(`show ${hash}:${LOG}`), committed);
});

test('no entry is written through a link that leads out of the project', async (t) => {
  const project = brokenProject(t).write({ '../theirs': 'theirs\n' });
  project.sh(`mkdir -p ops/continuous-improvement && ln -s ../../../theirs ${LOG}`);
  assert.match((await rollback(project, 'HEAD~1')).error.message, /leads outside the project/);
  assert.deepEqual([project.read('../theirs'), project.read('a')], ['theirs\n', 'good']);
});

test('notes keep what was added since and get back what was cut, on disk and in the commit', async (t) => {
  for (const target of ['HEAD~1', 'checkpoint']) {
    const project = gitProject(t, {
      a: 'good',
      'MEMORY.md': 'one\r\ntwo\r\n',
      'memory/2026-01-01.md': 'first\n',
      'memory/2026-01-02.md': 'whole',
    });
    const name = target === 'checkpoint' ? lastLine(project.clawback(['checkpoint'])) : target;
    project.write({
      a: 'bad',
      'MEMORY.md': 'two\r\nthree\r\n',
      'memory/2026-01-03.md': 'new\n',
      'memory/people.md': 'by topic\n',
    });
    project.sh('rm memory/2026-01-02.md; git add -A; git commit -qm "feat: break it"');
    project.write({ 'memory/2026-01-01.md': 'first\nsecond\n', 'memory/2026-01-04-call.md': 'untracked\n' });
    await rollback(project, name);
    assert.deepEqual(
      ['a', 'MEMORY.md', ...['01', '02', '03', '04-call'].map((day) => `memory/2026-01-${day}.md`)].map((file) =>
        project.read(file),
      ),
      ['good', 'one\r\ntwo\r\nthree\r\n', 'first\nsecond\n', 'whole', 'new\n', 'untracked\n'],
    );
    assert.equal(project.read('memory/people.md'), 'by topic\n');
    assert.equal(project.git('status --porcelain'), '?? memory/2026-01-04-call.md');
  }
});
