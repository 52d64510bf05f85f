import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import {
  A_LOG,
  assertBlocked,
  assertGuarded,
  assertPassed,
  calls,
  commit,
  hooked,
  installHusky,
  repository,
  setUp,
  writeScript,
} from './set-up.ts';

for (const hooksPath of ['', 'tools'])
  test(`with ${hooksPath ? 'a' : 'no'} core.hooksPath, the hooks fire in a new worktree, after git clean -fdx, and after a rename`, (t) => {
    const project = repository(t);
    if (hooksPath) project.git(`config core.hooksPath ${hooksPath}`);
    setUp(project, '--no-gitignore', '--no-regression-log', '--no-instructions');
    project.sh('git worktree add -q ../linked && git clean -qfdx');
    assertGuarded(project);
    assertGuarded(project.box.folder('linked'));
    assertBlocked(commit(project.box.folder('linked'), { b: '' }, { message: 'Did stuff.' }), /conventional style/);
    fs.renameSync(project.root, project.at('../renamed'));
    assertGuarded(project.box.folder('renamed'));
    assert.equal(project.box.folder('renamed').clawback(['worktree', 'create', 'next']).status, 0);
    assertGuarded(project.box.folder('renamed/.worktrees/next'));
  });

const OWN_HOOKS = {
  '.git/hooks': () => '.git/hooks',
  'a linked .git/hooks': (project) => {
    project.sh('rm -r .git/hooks && ln -s ../tools .git/hooks');
    return 'tools';
  },
  'core.hooksPath': (project) => {
    project.git('config core.hooksPath "my hooks"');
    return 'my hooks';
  },
  'a global core.hooksPath': (project) => {
    project.git('config --global core.hooksPath "~/hooks"');
    return '../home/hooks';
  },
  husky: (project) => {
    installHusky(project);
    return '.husky';
  },
};

for (const [kind, prepare] of Object.entries(OWN_HOOKS)) {
  test(`hooks in ${kind} still run after setup, and after it is removed`, (t) => {
    const project = repository(t);
    const folder = prepare(project);
    for (const name of ['pre-commit', 'commit-msg', 'post-commit']) {
      writeScript(project, `${folder}/${name}`, 'echo "$(basename "$0") $#" >>"$HOME/calls"');
    }
    const [config, script] = [project.read('.git/config'), project.read(`${folder}/pre-commit`)];
    setUp(project, '--no-gitignore');
    assertPassed(commit(project, {}));
    assert.equal(calls(project), 'pre-commit 0\ncommit-msg 1\npost-commit 0');
    assertGuarded(project);
    calls(project);
    setUp(project, '--remove');
    assertPassed(commit(project, { 'x.log': '' }));
    assert.equal(calls(project), 'pre-commit 0\ncommit-msg 1\npost-commit 0');
    assert.deepEqual([project.read('.git/config'), project.read(`${folder}/pre-commit`)], [config, script]);
  });
}

test('a hook that was there can still refuse, and the guard judges what it stages', (t) => {
  const project = hooked(t);
  writeScript(project, '.git/hooks/pre-commit', 'echo mine >&2; exit 1');
  assertBlocked(commit(project, { b: '' }), /^mine\n$/);
  writeScript(project, '.git/hooks/pre-commit', 'touch x.log && git add x.log');
  assertBlocked(commit(project, {}), A_LOG);
});

test('a hook that replaces ours and stages a file before ours is put back does not get past the guard', (t) => {
  const project = hooked(t).write({ b: '' });
  // With an index that is up to date, the first to change it is the other hook.
  project.sh('touch -t 202001010000 a.txt b && git add -A && git write-tree');
  writeScript(project, '.git/hooks/pre-commit', 'touch x.log && git add x.log');
  assertBlocked(project.exec('git', ['commit', '-qm', 'chore: change']), A_LOG);
});

test('the hooks of a commit keep their compiled code', (t) => {
  const project = hooked(t);
  assertPassed(commit(project, { b: '' }));
  assert.match(project.sh('ls "$CLAWBACK_HOME"/runtime/*/.code-cache'), /^commit-msg-.*^pre-commit-/ms);
});

test('without clawback a commit goes through and is told once, and setup brings the guard back', (t) => {
  const project = hooked(t);
  for (const [index, missing] of ['runtime', 'bin'].entries()) {
    fs.rmSync(path.join(project.env.CLAWBACK_HOME, missing), { recursive: true });
    const { status, stderr } = commit(project, { [missing]: '' });
    assert.equal(status, 0);
    assert.match(stderr, index === 0 ? /^WARNING: clawback or Node is missing here.*\n$/ : /^$/);
  }
  setUp(project, '--no-gitignore');
  assertGuarded(project);
});

