import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { stageGuarded } from '../../src/features/commit/stage-guarded.ts';
import { KnownValues } from '../../src/features/guard/known-values.ts';
import { findCommitObstacle } from '../../src/features/repository/obstacles.ts';
import { withPrivateIndex } from '../../src/features/repository/private-index.ts';
import { repositoryAt } from '../../src/features/repository/repository.ts';
import { listWorkingChanges } from '../../src/features/repository/working-changes.ts';
import { withDefaults } from '../../src/settings/settings.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { checkout, gitProject } from '../support/sandbox.ts';

const open = (project) => repositoryAt(project.root, project.env);

function commitAll(project, settings = {}) {
  return withPrivateIndex(open(project), {}, async (index) => {
    const { leftOut } = await stageGuarded(index, await listWorkingChanges(open(project)), {
      ...withDefaults(settings),
      known: new KnownValues(open(project)),
    });
    await index.commit('all');
    return leftOut.map(({ rule, path }) => `${rule} ${path}`).sort();
  });
}

test('what the guard objects to is left out, named, and never hashed', async (t) => {
  const project = gitProject(t, { 'kept.db': 'SQLite format 3\0one', 'code.js': 'one' });
  const unwanted = {
    '.env': 'A=1',
    '.npmrc': 'save-exact=true',
    'code.js': `key = '${fakeGithubToken()}'`,
    'run.log': 'line',
    'pkg/node_modules/a/1.js': 'dependency one',
    'pkg/node_modules/a/2.js': 'dependency two',
    '__pycache__/a.pyc': 'compiled',
    'rows.bin': 'SQLite format 3\0rows',
    'video.raw': Buffer.alloc(2 << 20),
    'merged.txt': `${'<'.repeat(7)} HEAD\na\n`,
  };
  project.write({ ...unwanted, 'kept.db': 'SQLite format 3\0two', '.env.example': 'A=', 'new.txt': 'new' });
  project.git('init -q empty && git worktree add -q side');
  assert.deepEqual(await commitAll(project, { 'guard.max_binary_mb': 1 }), [
    'cache __pycache__/',
    'conflict-marker merged.txt',
    'database rows.bin',
    'dependencies pkg/node_modules/',
    'github-token code.js',
    'large-binary video.raw',
    'log run.log',
    'nested-repository empty/',
    'nested-repository side/',
    'secret-file .env',
    'secret-file .npmrc',
  ]);
  assert.equal(project.git('show --format= --name-only'), '.env.example\nkept.db\nnew.txt');
  const ids = project.git(`hash-object ${Object.keys(unwanted).join(' ')} | git cat-file --batch-check`);
  assert.equal(ids.match(/missing/g).length, Object.keys(unwanted).length);
});

test('odd names, changes of type and untracked removals are committed as git add --all would', async (t) => {
  const project = gitProject(t, { file: '1', 'folder/a': '1', 'f1.ts': '1', local: '1', 'again.txt': '1' });
  project.sh(`rm -r file folder; mkdir file; echo 2 > file/a; ln -s file folder; chmod +x f1.ts
    echo 2 > 'f[1].ts'; echo 2 > ./-dash; echo 2 > $'new\\nline'; echo 2 > 日本語
    echo local > .gitignore; git rm -q --cached local again.txt; echo 2 > later; git add -N later`);
  const expected = project.sh('export GIT_INDEX_FILE=../index; cp .git/index ..; git add -A; git write-tree');
  await commitAll(project);
  assert.equal(project.git('rev-parse HEAD^{tree}'), expected);
  assert.equal(project.git('diff-files --name-only'), '');
  assert.equal(project.git('status --short'), 'D  again.txt\n?? again.txt');
});

test('a commit from another tree takes named files, and leaves what others staged', async (t) => {
  const project = gitProject(t, { a: '1', other: '1', '.gitignore': 'note' });
  project.sh('echo 2 > a; git commit -qam two; printf 1 > a; echo staged > other; git add other; echo n > note');
  const made = await withPrivateIndex(open(project), { from: 'HEAD^' }, async (index) => {
    await index.add(['note']);
    return index.commit('# back');
  });
  assert.equal(project.git('show --format=%h%s --name-only'), `${made.hash}# back\n\na\nnote`);
  assert.equal(project.git('status --short'), 'M  other');
});

test("a failed commit shows the hook's words, and leaves the index exactly as it was", async (t) => {
  const project = gitProject(t, { a: '1' });
  project.write({ '.git/hooks/pre-commit': '#!/bin/sh\necho no way >&2; exit 1' });
  project.sh('chmod +x .git/hooks/pre-commit; echo 2 > a; git add a; echo 3 > a; echo 1 > b');
  const before = [fs.readFileSync(project.at('.git/index')), fs.readdirSync(project.at('.git'))];
  await assert.rejects(commitAll(project), { details: ['no way'] });
  assert.deepEqual([fs.readFileSync(project.at('.git/index')), fs.readdirSync(project.at('.git'))], before);
});

test('a commit made by someone else meanwhile is not reverted', async (t) => {
  const project = gitProject(t, { a: '1' });
  const racing = withPrivateIndex(open(project), {}, (index) => {
    project.sh('echo 2 > a; git commit -qam two');
    return index.commit('late');
  });
  await assert.rejects(racing, /HEAD moved/);
});

test('the next commit mends an index that a kill left behind its commit', async (t) => {
  const project = gitProject(t, { a: '1' });
  project.write({ a: '2', '.git/hooks/post-commit': '#!/bin/sh\nkill -9 "$VICTIM"' });
  project.sh('chmod +x .git/hooks/post-commit');
  const script = `
    import { withPrivateIndex } from './src/features/repository/private-index.ts';
    import { repositoryAt } from './src/features/repository/repository.ts';
    const repository = repositoryAt(process.argv[1], { ...process.env, VICTIM: String(process.pid) });
    await withPrivateIndex(repository, {}, (index) => index.add(['a']).then(() => index.commit('two')));`;
  const args = ['--import', 'tsx', '--input-type=module', '-e', script, project.root];
  assert.equal(project.exec(process.execPath, args, { cwd: checkout }).signal, 'SIGKILL');
  assert.equal(project.git('status --short'), 'MM a');
  await withPrivateIndex(open(project), {}, async () => {});
  assert.equal(project.sh('git status --short; ls .git | grep clawback || true'), '');
});

test('obstacles to a commit are named with their way out', async (t) => {
  const project = gitProject(t, { a: '1' });
  const obstacle = () => findCommitObstacle(open(project));
  assert.equal(await obstacle(), undefined);
  project.sh('echo s > a; git stash -q; echo 2 > a; git commit -qam two; git stash pop -q || true');
  assert.equal((await obstacle()).message, 'There are conflicts in 1 file');
  project.sh('git reset -q --hard; git switch -qc b HEAD^; echo 3 > a; git commit -qam b; git rebase main || true');
  assert.equal((await obstacle()).hint, 'git rebase --continue, or git rebase --abort');
  project.sh('git rebase --abort; git config --global user.useConfigOnly true; git config --global --unset user.email');
  assert.match((await obstacle()).hint, /git config --global user.email/);
});
