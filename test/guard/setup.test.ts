import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { applySetup } from '../../src/features/setup/apply-setup.ts';
import { HASH_MARKERS, withBlock, withoutBlock } from '../../src/features/setup/marked-block.ts';
import { planSetup } from '../../src/features/setup/plan-setup.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { assertBlocked, assertPassed, commit, repository, setUp } from './set-up.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const everything = (project) =>
  project.sh('find . -path ./.git -prune -o -print | sort; git status --porcelain; cat .git/config; ls -R .git/hooks');

async function withoutHooks(folder, options = {}) {
  const project = await openProject(folder.context);
  const { done, failed } = await applySetup(project, await planSetup(project, { hooks: false, ...options }));
  assert.deepEqual(failed, []);
  return done.map(({ action, subject }) => `${action} ${subject}`);
}

test('setup prepares a repository with no package.json, can run twice, and --remove takes it all out', (t) => {
  const project = repository(t, { 'a.txt': 'one\n', '.gitignore': 'node_modules\n*.log' });
  const before = everything(project);
  assert.match(setUp(project, '--dry-run').stdout, /^DRY-RUN: Would install the pre-commit/);
  assert.equal(everything(project), before);
  assert.equal(
    setUp(project).stdout,
    `SETUP: Installed the pre-commit, commit-msg and pre-push hooks
SETUP: Updated .gitignore (25 lines added)
SETUP: Created ${LOG}
SETUP: Created AGENTS.md
`,
  );
  assert.match(project.read('AGENTS.md'), /Only the main session commits/);
  assert.equal(project.git('check-ignore .env .env.example x.pyc || true'), '.env\nx.pyc');
  const prepared = everything(project);
  assert.equal(setUp(project).stdout, 'SETUP: Already set up.\n');
  assert.equal(everything(project), prepared);
  setUp(project, '--remove');
  assert.equal(everything(project), before);
});

test('each --no-… flag leaves its part alone', async (t) => {
  const folder = gitProject(t, { 'x.log': '' });
  folder.git('commit -q --amend -m "stuff."');
  const project = await openProject(folder.context);
  const parts = async (options) =>
    (await planSetup(project, { untrack: true, ...options })).steps.map(({ part }) => part);
  const all = ['hooks', 'gitignore', 'regressionLog', 'instructions', 'settings', 'scan'];
  assert.deepEqual(await parts({}), all);
  for (const part of all)
    assert.deepEqual(
      await parts({ [part]: false }),
      all.filter((each) => each !== part),
    );
});

