import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { SEED_ABOVE_FILES } from '../../src/sources/files/seeds.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import {
  agentRuns,
  assertSoundRepository,
  assertUndoes,
  redo,
  restore,
  snapshot,
  stateOf,
  treeOf,
  undo,
} from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

/** A program that leaves a trace when it is run. */
function tripwire(project) {
  const outer = project.box.folder('.');
  fs.writeFileSync(outer.at('tripwire'), `#!/bin/sh\necho "$0 $*" >> '${outer.at('tripped')}'\nexit 1\n`, {
    mode: 0o755,
  });
  return { program: outer.at('tripwire'), runs: () => (outer.exists('tripped') ? outer.read('tripped') : '') };
}

test('with the variables of a git hook set, the real index is untouched and the guard reads the hook’s', (t) => {
  const project = gitProject(t, { a: 'one' }).write({ b: `token = "${fakeGithubToken()}"` });
  const env = {
    GIT_DIR: project.at('.git'),
    GIT_INDEX_FILE: project.at('.git/next-index'),
    GIT_OBJECT_DIRECTORY: project.at('.git/objects'),
  };
  project.sh('git read-tree HEAD; git add b', { env });
  const git = treeOf({ root: project.at('.git') }, { withTimes: true });
  assert.equal(project.clawback(['snapshot'], { env }).status, 0);
  project.write({ a: 'two' });
  assert.equal(project.clawback(['undo'], { env }).status, 0);
  assert.equal(project.read('a'), 'one');
  assert.deepEqual(treeOf({ root: project.at('.git') }, { withTimes: true }), git);
  assert.match(project.clawback(['pre-commit-guard'], { env }).stderr, /^BLOCK: b/m);
});

for (const level of ['global', 'local']) {
  test(`no program or option of the ${level} git config runs for a snapshot or an undo`, async (t) => {
    const project = gitProject(t, { a: 'one', '.gitattributes': '* filter=x diff=x merge=x' });
    project.sh('git branch side; echo stashed > a; git stash -q; echo staged > a; git add a');
    const before = stateOf(project);
    const { program, runs } = tripwire(project);
    const hooks = project.box.folder('template/hooks').write({});
    for (const hook of ['reference-transaction', 'post-index-change', 'post-checkout', 'pre-commit'])
      fs.symlinkSync(program, hooks.at(hook));
    const programs = [
      'gpg.program',
      'diff.external',
      'core.fsmonitor',
      'core.pager',
      'core.alternateRefsCommand',
      'filter.x.clean',
      'filter.x.smudge',
      'diff.x.textconv',
      'merge.x.driver',
    ];
    const settings = [
      ...programs.map((key) => `${key} ${program}`),
      `core.hooksPath ${hooks.root}`,
      `init.templateDir ${hooks.at('..')}`,
      'commit.gpgsign true',
      'log.showSignature true',
      'color.ui always',
      'log.date relative',
      'core.abbrev 5',
      'i18n.logOutputEncoding UTF-16',
    ];
    const file = project.box.folder('.').at('settings');
    project.sh(`git config --${level} include.path ${file}`);
    const withSettings = async (work) => {
      project.sh(
        `cd ..; ${settings.map((setting) => `git config -f ${file}.new ${setting}`).join('\n')}; mv ${file}.new ${file}`,
      );
      await work();
      fs.rmSync(file);
    };
    for (const damage of ['git reset -q --hard; git branch -qD side; git stash drop -q', 'rm -rf .git a']) {
      await withSettings(() => snapshot(project));
      project.sh(damage);
      await withSettings(() => undo(project));
      const { files, git } = stateOf(project);
      assert.deepEqual({ files, git: git.replace(/\ninclude.path=.*/, '') }, before);
    }
    assert.equal(runs(), '');
  });
}

test('with no identity and a German locale, snapshots and undo work, and a commit says how to set the identity', async (t) => {
  const project = gitProject(t, { a: 'one' });
  project.sh('echo two > a; git stash -q; printf "[user]\\nuseConfigOnly = true\\n" > ~/.gitconfig');
  Object.assign(project.env, { LANG: 'de_DE.UTF-8', LANGUAGE: 'de' });
  await assertUndoes(project, 'git stash drop -q; rm a');
  const { status, stdout, stderr } = project.write({ a: 'three' }).clawback(['checkpoint']);
  assert.equal(status, 3);
  assert.match(stderr, /git config .*user\.name/);
  assert.match(stdout, /chk_\w+\n$/);
});

