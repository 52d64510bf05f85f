import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { describeChange } from '../../src/features/heartbeat/describe-change.ts';
import { groupChanges } from '../../src/features/heartbeat/group-changes.ts';
import { runHeartbeat } from '../../src/features/heartbeat/run-heartbeat.ts';
import { composeMessage } from '../../src/features/messages/compose-message.ts';
import { lintMessage } from '../../src/features/messages/lint-message.ts';
import { styleRules } from '../../src/features/messages/message-rules.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';

const beat = async (project, options) =>
  runHeartbeat(await openProject(project.context), { settleSeconds: 0, ...options });
const subjects = (project) => project.git('log --reverse --format=%s').split('\n').slice(1);
const numbered = (count, name) => Array.from({ length: count }, (_, index) => name(index));

test('a clean tree is silent, and --check only reports', (t) => {
  const project = gitProject(t, { a: '1' });
  const run = (...words) => {
    const { status, stdout, stderr } = project.clawback(['heartbeat', ...words]);
    return [status, stdout, stderr];
  };
  assert.deepEqual(
    [run(), run('--check')],
    [
      [0, '', ''],
      [0, '', ''],
    ],
  );
  project.write({ a: '2' });
  assert.deepEqual(run('--check'), [1, 'HEARTBEAT: 1 uncommitted change\n  modified a\n', '']);
  assert.deepEqual(subjects(project), []);
  assert.match(run('--settle', 'soon')[2], /--settle takes a number of seconds/);
});

test('each file gets a commit that describes its change, and a rename is one', async (t) => {
  const files = {
    'plan.md': '# Plan\n',
    'src/a.js': 'let a;\n',
    gone: 'x\n',
    old: 'same\n',
    'list.txt': 'a\n',
    place: 'p',
  };
  const project = gitProject(t, files);
  project.sh('rm gone place; mv old new');
  project.write({
    'plan.md': '# Plan\n\n## Launch day\nSoon.\n',
    'src/a.js': 'let a;\nexport function parse() {}\n',
    'list.txt': 'a\nb\nc\n',
    'place/a.test.js': '',
  });
  await beat(project);
  assert.deepEqual(subjects(project), [
    'chore: remove `gone`',
    'chore: remove `place`',
    'chore: rename `old` to `new`',
    'docs: add 2 lines to `list.txt`',
    'test: add `place/a.test.js`',
    'docs: add "Launch day" to `plan.md`',
    'chore: add `parse` to `src/a.js`',
  ]);
  assert.equal(project.git('status --short'), '');
});

