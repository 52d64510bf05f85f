import assert from 'node:assert/strict';
import { test } from 'node:test';
import { agent } from '../hosts/agent.ts';
import { needs } from '../support/programs.ts';
import { plainProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';
import { alike, damage, pull, snap } from './support.ts';

test('at 80x24 the picker filters, shows the diff, previews and restores', needs('tmux'), async (t) => {
  const project = plainProject(t, { 'a.txt': 'start\n' });
  const claude = agent(project);
  for (let turn = 1; turn <= 10; turn++) {
    await claude.prompt(turn === 3 ? `Mend the login\x1b[2J ${'and so on '.repeat(20)}` : `Turn ${turn}`);
    await claude.write('a.txt', `version ${turn}\n`);
  }
  await inTerminal(project, 'restore', [80, 24], async ({ see, press }) => {
    await see(/1 of 11.*The files are as they are now/s);
    press('End', 'Up');
    await see(/10 of 11.*\+version 1\n/s);
    press('LOGINx');
    await see(/No snapshot matches/);
    press('Enter', 'BSpace');
    assert.deepEqual(
      alike(project, await see(/\+version 3\n.*Esc leave/s))
        .replace(/\d\d-\d\d /, '')
        .split('\n'),
      [
        'Restore which snapshot? 1 of 1 (11 in all)  Filter: LOGIN_',
        '> HEX  TIME  after claude Write: a.txt',
        ...Array(7).fill(''),
        '─'.repeat(80),
        'CHK1, AGO , auto, 1 file, 10 B',
        'Prompt: Mend the login\\x1b[2J and so on and so on and so on and so on and so on…',
        'From now back to then, 1 file differs:',
        '--- a/a.txt',
        '+++ b/a.txt',
        '@@ -1,1 +1,1 @@',
        '-version 10',
        '+version 3',
        ...Array(5).fill(''),
        '↑↓ choose   ←→ scroll the diff   type to filter   Enter preview   Esc leave',
        '',
      ],
    );
    press('Enter');
    await see(/This will restore.*modify a\.txt.*Go ahead\?/s);
    assert.equal(project.read('a.txt'), 'version 10\n');
    press('Enter');
    await see(/RESTORE: Restored.*exit 0/s);
  });
  assert.equal(project.read('a.txt'), 'version 3\n');
});

test('a damaged snapshot is grey and cannot be chosen, the diff scrolls, and Esc leaves', needs('tmux'), async (t) => {
  const project = plainProject(t, { a: 'first\n' });
  const broken = await snap(project, 'broken');
  await snap(project.write({ a: Array.from({ length: 60 }, (_, line) => `line ${line}\n`).join('') }), 'long');
  await damage(project, broken, 'a');
  project.write({ a: 'now\n' });
  await inTerminal(project, 'restore', [120, 40], async ({ see, press, tmux }) => {
    assert.ok((await see(/\(damaged\) broken/, '-e')).split('\n')[2].includes('\x1b[2m'));
    press('Right', 'Right');
    await see(/\+line 40\n/);
    tmux('resize-window', '-x', '50', '-y', '12');
    press('Down', 'Enter');
    await see(/^Restore which snapshot\? 2 of 2.*is damaged, and cannot be chosen/s);
    press('Escape');
    assert.equal((await see(/exit \d/)).trim(), 'Nothing was changed.\nexit 1');
  });
  assert.equal(project.read('a'), 'now\n');
});

test('the picker says which snapshots came from another machine', needs('tmux'), async (t) => {
  const [here, there] = ['here', 'there'].map((text) => plainProject(t, { 'a.txt': text }));
  there.clawback(['snapshot', 'theirs']);
  here.clawback(['snapshot', 'mine']);
  const machine = await pull(there, here);
  await inTerminal(here, 'restore', [120, 24], async ({ see }) => {
    const rows = (await see(/1 of 2.*theirs/s)).split('\n').slice(1, 3);
    assert.deepEqual(
      rows.map((row) => row.split('  ').at(-1)),
      ['mine', `(from ${machine}) theirs`],
    );
  });
});
