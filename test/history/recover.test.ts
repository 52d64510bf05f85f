import assert from 'node:assert/strict';
import { test } from 'node:test';
import { applyPlan, planRecover } from '../../src/index.ts';
import { agent } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { lines, opened, paste, shown, snap } from './support.ts';

async function recover(project, ...paths) {
  const library = await opened(project);
  return applyPlan(library, await planRecover(library, paths));
}

test('a file that was deleted turns ago comes back as it last was, and undo removes it again', async (t) => {
  const project = gitProject(t, { 'bin/run': 'one\n', other: '' });
  const claude = agent(project);
  for (const command of ['echo two > bin/run; chmod 750 bin/run', 'rm -r bin', 'echo later > other']) {
    await claude.prompt(command);
    await claude.shell(command);
  }
  assert.match(shown(project, ['recover', 'bin/run', '--dry-run']), /^DRY-RUN: Would restore bin\/run .*\+two\n$/s);
  assert.equal(
    shown(project, ['recover', 'bin/run']),
    lines('RECOVER: Restored bin/run from CHK1 (TIME)', '  create bin/run', 'To reverse this: clawback undo'),
  );
  assert.equal(project.sh('cat bin/run other; ls -l bin/run | cut -c1-10'), 'two\nlater\n-rwxr-x---');
  paste(project, 'clawback undo');
  assert.equal(project.exists('bin'), false);
});

test('a folder that one turn emptied file by file comes back whole, and what went earlier only when asked again', async (t) => {
  const project = plainProject(t, { 'd/old': '0', 'd/a': '1', 'd/b': '2', 'd/deep/c': '3' });
  const claude = agent(project);
  await claude.prompt('Drop the old one');
  await claude.shell('rm d/old');
  await claude.prompt('Drop the rest');
  for (const command of ['rm d/a', 'printf 9 > d/b', 'rm d/b', 'rm -r d/deep', 'rmdir d']) await claude.shell(command);
  await recover(project, 'd');
  assert.equal(project.sh('grep -r . d | sort'), 'd/a:1\nd/b:9\nd/deep/c:3');
  await recover(project, 'd');
  assert.equal(project.read('d/old'), '0');
});

test('recover replaces and deletes nothing that is there now', async (t) => {
  const project = plainProject(t, { 'd/gone': '1', 'd/edited': '1', 'e/inner': '1' });
  await snap(project);
  project.sh('rm -r d/gone e; printf 2 > d/edited; printf 3 > d/new; printf 4 > e');
  await recover(project, 'd');
  assert.equal((await recover(project, 'e/inner')).outcome, 'partial');
  assert.equal(project.sh('cat d/gone d/edited d/new e'), '1234');
});

test('globs, odd names, secrets, empty folders and nested repositories come back', async (t) => {
  const project = gitProject(t, { '[id].tsx': '1', 'a.sql': '2', 'b.sql': '3', '.gitignore': '.env\n' });
  project.write({ '.env': 'A=1' });
  project.sh('mkdir empty lib; cd lib; git init -q; echo 4 > f; git add f; git commit -qm inner');
  await snap(project);
  project.sh("rm -rf '[id].tsx' *.sql .env empty lib");
  await snap(project);
  await recover(project, '[id].tsx', '*.sql', '.env', 'empty', 'lib');
  assert.equal(project.sh("cat '[id].tsx' *.sql .env; test -d empty; git -C lib log --format=%s"), '123A=1inner');
});

test('a file outside the project that a call deleted comes back, and so does the whole project', async (t) => {
  const project = gitProject(t, { a: '1' }).write({ '../notes.txt': 'mine' });
  const claude = agent(project);
  await claude.write('../notes.txt', 'theirs');
  project.sh('rm ../notes.txt');
  await recover(project, '../notes.txt');
  assert.equal(project.read('../notes.txt'), 'theirs');
  project.sh(`rm -rf ${project.root}`);
  shown(project, ['-C', project.root, 'recover', '.']);
  assert.equal(project.sh('cat a; git log --format=%s'), '1chore: start');
});

test('recover says why there is nothing to bring back', async (t) => {
  const project = gitProject(t, { 'd/a': '1', '.gitignore': 'node_modules\n' }).write({
    'node_modules/.package-lock.json': '',
  });
  await assert.rejects(recover(project, 'a'), /There is no snapshot/);
  await snap(project);
  project.sh('rm -r node_modules');
  for (const [path, message] of [
    ['d/a', 'd/a is not deleted'],
    ['d', 'No file was deleted from d'],
    ['node_modules', 'node_modules was never captured: ignored, and can be rebuilt'],
    ['.git', 'A repository comes back with undo or restore'],
    ['', 'A path is empty'],
  ])
    await assert.rejects(recover(project, path), { message });
  assert.equal(
    shown(project, ['recover', 'a'], 1),
    lines('ERROR: No snapshot has a', 'Hint: To look for it in other folders: clawback search --file a'),
  );
});