test('when the Node that ran setup is gone, the hooks use another', (t) => {
  const project = hooked(t);
  const launcher = path.join(project.env.CLAWBACK_HOME, 'bin/clawback');
  project.write({ [launcher]: project.read(launcher).replace(/^node=.*/m, 'node=/gone/bin/node') });
  assertGuarded(project);
});

test("a program in the project's node_modules does not stand in for git", (t) => {
  const project = hooked(t, { '.gitignore': 'node_modules\n' });
  writeScript(project, 'node_modules/.bin/git', 'exit 0');
  assertGuarded(project);
});

test('pre-commit-guard --install adds the guard alone, and --repo checks another folder', (t) => {
  const project = repository(t);
  const elsewhere = { cwd: project.box.base };
  const { stdout } = project.clawback(['pre-commit-guard', '--install', 'project'], elsewhere);
  assert.equal(stdout, `HOOK: Installed pre-commit guard at ${project.at('.git/hooks/pre-commit')}\n`);
  assertPassed(commit(project, { b: '' }, { message: 'Any words.' }));
  assertBlocked(commit(project, { 'x.log': '' }), A_LOG);
  const { status, stderr } = project.clawback(['pre-commit-guard', '--repo', 'project'], elsewhere);
  assert.equal(status, 1);
  assert.equal(
    stderr,
    `BLOCK: x.log: a log [log]
  Keep it out of git: unstage it, and add it to .gitignore.
  To allow it, a person adds log:x.log to guard.allow.
`,
  );
});

test("in a fresh clone, clawback's first commit says once that the hooks are missing", (t) => {
  const project = repository(t);
  setUp(project);
  assertPassed(project.clawback(['checkpoint']));
  project.git('clone -q . ../clone');
  const clone = project.box.folder('clone');
  assert.match(clone.write({ b: '' }).clawback(['checkpoint']).stderr, /^WARNING: .* not set up in this clone/);
  assertPassed(clone.write({ c: '' }).clawback(['checkpoint']));
});

test('in a submodule the hooks fire after the project is renamed, after git mv, and in its worktrees', (t) => {
  const project = repository(t);
  project.sh('git clone -q . ../lib && git submodule -q add ../lib "li[b]" && git commit -qm lib');
  const folder = (name) => project.box.folder(name);
  folder('project/li[b]').git('config core.hooksPath tools');
  setUp(folder('project/li[b]'), '--no-gitignore', '--no-regression-log', '--no-instructions');
  folder('project/li[b]').git('worktree add -q --detach "../../linked/li[b]"');
  assertGuarded(folder('linked/li[b]'));
  fs.renameSync(project.root, project.at('../renamed'));
  assertGuarded(folder('renamed/li[b]'));
  fs.renameSync(project.at('../renamed'), project.root);
  project.sh('mkdir deep && git mv "li[b]" deep/lib');
  assertGuarded(folder('project/deep/lib'));
});

test("the project's own commitlint config decides in the hook, also when it is code", (t) => {
  const config = JSON.stringify({ rules: { 'type-enum': [2, 'always', ['task']] } });
  const project = hooked(t);
  const trusted = (text) => project.write({ 'commitlint.config.mjs': text }).clawback(['trust', '--yes']);
  trusted(`export default ${config};`);
  assertBlocked(commit(project, {}), /type-enum/);
  assertPassed(commit(project, {}, { message: 'task: add a config' }));
  trusted('{');
  assertBlocked(commit(project, {}), /^ERROR: commitlint\.config\.mjs cannot be loaded/);
});

test("the hook takes comments by git's own mark, and passes a bare version as commitlint does", (t) => {
  const project = hooked(t);
  project.git('config core.commentChar ";"');
  writeScript(project, '../editor', 'sed -i.old "1s/^/fix: add b/" "$1"');
  project.write({ b: '' }).git('add b');
  assertPassed(project.exec('git', ['commit', '-qv'], { env: { GIT_EDITOR: project.at('../editor') } }));
  assertPassed(commit(project, { c: '' }, { message: 'v1.2.3' }));
  assertBlocked(commit(project, { d: '' }, { message: '1.2' }), /conventional style/);
});
