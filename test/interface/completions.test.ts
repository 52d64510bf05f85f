import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { publicCommands } from '../../build/entries.ts';
import { candidates } from '../../src/cli/completion/candidates.ts';
import { takeSnapshot } from '../../src/engine/capture/take-snapshot.ts';
import { openProject } from '../../src/store/project.ts';
import { shownPath } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { plainProject } from '../support/sandbox.ts';

async function saved(t) {
  const project = plainProject(t, { 'notes.md': '' });
  const { record } = await takeSnapshot(await openProject(project.context), { reason: 'one: two' });
  return { project, id: record.id };
}

test('commands, subcommands, options and snapshots are each offered in their place', async (t) => {
  const { project, id } = await saved(t);
  const expected = {
    'clawback und': ['undo'],
    'clawback help red': ['redo'],
    'clawback complet': ['completions'],
    'clawback completions z': ['zsh'],
    'clawback worktree re': ['remove', 'recover'],
    'clawback worktree rm x --force-': ['--force-branch'],
    'clawback config --g': ['--global'],
    'clawback --json undo --d': ['--diff', '--dry-run', '--debug'],
    'clawback undo --since ': [],
    'clawback restore --git ': [id],
    'clawback restore @0 ': [],
    'clawback diff @1 ch': [id],
    [`clawback show ${id.slice(-6, -3)}`]: [id.slice(-6)],
    'clawback bisect --good ': [id],
    'clawback bisect -- make --': [],
    'clawback r ': [],
    'ckpt r ': [id],
  };
  for (const [line, words] of Object.entries(expected)) {
    const found = await candidates(project.context, publicCommands, line.split(' '));
    assert.deepEqual(
      found.map(({ word }) => word),
      words,
      line,
    );
  }
  const elsewhere = project.box.folder('home').context;
  assert.equal(
    (await candidates(elsewhere, publicCommands, ['clawback', '-C', project.root, 'verify', '']))[0].word,
    id,
  );
});

const SHELLS = {
  bash: ['bash --norc --noprofile', 'eval "$(clawback completions bash)"'],
  zsh: ['zsh -f', 'autoload -U compinit; compinit -u -D; eval "$(clawback completions zsh)"'],
  // In private mode, fish starts no job that reads the manual pages.
  fish: ['fish --no-config --private', 'set fish_autosuggestion_enabled 0; clawback completions fish | source'],
};

for (const [shell, [start, load]] of Object.entries(SHELLS)) {
  test(`Tab completes a command, an option, a snapshot and a file in ${shell}`, needs('tmux', shell), async (t) => {
    const { project, id } = await saved(t);
    const env = { PATH: shownPath(project), SHELL: '/bin/sh' };
    const tmux = (...args) => project.exec('tmux', ['-S', `${project.box.base}/tmux`, ...args], { env }).stdout;
    const see = async (text) => {
      for (const end = Date.now() + 60_000; !tmux('capture-pane', '-p').includes(text); await sleep(100))
        assert.ok(Date.now() < end, `Still waiting for "${text}":\n${tmux('capture-pane', '-p')}`);
    };
    tmux('-f', '/dev/null', 'new-session', '-d', '-x', '200', start);
    try {
      tmux('send-keys', `${load}; echo is"  "ready`, 'Enter');
      await see('is  ready');
      tmux('send-keys', 'clawback resto', 'Tab');
      await see('clawback restore');
      tmux('send-keys', '--', '--gi', 'Tab');
      await see('clawback restore --git');
      tmux('send-keys', 'C-u', 'ckpt r ', 'Tab');
      await see(`ckpt r ${id}`);
      tmux('send-keys', 'not', 'Tab');
      await see(`ckpt r ${id} notes.md`);
    } finally {
      tmux('kill-server');
    }
  });
}