test('it leaves fresh files and what the guard objects to, and warns of a long daily log', (t) => {
  const project = gitProject(t, { a: '1' }).write({
    'key.js': `const key = '${fakeGithubToken()}';\n`,
    'memory/2026-01-01.md': `## Site\n${'line\n'.repeat(80)}`,
    'memory/2026-01-02.md': 'line\n'.repeat(101),
  });
  project.sh('touch -t 202001010000 key.js memory/*; echo 2 > a; touch -t 203701010000 future');
  const { status, stdout, stderr } = project.clawback(['heartbeat', '--settle', '1h']);
  assert.deepEqual([status, project.git('status --short')], [0, ' M a\n?? key.js\n?? memory/2026-01-02.md']);
  assert.match(stdout, /^HEARTBEAT: \w+ — chore: add `future`\n.*2026-01-01.md`\n.*left for next time: a\n/);
  assert.match(stderr, /WARNING: memory\/2026-01-01.md:81: 81 lines.*\nWARNING: .*"Site" has 80 lines/);
  assert.match(stderr, /LEFT OUT: key.js:1: .*\nLEFT OUT: memory\/2026-01-02.md/);
  assert.ok(!stderr.includes(fakeGithubToken()));
});

test('by default a file waits a minute, and both halves of a rename wait together', async (t) => {
  const project = gitProject(t, { 'd/old': 'text\n'.repeat(20) });
  project.sh('mv d/old new; echo more >> new; touch -t 202001010000 d');
  const { commits, unsettled } = await beat(project, { settleSeconds: undefined });
  assert.deepEqual([commits, unsettled], [[], ['d/old', 'new']]);
});

test('more than 50 files are grouped by folder, and --together makes one commit', async (t) => {
  const project = gitProject(t, { a: '1' });
  const write = (text) =>
    project.write(Object.fromEntries(numbered(51, (n) => [`${n % 2 ? 'docs' : 'src/x'}/${n}`, text])));
  await beat(write('one'));
  await beat(write('two'), { together: true });
  assert.deepEqual(subjects(project), [
    'docs: add 25 files in `docs/`',
    'chore: add 26 files in `src/x/`',
    'chore: update 51 files',
  ]);
  const sizes = (count, name) =>
    groupChanges(
      numbered(count, (n) => ({ file: { path: name(n) } })),
      false,
    ).length;
  assert.deepEqual(
    [sizes(50, (n) => `d/${n}`), sizes(60, (n) => `${n % 2}/${n}/f`), sizes(60, (n) => `${n}/f`)],
    [50, 2, 1],
  );
});

test('it does nothing during a merge or a rebase', async (t) => {
  const project = gitProject(t, { a: '1\n' });
  project.sh(
    'git switch -qc side; echo 2 > a; git commit -qam side; git switch -q main; echo 3 > a; git commit -qam main',
  );
  for (const operation of ['merge', 'rebase']) {
    project.sh(`git ${operation} side || echo new > b`);
    const before = project.git('status --porcelain=v2 --branch');
    const { paused, snapshot } = await beat(project);
    assert.deepEqual([paused, snapshot], [`A ${operation} is in progress`, null]);
    assert.equal(project.git('status --porcelain=v2 --branch'), before);
    project.git(`${operation} --abort`);
  }
});

test('on a detached HEAD the snapshot stands alone, and its id comes last', (t) => {
  const project = gitProject(t, { a: '1' }).write({ a: 'only here' });
  project.git('switch -q --detach');
  const { status, stdout, stderr } = project.clawback(['heartbeat', '--settle', '0']);
  assert.deepEqual([status, subjects(project)], [3, []]);
  assert.match(stderr, /^ERROR: HEAD is detached.*Not committed: a\n/);
  assert.match(stdout, /^chk_\w+\n$/);
});

test('undo passes over heartbeat and commit, whose commits stay', (t) => {
  const project = gitProject(t, { a: '1' }).write({ a: '2' });
  project.clawback(['heartbeat', '--settle', '0']);
  project.write({ a: '3' }).clawback(['commit', 'a', '-m', 'fix: mend a', '--yes']);
  const { status, stderr } = project.clawback(['undo']);
  assert.deepEqual(
    [status, project.read('a'), subjects(project)],
    [0, '2', ['chore: update `a`', 'fix: mend a']],
    stderr,
  );
});

test('a dry run shows the commits, and adds nothing to git', async (t) => {
  const project = gitProject(t, { a: '1\n' });
  project.sh('mv a b; echo new > c');
  const listing = () => project.sh('find .. -type f | sort');
  const before = listing();
  const { commits } = await beat(project, { dryRun: true });
  assert.deepEqual(
    commits.map(({ message }) => message.split('\n')[0]),
    ['chore: rename `a` to `b`', 'chore: add `c`'],
  );
  assert.equal(listing(), before);
});

test('a file that a hook refuses does not hold up the others, even before a first commit', (t) => {
  const hook = '#!/bin/sh\n! git diff --cached --name-only | grep bad\n';
  const project = gitProject(t).write({ bad: '1', good: '2', '.git/hooks/pre-commit': hook });
  project.sh('chmod +x .git/hooks/pre-commit');
  const { status, stderr } = project.clawback(['heartbeat', '--settle', '0']);
  assert.deepEqual([status, project.git('status --short')], [3, '?? bad']);
  assert.match(stderr, /^ERROR: git commit failed. Not committed: bad\n/);
});

test('a commit that someone makes meanwhile is never overwritten', async (t) => {
  const project = gitProject(t, { a: '1', b: '1' }).write({ a: '2', b: '2' });
  const writeMessage = async () => void project.sh('echo newer > b; git commit -qm theirs b');
  const { failures } = await beat(project, { writeMessage });
  assert.deepEqual([failures[0].paths, project.git('show HEAD:b')], [['a', 'b'], 'newer']);
});

test("a writer's message is used, unless it fails or breaks the rules", async (t) => {
  const project = gitProject(t, { z: '' }).write({ a: '1', b: '2', c: '3' });
  const writeMessage = async ({ files: [{ path }] }) =>
    ({ a: 'feat: greet', b: 'Stuff.' })[path] ?? assert.fail('offline');
  await beat(project, { writeMessage });
  assert.deepEqual(subjects(project), ['feat: greet', 'chore: add `b`', 'chore: add `c`']);
  assert.equal(project.warnings.length, 2);
});

test('its messages pass both styles, whatever the files are called', async () => {
  const name = fc.array(fc.string({ unit: 'binary', minLength: 1, maxLength: 60, size: 'max' }), {
    minLength: 1,
    maxLength: 3,
  });
  const odd = fc.constantFrom('a.', 'README', 'x): y', 'a`b', '#12', 'BREAKING CHANGE: x', `${'long '.repeat(30)}.md`);
  const path = fc.oneof(
    odd,
    name.map((parts) => parts.join('/')),
  );
  const file = fc.record({ path, from: path, status: fc.constantFrom('added', 'modified', 'deleted', 'renamed') });
  const property = fc.asyncProperty(fc.array(file, { minLength: 1, maxLength: 3 }), async (drawn) => {
    const files = drawn.map((each) => ({ ...each, from: each.status === 'renamed' ? each.from : undefined }));
    for (const rules of [styleRules('conventional'), styleRules('imperative')]) {
      const message = await composeMessage(rules, describeChange(files, '\n@@\n+## A heading of some length\n'));
      assert.deepEqual((await lintMessage(rules, message)).errors, [], message);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 200, endOnFailure: true });
});

test('what is partly staged stays as it is, a rename with both its halves', async (t) => {
  const project = gitProject(t, { part: '1\n', whole: '1\n', old: 'moved\n', untracked: '1\n' });
  project.sh('echo 2 | tee -a part >> whole; git add part whole; git mv old new; git rm -q --cached untracked');
  project.sh('echo 3 | tee -a part >> new');
  const state = () => project.sh('git diff --cached -- . ":!whole"; git diff');
  const before = state();
  const { commits, leftOut } = await beat(project);
  assert.deepEqual(
    commits.flatMap(({ files }) => files.map(({ path }) => path)),
    ['whole'],
  );
  assert.deepEqual(
    leftOut.map(({ path }) => path),
    ['new', 'old', 'part', 'untracked'],
  );
  assert.equal(state(), before);
});
