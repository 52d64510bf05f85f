import assert from 'node:assert/strict';
import fs from 'node:fs';
import test from 'node:test';
import { analyzeBranch } from '../../src/features/decompose/analyze-branch.ts';
import { applyDecompose } from '../../src/features/decompose/apply-split.ts';
import { prepareDecompose } from '../../src/features/decompose/prepare-split.ts';
import { writeDecomposePlan } from '../../src/features/decompose/write-plan.ts';
import { openProject } from '../../src/store/project.ts';
import { needs } from '../support/programs.ts';
import { gitProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';
import { BUILD, messyBranch } from './messy-branch.ts';

const open = (repo) => openProject(repo.context);
const commitAll = (repo, subject = 'wip') => repo.sh(`git add -A && git commit -qm '${subject}'`);
const stateOf = (repo) =>
  repo.sh(
    'git for-each-ref; git symbolic-ref HEAD; git status --short --ignored; git diff HEAD; git worktree list; ls -A',
  );

async function apply(repo, options) {
  const project = await open(repo);
  return applyDecompose(project, await prepareDecompose(project, options));
}

function planFile(repo, commits) {
  const table = (commit) => Object.entries(commit).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`);
  const file = `${repo.box.base}/plan.toml`;
  fs.writeFileSync(
    file,
    `branch = "messy"\nbase = "main"\n${commits.map((c) => `[[commit]]\n${table(c).join('')}`).join('')}`,
  );
  return file;
}

test('a messy branch becomes commits that each build, and the printed commands swap the branches', (t) => {
  const repo = messyBranch(t);
  repo.write({ 'README.md': 'not committed\n', 'notes.txt': 'mine\n' });
  const before = stateOf(repo);
  const analysis = repo.clawback(['decompose', 'analyze']);
  assert.match(analysis.stdout, /^# +KIND +CHANGE +FILES +DEPENDS ON$.*The grouping is a guess/ms);
  assert.match(analysis.stderr, /Uncommitted changes are not part of the branch/);
  assert.match(
    repo.clawback(['decompose', 'plan']).stdout,
    /Wrote the plan to .*\.git\/clawback-decompose\/messy\.toml/,
  );

  const unasked = repo.clawback(['decompose', 'apply']);
  assert.equal(unasked.status, 1);
  assert.match(unasked.stderr, /Hint: Add --yes/);
  assert.equal(repo.clawback(['decompose', 'apply', '--yes', '--dry-run']).status, 0);
  assert.equal(stateOf(repo), before);

  const { status, stdout, stderr } = repo.clawback(['decompose', 'apply', '--yes', '--build', BUILD]);
  assert.equal(status, 0, stderr);
  assert.match(stdout, /final tree is identical to that of messy/);
  assert.equal(stateOf(repo).replace(/.*messy-decomposed\n/, ''), before);

  const [old, split] = repo.git('rev-parse messy messy-decomposed').split('\n');
  repo.sh(stdout.slice(stdout.indexOf('  git branch')));
  assert.equal(repo.git('rev-parse messy-original HEAD'), `${old}\n${split}`);
  assert.equal(repo.git('status --short'), ' M README.md\n?? notes.txt');
});

test('refactors come before their users, types before code, and code before its tests', async (t) => {
  const { groups } = await analyzeBranch(await open(messyBranch(t)));
  assert.deepEqual(
    groups.map(({ kind, subject, files, dependsOn }) => [kind, subject, files.join(' '), dependsOn.join()]),
    [
      ['refactor', 'refactor: move money to money.js', 'src/cart.js src/money.js', ''],
      ['structure', 'chore: add Item', 'src/types.d.ts', ''],
      ['behaviour', 'feat: add withTax', 'src/cart.js src/report.js src/tax.js', ''],
      ['fix', 'fix: call only a cart with no lines empty', 'src/cart.js', ''],
      ['test', 'test: add tax.test.js', 'test/tax.test.js', '3'],
      ['structure', 'docs: update README.md', 'README.md', ''],
    ],
  );
});

test('a renamed function and a renamed file each take their users along, ahead of new code', async (t) => {
  const use = (file, name) => `from ${file} import ${name}\n\n\ndef run():\n    return ${name}()\n`;
  const repo = gitProject(t, {
    'lib.py': 'def fetch():\n    return 1\n',
    'one.py': use('lib', 'fetch'),
    'old.py': 'def other():\n    return 2\n',
    'two.py': use('old', 'other'),
  });
  repo.sh('git switch -qc messy && git mv old.py new.py');
  repo.write({
    'lib.py': 'def load():\n    return 1\n',
    'one.py': use('lib', 'load'),
    'two.py': use('new', 'other'),
    'app.py': 'from lib import load\n\nprint(load())\n',
  });
  commitAll(repo);
  const { groups } = await analyzeBranch(await open(repo));
  assert.deepEqual(
    groups.map(({ subject, files, dependsOn }) => [subject, files.join(' '), dependsOn.join()]),
    [
      ['refactor: rename fetch to load', 'lib.py one.py', ''],
      ['refactor: rename old.py to new.py', 'new.py two.py', ''],
      ['feat: add app.py', 'app.py', '1'],
    ],
  );
});

test("a hunk keeps its id when lines shift, and whatever the user's diff settings are", async (t) => {
  const repo = messyBranch(t);
  const ids = async () => (await analyzeBranch(await open(repo))).hunks.map(({ id }) => id);
  const before = await ids();
  repo.sh('git config diff.interHunkContext 9; git config diff.renames false; git config diff.external false');
  repo.env.GIT_DIFF_OPTS = '-u9';
  repo.write({ 'src/cart.js': repo.read('src/cart.js').replace('// It is never negative.\n', '$&// One.\n// Two.\n') });
  commitAll(repo);
  const after = await ids();
  assert.deepEqual(
    before.filter((id) => !after.includes(id)),
    [],
  );
  assert.equal(after.length, before.length + 1);
});

test('every mistake in a plan is named before anything is made', async (t) => {
  const repo = messyBranch(t);
  const { hunks } = await analyzeBranch(await open(repo));
  const idIn = (file) => hunks.find(({ path }) => path === file).id;
  const file = planFile(repo, [
    { subject: 'x'.repeat(51), files: ['src/', 'nothing.js'] },
    { subject: 'test: add', hunks: [idIn('src/tax.js'), 'ffffffff'], files: ['test/tax.test.js'] },
    { subject: 'chore: nothing' },
  ]);
  const before = stateOf(repo) + repo.git('count-objects');
  await assert.rejects(apply(repo, { file }), {
    details: [
      'commit 1 has a subject of 51 characters; the most is 50',
      'commit 1 names nothing.js, which the branch does not change',
      'commit 2 names ffffffff, which is no hunk of the branch',
      'commit 3 has no files and no hunks',
      `${idIn('README.md')} is left out: README.md:2  + Prices include tax.`,
      `${idIn('src/tax.js')} is used twice, in commits 1 and 2: src/tax.js  new file`,
    ],
  });
  assert.equal(stateOf(repo) + repo.git('count-objects'), before);
  await assert.rejects(
    apply(repo, { file: planFile(repo, [{ subject: 'a', hunk: [] }]) }),
    /plan\.toml:5: .*Did you mean hunks/,
  );
});

test('a folder cannot be added before the file in its way is deleted', async (t) => {
  const repo = gitProject(t, { a: 'file\n' });
  repo.sh('git switch -qc messy && rm a && mkdir a && echo other > a/b');
  commitAll(repo);
  const file = planFile(repo, [
    { subject: 'feat: add', files: ['a/b'] },
    { subject: 'chore: delete', files: ['a'] },
  ]);
  await assert.rejects(apply(repo, { file }), ({ details }) =>
    /a\/b .* comes before \w+, which clears its path/.test(details[0]),
  );
});

test('a failing build stops, says where, and leaves no branch and no scratch folder', async (t) => {
  const repo = messyBranch(t);
  const plan = (build) =>
    planFile(repo, [
      { subject: 'docs: explain', files: ['README.md'] },
      { subject: 'feat: use tax', files: ['src/cart.js', 'src/report.js'], build },
      { subject: 'feat: add tax', files: ['src/tax.js', 'src/money.js', 'src/types.d.ts', 'test/'] },
    ]);
  const before = stateOf(repo);
  await assert.rejects(apply(repo, { file: plan(true), build: BUILD }), (error) => {
    assert.match(error.message, /^The build of commit 2 of 3, "feat: use tax", failed \(exit 1\)/);
    return error.details.some((line) => line.includes('tax.js'));
  });
  assert.equal(stateOf(repo), before);
  const { commits } = await apply(repo, { file: plan(false), build: BUILD });
  assert.deepEqual(
    commits.map(({ built }) => built),
    [true, false, true],
  );
  await assert.rejects(apply(repo, { file: plan(false) }), /messy-decomposed already exists/);
});

test("a cloned project's build command does not run until it is trusted", async (t) => {
  const repo = messyBranch(t);
  repo.write({ '.clawback/config.toml': `[decompose]\nbuild = "touch ${repo.box.base}/ran"\n` });
  await writeDecomposePlan(await open(repo));
  const { commits } = await apply(repo);
  assert.ok(!repo.exists('../ran') && commits.every(({ built }) => !built));
  assert.match(repo.warnings.join('\n'), /clawback trust.*No build command is set/s);
});

test('a plan that was edited is not written over, and can be saved by any editor', async (t) => {
  const repo = messyBranch(t);
  const project = await open(repo);
  await writeDecomposePlan(project);
  const { file } = await writeDecomposePlan(project);
  const edited = `\ufeff${repo.read(file).replace('add withTax', 'add café tax').replaceAll('\n', '\r\n')}`;
  fs.writeFileSync(file, edited, 'utf16le');
  await assert.rejects(writeDecomposePlan(project), /holds edits/);
  assert.ok((await apply(repo)).commits.some(({ subject }) => subject === 'feat: add café tax'));
  const { backup } = await writeDecomposePlan(project, { force: true });
  assert.equal(fs.readFileSync(backup, 'utf16le'), edited);
});

test('a proposer sees no secret, and its plan is checked like any other', async (t) => {
  const repo = messyBranch(t);
  const key = `ghp_${'a1B2c3D4e5F6g7H8i9'}${'J0k1L2m3N4o5P6q7R8'}`;
  repo.write({ 'README.md': `# Shop\n${key}\n`, '.env': 'NAME=unremarkable\n' });
  commitAll(repo);
  const project = await open(repo);
  const propose = async (analysis, draft) => {
    const sent = JSON.stringify(analysis);
    assert.ok(sent.includes('amount * 1.2') && !sent.includes(key) && !sent.includes('unremarkable'));
    return draft.slice(1);
  };
  await assert.rejects(writeDecomposePlan(project, { propose }), ({ details }) => /is left out/.test(details[0]));
  assert.ok(!repo.exists('.git/clawback-decompose'));
  const whole = async ({ hunks }) => [{ subject: 'feat: do it all', body: 'Why.', hunks: hunks.map(({ id }) => id) }];
  const { file } = await writeDecomposePlan(project, { propose: whole });
  assert.ok(!repo.read(file).includes(key));
  await apply(repo);
  assert.equal(repo.git('log --format=%B main..messy-decomposed'), 'feat: do it all\n\nWhy.');
});

test('a base that has moved on is left out, and one that is mistyped is an error', async (t) => {
  const repo = messyBranch(t);
  repo.sh('git switch -q main && echo later > later.txt && git add -A && git commit -qm later && git switch -q messy');
  const project = await open(repo);
  await assert.rejects(analyzeBranch(project, { base: 'mian' }), /Base mian not found/);
  await assert.rejects(analyzeBranch(project, { base: 'messy' }), /has no changes since messy/);
  await writeDecomposePlan(project);
  const { commits } = await apply(repo);
  assert.equal(repo.git(`rev-parse ${commits[0].id}^`), repo.git('rev-parse main^'));
});

test('a terminal asks after the analysis and after the plan, which is read again', needs('tmux'), async (t) => {
  const repo = messyBranch(t);
  await inTerminal(repo, 'decompose analyze', [140, 100], async ({ see, press }) => {
    await see(/Write a plan/);
    press('y');
    await see(/Apply the plan\?/);
    const plan = '.git/clawback-decompose/messy.toml';
    repo.write({ [plan]: repo.read(plan).replace('add withTax', 'charge tax') });
    press('y');
    await see(/exit 0/);
  });
  assert.match(repo.git('log --format=%s messy-decomposed'), /feat: charge tax/);
});
