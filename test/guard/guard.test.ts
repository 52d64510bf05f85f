import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { hookRepository } from '../../src/features/guard/hook-repository.ts';
import { inspectStaged } from '../../src/features/guard/inspect-staged.ts';
import { setSetting } from '../../src/settings/set-setting.ts';
import { openProject } from '../../src/store/project.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject } from '../support/sandbox.ts';
import { assertBlocked, assertPassed, commit, hooked, writeScript } from './set-up.ts';

const KEY = fakeGithubToken();
const A_KEY = /^BLOCK: a\.txt:2: a secret \(ghp_\*{4}\) \[github-token\]/m;
const gitCommit = (project, ...flags) => project.exec('git', ['commit', '-qm', 'chore: change', ...flags]);

async function rules(project, options) {
  const findings = await inspectStaged(hookRepository(project.context), project.context, options);
  return findings.map(({ rule, path }) => [rule, path].join(' ').trim());
}

function staged(project, files) {
  project.write(files).git('add -A');
  return rules(project);
}

test('a staged key is blocked though the working file no longer has it, and whatever git diff would show', (t) => {
  const project = hooked(t);
  project.write({ 'a.txt': `one\n${KEY}\n`, '.git/info/attributes': '* -diff\n' });
  project.sh('git add a.txt && git config diff.external true && git config color.ui always');
  project.write({ 'a.txt': 'one\n' });
  const result = gitCommit(project);
  assertBlocked(result, A_KEY);
  assert.ok(!result.stderr.includes(KEY));
});

test('the guard reads the index that git names, for commit -a and commit PATH', (t) => {
  const project = hooked(t).write({ 'a.txt': `one\n${KEY}\n`, b: '' });
  const index = fs.readFileSync(project.at('.git/index'));
  assertBlocked(gitCommit(project, '-a'), A_KEY);
  assertBlocked(gitCommit(project, 'a.txt'), A_KEY);
  assert.deepEqual(fs.readFileSync(project.at('.git/index')), index);
  project.git('add -A');
  assertPassed(gitCommit(project, 'b'));
});

test('a scan that fails blocks the commit', (t) => {
  const project = hooked(t).write({ b: 'two\n' });
  project.git('add b');
  const id = project.git('rev-parse :b');
  project.sh(`f=.git/objects/${id.slice(0, 2)}/${id.slice(2)}; rm -f $f; echo damaged >$f`);
  assertBlocked(gitCommit(project), /^BLOCK: The check could not finish/m);
});

test('a commit from an emptied index is blocked, and a real deletion is not', (t) => {
  const project = hooked(t, { a: '', b: '', c: '' }).write({ d: '' });
  project.sh('rm .git/index && git add d');
  assertBlocked(gitCommit(project), /^BLOCK: this commit deletes 3 of the 3 tracked files, which are still on disk/);
  project.sh('rm a b c');
  assertPassed(gitCommit(project));
});

test('Ctrl-C during a hook leaves a partly staged file as it was', async (t) => {
  const project = hooked(t).write({ 'a.txt': 'one\nstaged\n' });
  project.git('add a.txt');
  project.write({ 'a.txt': 'one\nstaged\nunstaged\n' });
  // A git that stalls just as the guard starts to read the staged blob.
  const stall = `case "$*" in *cat-file*) touch "$HOME/reading"; exec sleep 600;; esac\nexec ${project.sh('command -v git')} "$@"`;
  writeScript(project, '../slow/git', stall);
  const options = { detached: true, env: { GIT_EXEC_PATH: project.at('../slow') } };
  const { child, done } = project.start('git', ['commit', '-qm', 'chore: change'], options);
  while (!project.exists('../home/reading') && child.exitCode === null) await sleep(20);
  process.kill(-child.pid, 'SIGINT');
  assert.equal((await done).signal, 'SIGINT');
  assert.equal(project.read('a.txt'), 'one\nstaged\nunstaged\n');
  assert.equal(project.sh('git show :a.txt; git stash list; git rev-list --count HEAD'), 'one\nstaged\n1');
});

