// Makes references/demo.svg from a real run of the demo in a throwaway home: npm run record-demo
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { checkout, sandbox } from '../support/sandbox.ts';
import { terminalSvg } from './terminal-svg.ts';

/** Wider than any line, so that no path is split before it has been replaced. */
const COLUMNS = 400;
const SHOWN_FOLDER = '/tmp/demo';
const PATIENCE_MS = 600_000;

const cleanups = [];
try {
  const box = sandbox({ after: (cleanup) => cleanups.unshift(cleanup) });
  const folder = box.folder('.');
  const env = { TMPDIR: box.base, npm_config_update_notifier: 'false' };
  const socket = folder.at('tmux');
  const tmux = (...args) =>
    folder.exec('tmux', ['-u', '-S', socket, '-f', '/dev/null', ...args], { env, timeout: PATIENCE_MS });
  const script = 'npm run --silent demo; echo $? >"$0"; tmux wait-for -S ended; read -r _';
  const started = tmux(
    'new-session',
    '-d',
    `-x${COLUMNS}`,
    '-y500',
    '-c',
    checkout,
    'sh',
    '-c',
    script,
    folder.at('status'),
  );
  assert.equal(started.status, 0, `tmux could not be started: ${started.error ?? started.stderr}`);
  cleanups.unshift(() => tmux('kill-server'));
  tmux('wait-for', 'ended');
  const screen = tmux('capture-pane', '-p', '-e', '-S', '-').stdout.trimEnd();
  assert.equal(folder.read('status'), '0\n', `The demo failed:\n${screen}`);
  const [scratch] = /\/tmp\.\w+/.exec(screen) ?? [''];
  const real = box.base + scratch;
  // A column that was as wide as that path gets narrower with it.
  const output = screen.replaceAll(real, SHOWN_FOLDER).replaceAll(' '.repeat(real.length - SHOWN_FOLDER.length), '');
  for (const own of [box.base, path.resolve(checkout)])
    assert.ok(!output.includes(own), `The demo printed ${own}:\n${output}`);
  const title =
    'A recording of the demo: an agent wrecks a project in several ways, and clawback undo gets it back each time';
  fs.writeFileSync(path.join(checkout, 'references/demo.svg'), terminalSvg(`$ npm run demo\n${output}`, title));
} finally {
  for (const cleanup of cleanups) cleanup();
}
