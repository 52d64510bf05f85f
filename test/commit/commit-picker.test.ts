import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs } from '../support/programs.ts';
import { gitProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';

/** Runs `clawback commit` in a real terminal. Each step waits for some text, and then presses keys. */
async function converse(project, steps) {
  let screen = '';
  await inTerminal(project, 'commit', [100, 80], async ({ see, press }) => {
    for (const [pattern, ...keys] of steps) {
      screen = await see(pattern);
      press(...keys);
    }
  });
  return screen;
}

test('on a terminal, commit asks for the files, the branch, a check and the message', needs('tmux'), async (t) => {
  const project = gitProject(t, { a: '1', 'package.json': '{"scripts":{"test":"true"}}' }).write({
    a: '2',
    b: '',
    c: '',
  });
  const screen = await converse(project, [
    [/added {4}c/, 'Space', 'Down', 'Down', 'Space', 'Enter'],
    [/main is the default branch/, 'y'],
    [/npm test/, 'Down', 'Enter'],
    [/The message/, 'Added a thing.', 'Enter'],
    [/feat: add a thing/, 'Enter'],
    [/exit 0/],
  ]);
  assert.match(screen, /Validation: passed \(npm test\)/);
  assert.equal(project.git('show --format=%s --name-only'), 'feat: add a thing\n\na\nc');
});

test('Ctrl-C in the picker commits nothing, and frees the lock', needs('tmux'), async (t) => {
  const project = gitProject(t, { a: '1' }).write({ a: '2' });
  await converse(project, [[/modified a/, 'C-c'], [/exit 1/]]);
  assert.deepEqual([project.git('status --short'), project.exists('.git/.checkpoint.lock')], [' M a', false]);
});