test("the project's own instruction file gets the block, and keeps its encoding and line ends", async (t) => {
  const original = '\ufeff# Rules\r\n\r\nBe brief.';
  const project = gitProject(t, { 'CLAUDE.md': original, 'docs/ops/regressions.md': '# Regressions\n\nMine.\n' });
  assert.deepEqual(await withoutHooks(project), ['create .gitignore', 'update CLAUDE.md']);
  assert.match(project.read('CLAUDE.md'), /brief\.\r\n\r\n<!-- clawback:begin -->\r\n/);
  await withoutHooks(project, { remove: true });
  assert.equal(project.git('status --porcelain'), '');
  assert.deepEqual(project.warnings, ['docs/ops/regressions.md stays, since it has been written in.']);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED = {
  'UTF-16': utf16('\ufeffscratch/\r\n'),
  'big-endian UTF-16': utf16('\ufeffscratch/\r\n').swap16(),
  'UTF-8 with a byte order mark and CRLF': '\ufeffscratch/\r\n',
  'lines that end in CR alone': 'scratch/\rother\r',
};

for (const [how, bytes] of Object.entries(SAVED)) {
  test(`git and agents can read what setup adds to files saved as ${how}`, async (t) => {
    const project = gitProject(t, { '.gitignore': bytes, 'AGENTS.md': bytes });
    await withoutHooks(project);
    assert.equal(project.git('check-ignore .env scratch/a'), '.env\nscratch/a');
    assert.match(project.read('AGENTS.md'), /scratch\/.*Only the main session commits/s);
    assert.deepEqual(await withoutHooks(project), []);
  });
}

test('a .gitignore that git cannot be made to read is left alone, and the cause is named', (t) => {
  const project = gitProject(t, { '.gitignore': utf16('scratch/\r\n'), rules: 'scratch/\n' });
  const refusal = () => project.clawback(['setup', '--no-hooks']);
  assertBlocked(refusal(), /Could not update \.gitignore: .*UTF-16/);
  project.sh('git diff --quiet && ln -sf rules .gitignore');
  assertBlocked(refusal(), /Could not update \.gitignore: it is a link/);
  assert.equal(project.read('rules'), 'scratch/\n');
});

test('taking a block out gives back the very text that it was added to', () => {
  const texts = fc.array(fc.constantFrom('', 'a', ' ', '# clawback:begin')).map((lines) => lines.join('\n'));
  const reverses = (text, place) => withoutBlock(withBlock(text, HASH_MARKERS, ['x'], place), HASH_MARKERS) === text;
  fc.assert(fc.property(texts, fc.constantFrom('top', 'end'), reverses), { seed: 1 });
});

test("the baseline overrides none of the project's own rules", async (t) => {
  const project = gitProject(t, { '.gitignore': '.env*\n!fixtures/keep.log\n' });
  await withoutHooks(project);
  assert.equal(project.git('check-ignore .env.example fixtures/keep.log other.log'), '.env.example\nother.log');
});

test('setup writes through no link that leads out of the project', async (t) => {
  const project = gitProject(t, { 'a.txt': '' }).write({ '../outside.md': 'mine\n' });
  fs.symlinkSync('../outside.md', project.at('AGENTS.md'));
  await withoutHooks(project);
  assert.equal(project.read('../outside.md'), 'mine\n');
  assert.deepEqual(project.warnings, ['AGENTS.md is left as it is, since it is not a file inside the project.']);
});

test('with no repository, setup writes the notes and says what is missing', async (t) => {
  const project = plainProject(t);
  assert.deepEqual(await withoutHooks(project), [`create ${LOG}`, 'create AGENTS.md']);
  assert.match(project.warnings[0], /git init/);
});

test('setup lists tracked clutter, and --untrack keeps it on disk and lets that be committed', (t) => {
  const modules = Object.fromEntries([1, 2, 3, 4].map((n) => [`node_modules/m/${n}.js`, '']));
  const files = {
    ...modules,
    'app.log': '',
    'a[1]/credentials.json': `"${fakeGithubToken()}"`,
    '.npmrc': 'fund=false\n',
  };
  const project = repository(t, files);
  const listed = setUp(project)
    .stdout.split('\n')
    .filter((line) => line.includes('tracks'));
  assert.deepEqual(listed, [
    'SETUP: Git tracks a[1]/credentials.json (a file that holds secrets)',
    'SETUP: Git tracks app.log (a log)',
    'SETUP: Git tracks node_modules/ (installed dependencies)',
  ]);
  assert.match(setUp(project, '--untrack').stderr, /stays in the history/);
  assertPassed(commit(project, {}));
  assert.equal(project.git('ls-files'), `.gitignore\n.npmrc\nAGENTS.md\n${LOG}`);
  assert.ok(Object.keys(files).every(project.exists));
});

test('where the history follows neither style, the message rules only warn', (t) => {
  const project = repository(t);
  project.sh('for m in wip "more stuff." asdf; do git commit -q --allow-empty -m "$m"; done');
  assert.match(setUp(project).stdout, /SETUP: Set commit.warn_only = true \(most recent subjects follow neither style/);
  const { status, stderr } = commit(project, {}, { message: 'whatever.' });
  assert.equal(status, 0);
  assert.match(stderr, /^WARNING: /);
  setUp(project, '--remove');
  assert.equal(project.exists('.clawback'), false);
});

test('a history in the imperative style keeps it, and a style that a person chose stays', async (t) => {
  const project = repository(t);
  project.sh('for m in "Add a parser" "Fix the parser"; do git commit -q --allow-empty -m "$m"; done');
  setUp(project);
  assertBlocked(commit(project, {}, { message: 'feat: add a thing' }), /does not follow the imperative style/);
  project.write({ '.clawback/config.toml': '[commit]\nstyle = "off"\n' });
  assert.deepEqual(await withoutHooks(project), []);
  await withoutHooks(project, { remove: true });
  assert.equal(project.read('.clawback/config.toml'), '[commit]\nstyle = "off"\n');
});
