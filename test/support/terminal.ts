import assert from 'node:assert/strict';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bin } from './sandbox.ts';

/** Runs a clawback command in a real terminal of this size, and hands `play` the means to use it. */
export async function inTerminal(project, command, [columns, rows], play) {
  const tmux = (...args) =>
    project.exec('tmux', ['-u', '-S', path.join(project.box.base, 'tmux'), '-f', '/dev/null', ...args]);
  const script = `"$0" "$1" ${command}; echo "exit $?"; read -r _`;
  tmux(
    'new-session',
    '-d',
    `-x${columns}`,
    `-y${rows}`,
    'sh',
    '-c',
    script,
    process.execPath,
    path.join(bin, 'clawback.js'),
  );
  async function see(pattern, ...flags) {
    for (const deadline = Date.now() + 60_000; ; await sleep(100)) {
      const screen = tmux('capture-pane', '-p', ...flags).stdout;
      if (pattern.test(screen)) return screen;
      assert.ok(Date.now() < deadline, `${pattern} never appeared in:\n${screen}`);
    }
  }
  try {
    await play({ see, press: (...keys) => tmux('send-keys', ...keys), tmux });
  } finally {
    tmux('kill-server');
  }
}
