import assert from 'node:assert/strict';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bin } from './sandbox.ts';

let terminals = 0;

/** Runs a clawback command in a real terminal of this size, and hands `play` the means to use it. */
export async function inTerminal(project, command, [columns, rows], play) {
  // A server that was told to end can still take the next call, and drop it, so each has a socket of its own.
  const socket = path.join(project.box.base, `tmux-${++terminals}`);
  const tmux = (...args) => project.exec('tmux', ['-u', '-S', socket, '-f', '/dev/null', ...args]);
  const script = `"$0" "$1" ${command}; echo "exit $?"; read -r _`;
  const program = ['sh', '-c', script, process.execPath, path.join(bin, 'clawback.js')];
  const started = tmux('new-session', '-d', `-x${columns}`, `-y${rows}`, ...program);
  assert.equal(started.status, 0, `tmux could not be started: ${started.error ?? started.stderr}`);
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
