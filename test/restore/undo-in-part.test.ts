import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.ts';
import { agentRuns, lines, redo, undo } from '../support/recovery.ts';
import { gitProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';

const EDITED = lines({ 2: 'top', 19: 'bottom' });

async function twoTurns(t) {
  const project = gitProject(t, { a: lines(), 'd/b': 'old', c: 'old' });
  await agentRuns(project, 'echo plan > plan');
  await agentRuns(project, () => project.write({ a: EDITED, 'd/b': 'new' }).sh('rm c; git commit -qam work'));
  return {
    project,
    look: () => [project.read('a'), project.sh('cat d/b c plan 2>/dev/null || true; git rev-list --count HEAD')],
  };
}

const AFTER = [EDITED, 'newplan\n2'];
const BEFORE = [lines(), 'oldoldplan\n1'];

for (const [name, options, between] of [
  ['a path', { paths: ['d'] }, [EDITED, 'oldplan\n2']],
  ['a deleted file', { paths: ['c'] }, [EDITED, 'newoldplan\n2']],
  ['all but a glob', { except: ['d/*'] }, [lines(), 'newoldplan\n1']],
  ['one hunk', { hunks: { a: [2] } }, [lines({ 2: 'top' }), 'newplan\n2']],
]) {
  test(`an undo of ${name} has its redo, and a later undo reverses just the rest`, async (t) => {
    const { project, look } = await twoTurns(t);
    await undo(project, options);
    assert.deepEqual(look(), between);
    await redo(project);
    assert.deepEqual(look(), AFTER);
    await undo(project, options);
    await undo(project);
    assert.deepEqual(look(), BEFORE);
    await undo(project);
    assert.equal(project.sh('ls'), 'a\nc\nd');
  });
}

test('a path means the newest turn that changed it, and what was done to it since it was undone stays', async (t) => {
  const { project, look } = await twoTurns(t);
  assert.equal(project.clawback(['undo', 'plan']).status, 0);
  await undo(project, { paths: ['d/b'] });
  await undo(project.write({ 'd/b': 'mine' }));
  assert.deepEqual(look(), [lines(), 'mineold1']);
});

test('a slip in a path, or --patch with no terminal, changes nothing', async (t) => {
  const { project, look } = await twoTurns(t);
  await assert.rejects(undo(project, { except: ['d/bb'] }), /d\/bb does not exist, and the turn did not change it/);
  await assert.rejects(undo(project, { paths: ['nowhere'] }), /no turn that is not yet undone changed nowhere/);
  await assert.rejects(undo(project, { hunks: { a: [3] } }), /no hunks numbered 3/);
  assert.match(project.clawback(['undo', '--patch']).stderr, /needs a terminal/);
  assert.deepEqual(look(), AFTER);
});

test('--patch asks about each hunk in a terminal', needs('tmux'), async (t) => {
  const { project, look } = await twoTurns(t);
  await inTerminal(project, 'undo --patch --yes', [80, 40], async ({ see, press }) => {
    await see(/-top.*a, hunk 1 of 2/s);
    press('Down', 'Enter');
    await see(/a, hunk 2 of 2/);
    press('Enter');
    await see(/c, hunk 1 of 1/);
    press('Enter');
    await see(/d\/b, hunk 1 of 1/);
    press('Up', 'Enter');
    await see(/exit 0/);
  });
  assert.deepEqual(look(), [lines({ 2: 'top' }), 'newoldplan\n2']);
});

test('a deleted path that looks like a glob means itself alone', async (t) => {
  const project = gitProject(t, { 'app/[id]/page': 'one', 'app/i/page': 'two' });
  await agentRuns(project, 'rm -r app');
  await undo(project, { paths: ['app/[id]/page'] });
  assert.deepEqual(['app/[id]/page', 'app/i/page'].map(project.exists), [true, false]);
});
