import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { test } from 'node:test';
import { readLog } from '../../src/features/history/log.ts';
import { projectStatus } from '../../src/features/history/project-status.ts';
import { agent } from '../hosts/agent.ts';
import { killedAt } from '../state/agent.ts';
import { configure, open, redo, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';

function scene(t) {
  const project = gitProject(t, { a: 'one' });
  const lib = project.box.folder('lib').write({ l: 'one' });
  lib.sh('git init -q');
  const home = project.box.folder('home').write({ '.zshrc': 'one' });
  const state = () => [project.read('a'), lib.read('l'), home.read('.zshrc')].join(' ');
  return { project, lib, home, state, claude: agent(project) };
}

test('a turn whose first calls change only other places is one turn, at the time of its last call', async (t) => {
  const { project, state, claude } = scene(t);
  await claude.prompt('Earlier');
  await claude.write('b', 'kept');
  await claude.stop();
  await claude.prompt('All three');
  await claude.shell('printf two > ../lib/l');
  await claude.shell('printf two > ~/.zshrc');
  await claude.write('a', 'two');
  await claude.stop();
  await undo(project);
  assert.deepEqual([state(), project.read('b')], ['one one one', 'kept']);
  assert.match(await claude.prompt('Only elsewhere'), /Files: a, \S+, \S+\.\n/);

  const since = new Date();
  await claude.shell('printf three > ../lib/l');
  await undo(project, { since });
  assert.equal(state(), 'one one one');
  assert.match(await claude.prompt('Next'), /clawback undo .* Files: \S+\/lib\/l\.\n/);
});

test('paths may lie in several stores, and no command denies what another store has', async (t) => {
  const { project, lib, home, state, claude } = scene(t);
  const zshrc = home.at('.zshrc');
  await claude.prompt('All three');
  await claude.shell('printf two | tee a ../lib/l ~/.zshrc');
  await claude.stop();
  const { warnings } = await undo(project, { paths: ['a', zshrc, 'slip'] });
  assert.equal(state(), 'one two one');
  assert.match(warnings.join(), /^This turn left nothing to reverse in slip\./);
  await redo(project);
  assert.match(project.clawback(['undo', home.root]).stderr, /saved apart.*\.zshrc/s);
  assert.match(project.clawback(['undo', '../lib/l', zshrc]).stdout, /^In \S+\/lib:\n/);
  assert.equal(state(), 'two one one');
  await redo(project);
  assert.equal(state(), 'two two two');

  assert.match(project.clawback(['blame', '../lib/l']).stdout, /^op_\w+ 1 {2}two/);
  for (const words of [
    ['diff', '@0', lib.at('l')],
    ['restore', '@0', zshrc],
    ['show', `@0:${zshrc}`],
  ])
    assert.match(project.clawback(words).stderr, /is saved with .*\n.*clawback -C \S+ list/, words[0]);
  await assert.rejects(undo(project, { paths: ['db:shop'] }), /names a database/);
  await undo(project, { paths: ['..'] });
  assert.equal(state(), 'one one one');
  assert.match(project.clawback(['recover', 'gone', '../lib/gone']).stderr, /saved with different projects/);
  const purged = project.clawback(['purge', zshrc, '--yes']);
  assert.match(purged.stdout + purged.stderr, /Removed 2 versions.*protect\.configuration/s);
});

test('an undo names a project whose snapshots of the turn were cleaned up', async (t) => {
  const { project, lib, state, claude } = scene(t);
  await claude.shell('printf two | tee a ../lib/l');
  await claude.stop();
  const oldest = [...(await open(lib)).store.timeline.snapshots()].at(-1);
  assert.equal(lib.clawback(['clean', oldest.id, '--yes']).status, 0);
  const { outcome, left } = await undo(project);
  assert.deepEqual([outcome, left.map(({ path }) => path), state()], ['partial', [lib.root], 'one two one']);
});

test("no store that a call reaches keeps another project's secret", async (t) => {
  const { project, lib, claude } = scene(t);
  const [own, theirs] = ['mango7731river', 'plum9981tree'];
  project.write({ '.env': `TOKEN=${own}\n` });
  lib.write({ '.env': `TOKEN=${theirs}\n` });
  await claude.prompt(`Use ${own}`);
  await claude.shell(`echo ${own} ${theirs} > ../lib/l; date > a`);
  await claude.stop();
  for (const folder of [project, lib]) {
    const records = JSON.stringify([...(await open(folder)).store.timeline.records()]);
    assert.match(records, /echo \[masked] \[masked]/);
    assert.doesNotMatch(records, /mango|plum/);
  }
  assert.match(project.clawback(['undo', '--dry-run']).stdout, /^-\[masked] \[masked]$/m);
});

test('the loss of what another project could not save is told, and a vain second undo does not use up the redo', async (t) => {
  const { project, lib, state, claude } = scene(t);
  configure(project, 'max_store_gb = 0.001');
  lib.sh('head -c 3000000 /dev/urandom > film');
  await claude.prompt('Build');
  const { end } = await claude.begin('Bash', { command: 'make -C ../lib' });
  fs.rmSync(lib.at('film'));
  project.write({ a: 'two' });
  lib.write({ l: 'two' });
  assert.match((await end()).systemMessage, /cannot undo .*\/lib\/film/);
  const [turn] = await readLog(await open(project));
  assert.deepEqual([turn.alerts, turn.unsaved], [['unsaved'], [lib.at('film')]]);
  assert.match((await projectStatus(await open(project))).warnings.join(), /film, which cannot be undone/);

  const { outcome, notes } = await undo(project);
  assert.deepEqual([outcome, state()], ['partial', 'one one one']);
  assert.deepEqual(
    notes.filter((note) => note.startsWith('To try')),
    ['To try the rest again: clawback undo'],
  );
  await undo(project);
  await redo(project);
  assert.equal(state(), 'two two one');
  const films = project.box.folder('films').write({ film: randomBytes(3e6) });
  const { status, stderr } = project.clawback(['protect', films.root]);
  assert.equal(status, 3, stderr);
});

test('purge also takes the copy that a call saved before its folder was protected', async (t) => {
  const { project, claude } = scene(t);
  const papers = project.box.folder('home/papers').write({ notes: 'first secret' });
  await claude.shell('echo second secret > ~/papers/notes');
  assert.equal(project.clawback(['protect', papers.root]).status, 0);
  const stored = () =>
    project.sh(
      'for store in $CLAWBACK_HOME/stores/*; do git --git-dir=$store cat-file --batch --batch-all-objects; done',
    );
  assert.match(stored(), /first secret/);
  papers.sh('rm notes');
  assert.equal(project.clawback(['purge', papers.at('notes'), '--yes']).status, 0);
  assert.doesNotMatch(stored(), /^(first|second) secret/m);
});

for (const name of ['a', 'l', '.zshrc'])
  test(`an undo across stores that is killed at ${name} is finished by the next, and one redo reverses both`, async (t) => {
    const { project, state, claude } = scene(t);
    await claude.prompt('Earlier');
    await claude.write('b', 'kept');
    await claude.stop();
    await claude.prompt('All three');
    await claude.shell('printf two | tee a ../lib/l ~/.zshrc');
    await claude.stop();
    killedAt(project, new RegExp(`/${name}$`), ['undo', '--yes']);
    assert.notEqual(state(), 'one one one');

    const { status, stdout, stderr } = project.clawback(['undo', '--yes']);
    assert.deepEqual([status, state(), project.read('b')], [0, 'one one one', 'kept'], stdout + stderr);
    await redo(project);
    assert.equal(state(), 'two two two');
  });
