import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { bin, checkout } from '../support/sandbox.ts';
import {
  assertBlocked,
  assertGuarded,
  assertPassed,
  calls,
  commit,
  installHusky,
  repository,
  setUp,
  writeScript,
} from './set-up.ts';

const HOOKS_ONLY = ['--no-gitignore', '--no-regression-log', '--no-instructions'];

/** A clone after `npm install`, by someone who has never run clawback. */
function teammate(project, env) {
  project.git('clone -q . ../clone');
  Object.assign(project.env, { CLAWBACK_HOME: project.at('../teammate'), ...env });
  const clone = project.box.folder('clone');
  clone.sh('npm install --offline --no-audit --no-fund --no-package-lock');
  return clone;
}

function sharedProject(t) {
  const manifest = { devDependencies: { husky: 'file:../husky' } };
  const project = repository(t, { 'package.json': JSON.stringify(manifest), '.gitignore': 'node_modules\n' });
  project.sh(`cp -RL ${checkout}/node_modules/husky ../husky`);
  writeScript(project, '.husky/pre-push', 'cut -d" " -f3 >>"$HOME/calls"');
  setUp(project, '--husky', ...HOOKS_ONLY);
  assertPassed(commit(project, {}));
  return project;
}

test("a teammate's npm install turns the guard on, and it stays on in worktrees and after git clean", (t) => {
  const project = sharedProject(t);
  project.sh(`mkdir ../bin && ln -s ${bin}/clawback.js ../bin/clawback`);
  const clone = teammate(project, { PATH: `${project.at('../bin')}:${process.env.PATH}` });
  assertGuarded(clone);
  clone.sh('git worktree add -q ../linked && git clean -qfdx');
  for (const each of [clone, project.box.folder('linked')]) assertGuarded(each);
  commit(clone, { key: fakeGithubToken() }, { flags: ['--no-verify'] });
  assertBlocked(clone.exec('git', ['push', 'origin', 'HEAD:next']), /^BLOCK: /);
  clone.git('push -q origin HEAD~:refs/heads/next');
  assert.equal(calls(clone), 'refs/heads/next');
});

test("a teammate without clawback is told once, and the project's own hooks get their input", (t) => {
  const project = sharedProject(t);
  project.sh(`mkdir ../bin && ln -s ${process.execPath} "$(command -v npm)" "$(command -v git)" ../bin`);
  const clone = teammate(project, { PATH: [project.at('../bin'), '/usr/bin', '/bin'].join(path.delimiter) });
  const { status, stderr } = commit(clone, { b: '' });
  assert.equal(status, 0);
  assert.match(stderr, /^WARNING: This project checks commits with clawback/);
  assertPassed(commit(clone, { c: '' }));
  clone.git('push -q origin HEAD:next');
  assert.equal(calls(clone), 'refs/heads/next');
});

test('--husky adds husky, keeps the hooks that it would switch off, and --remove takes it all out', (t) => {
  const project = repository(t, { 'package.json': '{\r\n\t"scripts": {\r\n\t\t"prepare": "tsc"\r\n\t}\r\n}\r\n' });
  writeScript(project, '.git/hooks/pre-commit', 'echo mine >>"$HOME/calls"');
  const everything = () => project.sh('ls -A . .git/hooks; cat .git/config package.json');
  const before = everything();
  setUp(project, '--husky', ...HOOKS_ONLY);
  assert.deepEqual(JSON.parse(project.read('package.json')), {
    scripts: { prepare: 'husky && tsc' },
    devDependencies: { husky: '^9.1.7' },
  });
  assert.equal(project.git('config --local core.hooksPath'), '.husky/_');
  assert.equal(setUp(project, ...HOOKS_ONLY).stdout, 'SETUP: Already set up.\n');
  assertGuarded(project);
  assert.equal(calls(project), 'mine');
  project.git('reset -q');
  setUp(project, '--remove');
  assert.equal(everything(), before);
});

test("a project that uses husky gets its files unasked, as a shell can read them, and husky's own hooks outlive git clean", (t) => {
  const project = repository(t, { '.husky/pre-commit': '\ufeffecho theirs >>"$HOME/calls"\r\n' });
  installHusky(project);
  setUp(project, ...HOOKS_ONLY);
  assertPassed(commit(project, {}));
  assert.equal(project.git('ls-files').replaceAll('.husky/', ''), 'clawback.sh\ncommit-msg\npre-commit\npre-push');
  project.git('clean -qfdx');
  assertGuarded(project);
  assert.equal(calls(project), 'theirs\ntheirs');
});

test('--husky changes nothing without a sound package.json, or where it would switch hooks off', (t) => {
  const project = repository(t);
  const attempt = () => project.clawback(['setup', '--husky']);
  assertBlocked(attempt(), /needs a package\.json/);
  project.write({ 'package.json': '{,}' });
  assertBlocked(attempt(), /package\.json is not valid JSON/);
  project.write({ 'package.json': '{}' }).git('config core.hooksPath tools');
  assertBlocked(attempt(), /would switch off the hooks in .*tools/);
  assert.equal(project.git('status --porcelain'), '?? package.json');
});