test('names in Chinese and Japanese, or with spaces, quotes, dashes and globs, are exact in files, index and refs', async (t) => {
  const names = [
    '中文/文件.txt',
    'にほんご ファイル',
    `"it's"`,
    '-rf',
    '--',
    '*',
    'a[1]?',
    ':(top)x',
    'tab\there',
    'line\nbreak',
    ' edge ',
    '$(x)',
  ];
  const project = gitProject(t, Object.fromEntries(names.map((name) => [name, name])));
  project.sh('git checkout -qb 機能/一; git tag "q\\"t"; echo x >> ./-rf; git stash push -qm 退避');
  await assertUndoes(
    project,
    'git checkout -q main; git branch -qD 機能/一; git tag -d "q\\"t"; git stash clear; git rm -qr .',
  );
  await assertUndoes(project, 'rm -rf "$PWD"', { damaged: treeOf });
});

test('a project whose own path has odd characters comes back', async (t) => {
  const project = plainProject(t).box.folder('项目: "a" [b] \\c').write({ a: 'one' });
  project.sh('git init -q; git add a; git commit -qm one');
  project.env.CLAWBACK_HOME = project.at('../家: "x" \\y');
  await assertUndoes(
    project,
    'git commit -q --amend -m two; git reflog expire --expire=now --all; git gc -q --prune=now',
  );
  await assertUndoes(project, 'rm -rf "$PWD"', { damaged: treeOf });
});

test('line endings and filters touch nothing, even where the first snapshot starts from the index', async (t) => {
  const many = Array.from({ length: SEED_ABOVE_FILES }, (_, n) => [`many/${n}`, 'same']);
  const project = plainProject(t, {
    ...Object.fromEntries(many),
    'auto.txt': 'a\r\nb\r\n',
    crlf: 'c\r\nd\n',
    'x.enc': 'plain',
    'id.c': '$Id: 0123 $',
    large: 'a line\n'.repeat(700_000),
    '.gitattributes': '*.txt text=auto\n*.enc filter=rot\n*.c ident\n',
  });
  project.sh(`git init -q; git config core.autocrlf true; git config filter.rot.clean 'tr a-z n-za-m'
    git add -A 2>/dev/null; git commit -qm start; touch -t 209901010000 .git/index`);
  const { program, runs } = tripwire(project);
  project.sh(`git config filter.rot.clean ${program}; git config filter.rot.smudge ${program}`);
  const [before, id] = [treeOf(project), await snapshot(project)];
  project.sh('rm -rf .git auto.txt crlf x.enc id.c large many/1');
  await restore(project, id);
  assert.deepEqual(treeOf(project), before);
  assert.equal(runs(), '');
});

const MAKES = {
  'SHA-256':
    'git init -q --object-format=sha256; git -C ../origin archive HEAD | tar x; git add -A; git commit -qm one',
  // Before 2.45 git cannot make one, and packed refs are the nearest that it has.
  reftable:
    'git clone -q --ref-format=reftable ../origin . 2>/dev/null || { git clone -q ../origin .; git pack-refs --all; }',
  shallow: 'git clone -q --depth 1 "file://$PWD/../origin" .',
  partial: 'git clone -q --filter=blob:none "file://$PWD/../origin" .',
  sparse: 'git clone -q ../origin .; git sparse-checkout init --cone',
  'split-index':
    'git clone -q ../origin .; git update-index --index-version 4 --split-index; touch new; git add -N new',
  borrowing: 'git clone -q --shared ../origin .',
  'separate-folder': 'git clone -q --separate-git-dir ../elsewhere ../origin .',
};

for (const [make, script] of Object.entries(MAKES)) {
  test(`a ${make} repository is exact, and back in the same make after .git is deleted`, async (t) => {
    const project = plainProject(t);
    project.box
      .folder('origin')
      .write({ 'd/b': 'b' })
      .sh(
        'git init -q; git config uploadpack.allowFilter true; for n in 1 2; do echo $n > a; git add -A; git commit -qm $n; done',
      );
    project.sh(
      `${script}; git checkout -qb work; echo 3 > a; git commit -qam local; echo 4 > a; git stash -q; echo 5 > a; git add a`,
    );
    if (make === 'reftable')
      t.diagnostic(project.exists('.git/reftable') ? 'with reftable' : 'with packed refs: this git has no reftable');
    const look = () => [
      stateOf(project),
      project.sh('git rev-parse --is-shallow-repository --show-object-format; git log --all --format=%H'),
    ];
    const before = look();
    await assertUndoes(
      project,
      'git stash clear; git reset -q --hard HEAD~; git reflog expire --expire=now --all; git gc -q --prune=now',
      { look },
    );
    await agentRuns(project, 'rm -rf .git ../elsewhere');
    assert.equal((await undo(project)).outcome, 'ok');
    assert.deepEqual(look(), before);
    assertSoundRepository(project);
    await redo(project);
    assert.equal(project.exists('.git'), false);
  });
}