test('a secret in the message is blocked, and a merge passes however it is worded', (t) => {
  const project = hooked(t);
  assertBlocked(commit(project, { b: '' }, { message: `chore: use ${KEY}` }), /^BLOCK: line 1 of the message/);
  // Without an editor, git keeps a line that looks like a comment.
  assertBlocked(commit(project, {}, { message: `chore: use it\n\n# ${KEY}` }), /^BLOCK: line 3 of the message/);
  project.sh('git checkout -qb side && touch old.log && git add -A && git commit -qnm side && git checkout -q main');
  project.git('merge -q --no-ff --no-commit side');
  assertPassed(commit(project, {}, { message: 'Brought it in.' }));
});

test('the guard names each kind of file that does not belong', async (t) => {
  const project = gitProject(t).write({ '.clawback/config.toml': '[guard]\nmax_binary_mb = 0.001\n' });
  const files = {
    '.env': 'A=1\n',
    '.env.example': 'API_KEY=your-key-here\n',
    '__pycache__/a.pyc': '',
    'big.bin': Buffer.alloc(2000),
    data: 'SQLite format 3\0',
    'memory/2030-01-01.md': 'line\n'.repeat(101),
    'merged.txt': `${'<'.repeat(7)} HEAD\n`,
    'node_modules/a/1.js': '',
    'node_modules/a/2.js': '',
    'notes.md': 'The task-list reads ANTHROPIC_API_KEY.\n',
  };
  assert.deepEqual(await staged(project, files), [
    'secret-file .env',
    'cache __pycache__/',
    'large-binary big.bin',
    'database data',
    'daily-log memory/2030-01-01.md',
    'conflict-marker merged.txt',
    'dependencies node_modules/',
  ]);
});

test('removing, keeping or moving what was committed passes, but --all finds it', async (t) => {
  const large = Buffer.alloc(6 << 20);
  const project = gitProject(t, { gone: `${KEY}\n`, kept: `${KEY}\n`, moved: `${KEY}\n`, large });
  project.sh('git mv moved there && git mv large elsewhere');
  assert.deepEqual(await staged(project, { gone: 'none\n', kept: `${KEY}\nmore\n` }), []);
  assert.deepEqual(await rules(project, { all: true }), [
    'large-binary elsewhere',
    'github-token kept',
    'github-token there',
  ]);
});

test('a marker or an approved setting allows one finding, in linked worktrees too', async (t) => {
  const project = gitProject(t, { 'a.txt': '' });
  assert.deepEqual(await staged(project, { 'a.txt': `${KEY} # clawback:allow\n` }), []);
  await staged(project, { 'a.txt': `${KEY}\n` });
  const [{ allow }] = await inspectStaged(hookRepository(project.context), project.context);
  assert.deepEqual(await staged(project, { '.clawback/config.toml': `[guard]\nallow = ["${allow}"]\n` }), [
    'github-token a.txt',
  ]);
  await setSetting(await openProject(project.context), 'guard.allow', [allow]);
  assert.deepEqual(await staged(project, { b: fakeGithubToken('other') }), ['github-token b']);
  project.git('worktree add -q ../linked');
  assert.deepEqual(await staged(project.box.folder('linked'), { c: KEY }), []);
});

test('lint-log warns of a long daily log, and fails on one that the guard would block', (t) => {
  const project = gitProject(t).write({ 'memory/2030-01-01.md': `# Day\n## Parser\n${'- note\r\n'.repeat(6)}` });
  const warned = project.clawback(['lint-log']);
  assert.deepEqual([warned.status, warned.stdout], [0, '1 daily log checked, 1 problem\n']);
  assert.match(warned.stderr, /^WARNING: memory\/2030-01-01\.md:2: "Parser" has 6 lines/);
  project.write({ 'memory/2030-01-02.md': 'line\n'.repeat(101) });
  assertBlocked(
    project.clawback(['lint-log', 'memory/2030-01-02.md']),
    /^BLOCK: memory\/2030-01-02\.md:101: 101 lines/,
  );
});
