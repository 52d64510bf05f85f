import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isLocalOnly } from '../../src/features/guard/local-only.ts';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';
import { assertBlocked, assertPassed, commit, hooked, writeScript } from './set-up.ts';

const KEY = fakeGithubToken();
const UNCHECKED = { flags: ['--no-verify'] };
const WORKSPACE = { 'AGENTS.md': '', 'SOUL.md': '' };
const push = (project, ...args) => project.exec('git', ['push', '-q', ...args]);
const addRemote = (project, name) => project.sh(`git init -q --bare ../${name} && git remote add ${name} ../${name}`);

test('a secret committed with --no-verify stops the push, though a later commit removes it', (t) => {
  const project = hooked(t);
  addRemote(project, 'origin');
  writeScript(project, '.git/hooks/pre-push', '{ echo "$1"; cut -d" " -f1; } >>"$HOME/calls"');
  commit(project, { 'untidy.log': '' }, UNCHECKED);
  assertPassed(push(project, 'origin', 'main'));
  commit(project, { 'debug.log': `${KEY}\n` }, UNCHECKED);
  const hash = project.git('rev-parse --short HEAD');
  commit(project, { 'debug.log': '' }, { ...UNCHECKED, message: `drop ${KEY}` });
  const result = push(project, 'origin', 'main');
  assertBlocked(result, new RegExp(`^BLOCK: commit ${hash}, debug\\.log:1: a secret \\(ghp_\\*{4}\\)`));
  assertBlocked(result, /^BLOCK: commit \w+: line 1 of the message/m);
  assert.equal(project.git('-C ../origin rev-list --count main'), '2');
  assert.equal(project.read('../home/calls'), 'origin\nrefs/heads/main\n');
});

test('what a remote has already is not held against a push to it, but is against a push to another', (t) => {
  const project = hooked(t, { '.env': 'A=1\n' });
  addRemote(project, 'origin');
  addRemote(project, 'public');
  project.git('push -q --no-verify origin main');
  commit(project, { b: '' }, UNCHECKED);
  assertPassed(push(project, 'origin', 'main:new'));
  assertPassed(push(project, 'origin', ':new'));
  assertBlocked(push(project, 'public', 'main'), /\.env: a file that holds secrets/);
});

test('a hook that does not read the refs causes no complaint, where git ignores SIGPIPE as the newest does', (t) => {
  const project = hooked(t);
  addRemote(project, 'origin');
  // More than a pipe holds, so the write fails every time.
  const input = `(delete) ${'0'.repeat(40)} refs/heads/old ${project.git('rev-parse HEAD')}\n`.repeat(1000);
  const script = `trap '' PIPE; exec "$(git rev-parse --git-path hooks)/pre-push" origin "$(git remote get-url origin)"`;
  assertPassed(project.exec('sh', ['-c', script], { input }));
});

test('a secret that only a merge commit adds stops the push', (t) => {
  const project = hooked(t);
  addRemote(project, 'origin');
  project.sh('git checkout -qb side && git commit -qn --allow-empty -m side && git checkout -q main');
  project.git('merge -q --no-ff --no-commit side');
  commit(project, { b: KEY }, UNCHECKED);
  assertBlocked(push(project, 'origin', 'main'), /b:1: a secret/);
});

test('an OpenClaw workspace with no remote stays local-only when one is added, until a person says otherwise', (t) => {
  const project = hooked(t, WORKSPACE);
  addRemote(project, 'origin');
  assertBlocked(push(project, 'origin', 'main'), /^BLOCK: this repository is local-only/);
  project.write({ '.clawback/config.toml': '' }).git('worktree add -q ../linked');
  assertBlocked(push(project.box.folder('linked'), 'origin', 'main'), /local-only/);
  project.clawback(['config', 'set', 'guard.local_only', 'false']);
  assertPassed(push(project, 'origin', 'main'));
});

test('only a workspace with no remote is local-only by default, whatever its own file says', async (t) => {
  const check = (project) => isLocalOnly(repositoryAt(project.root, project.env), project.context);
  const project = gitProject(t);
  assert.equal(await check(project), false);
  assert.equal(
    await check(project.write({ ...WORKSPACE, '.clawback/config.toml': '[guard]\nlocal_only = false\n' })),
    true,
  );
  addRemote(project, 'origin');
  assert.equal(await check(project), false);
});

test("a secret in a tag's message stops the push of that tag alone", (t) => {
  const project = hooked(t);
  addRemote(project, 'origin');
  project.sh(`git tag -am "release ${KEY}" v1 && git tag -am release v2`);
  assertBlocked(push(project, 'origin', '--tags'), /^BLOCK: tag v1: line 1 of the message holds a secret/);
  assertPassed(push(project, 'origin', 'v2'));
});
