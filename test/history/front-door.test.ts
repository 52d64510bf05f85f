import assert from 'node:assert/strict';
import { test } from 'node:test';
import { agent } from '../hosts/agent.ts';
import { needs } from '../support/programs.ts';
import { plainProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';

test('clawback alone shows the turns with a preview, and undoes, recovers or rewinds', needs('tmux'), async (t) => {
  const project = plainProject(t, { 'a.txt': 'start\n', 'docs/[x].md': 'page\n', 'mine.txt': 'mine\n' });
  await inTerminal(project, '', [80, 30], ({ see }) => see(/No turn has been recorded.*Which way back.*exit 0/s));
  const claude = agent(project);
  await claude.prompt('Tidy up');
  await claude.shell('rm -r docs; echo tidy >a.txt');
  await claude.stop();
  project.sh('rm mine.txt');

  // What no snapshot has seen yet comes first.
  await inTerminal(project, '', [80, 24], async ({ see, press }) => {
    await see(/1 of 2.*> .* others .*1 file \+0 -1\n.* claude {4}Tidy up {2}2 files.*\n-mine\n/s);
    press('Enter');
    await see(/Undo: .*Recover: bring back only the 1 deleted file/s);
    press('Enter');
    await see(/create mine\.txt.*Go ahead\?/s);
    press('Enter');
    await see(/UNDO: Reversed.*exit 0/s);
  });
  assert.deepEqual([project.read('mine.txt'), project.exists('docs')], ['mine\n', false]);

  await inTerminal(project, '', [80, 40], async ({ see, press }) => {
    await see(/1 of 3/);
    press('tidy');
    await see(/1 of 1.*-start\n\+tidy/s);
    press('Enter');
    await see(/Undo: .*Rewind: .*Recover: /s);
    press('Down', 'Down', 'Enter');
    await see(/\$ clawback recover docs\n.*Go ahead\?/s);
    press('Enter');
    await see(/exit 0/);
  });
  assert.deepEqual([project.read('docs/[x].md'), project.read('a.txt')], ['page\n', 'tidy\n']);

  await inTerminal(project, '', [80, 40], async ({ see, press }) => {
    await see(/1 of 4/);
    press('End', 'Enter');
    await see(/Rewind: /);
    press('Down', 'Enter');
    await see(/\$ clawback rewind op_.*Go ahead\?/s);
    press('Enter');
    await see(/REWIND.*exit \d/s);
  });
  assert.equal(project.read('a.txt'), 'start\n');
});
