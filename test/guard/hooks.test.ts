import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { inspectHooks } from '../../src/features/setup/hooks-folder.ts';
import { checkout } from '../support/sandbox.ts';
import { assertBlocked, assertPassed, commit, hooked, repository, setUp, writeScript } from './set-up.ts';

const A_LOG = /^BLOCK: x\.log: a log \[log\]/m;
const installHusky = (project) => project.sh(`node ${path.join(checkout, 'node_modules/husky/bin.js')}`);
const calls = (project) => project.sh('cat "$HOME/calls"; rm "$HOME/calls"');

function assertGuarded(project) {
  assertBlocked(commit(project, { 'x.log': '' }), A_LOG);
  project.git('rm -qf x.log');
}

test('the hooks fire in a new worktree, after git clean -fdx, and after the folder is renamed', (t) => {
  const project = hooked(t);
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

test('husky installed after setup runs its hooks, and switches none of ours off', (t) => {
  const project = hooked(t);
  installHusky(project);
  writeScript(project, '.husky/pre-commit', 'echo husky >>"$HOME/calls"');
  assertGuarded(project);
  assert.equal(calls(project), 'husky');
});

test('a tool that rewrites its hooks as it runs, as lefthook does, is shown its own folder', (t) => {
  const project = hooked(t);
  writeScript(project, '.git/hooks/pre-commit', 'git rev-parse --git-path hooks >>"$HOME/calls"');
  assertGuarded(project);
  assert.equal(calls(project), project.at('.git/hooks'));
});

test('a hook that another installer writes over ours is reported, and setup makes both run', async (t) => {
  const project = hooked(t);
  writeScript(project, `${project.git('rev-parse --git-path hooks')}/pre-commit`, 'echo other >>"$HOME/calls"');
  assert.match(commit(project, { b: '' }).stderr, /^WARNING: Another tool replaced clawback's pre-commit hook/);
  assertGuarded(project);
  assert.deepEqual((await inspectHooks(repositoryAt(project.root, project.env))).stopped, ['pre-commit']);
  setUp(project, '--no-gitignore');
  assertGuarded(project);
  assert.equal(calls(project), 'other\nother\nother');
});

test('when lefthook renames our hook to install its own, the next commit is guarded, and puts both in place', (t) => {
  const project = hooked(t);
  const hook = `${project.git('rev-parse --git-path hooks')}/pre-commit`;
  fs.renameSync(project.at(hook), project.at(`${hook}.old`));
  writeScript(project, hook, 'echo lefthook >>"$HOME/calls"');
  assertGuarded(project);
  assertPassed(commit(project, { b: '' }));
  assert.equal(calls(project), 'lefthook\nlefthook');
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

test("a teammate's clone of a husky project commits without clawback, and is told once", (t) => {
  const project = repository(t);
  installHusky(project);
  setUp(project);
  assertPassed(commit(project, {}));
  project.git('clone -q . ../clone');
  const clone = project.box.folder('clone');
  installHusky(clone);
  const { status, stderr } = commit(clone, { b: '' });
  assert.equal(status, 0);
  assert.match(stderr, /^WARNING: This project checks commits with clawback/);
  assertPassed(commit(clone, { c: '' }));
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
  assert.equal(stdout, `HOOK: Installed pre-commit guard at ${project.at('.git/hooks/clawback/_/pre-commit')}\n`);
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
  assertBlocked(commit(project, { 'commitlint.config.mjs': `export default ${config};` }), /type-enum/);
  assertPassed(commit(project, {}, { message: 'task: add a config' }));
  assertBlocked(commit(project, { 'commitlint.config.mjs': '{' }), /^ERROR: commitlint\.config\.mjs cannot be loaded/);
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
