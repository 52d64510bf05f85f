// What looking at the user's configuration adds to a tool call when none of it has changed.
import { setTimeout as sleep } from 'node:timers/promises';
import { saveConfiguration } from '../../../src/engine/capture/save-configuration.ts';
import { gitProject } from '../../support/sandbox.ts';
import { percentile } from '../timing.ts';

const FILES = `.profile .bashrc .zshrc .npmrc .vimrc .config/git/ignore .ssh/config .ssh/known_hosts .ssh/id_ed25519
  .ssh/id_ed25519.pub .claude/settings.json .claude/CLAUDE.md .claude/commands/review.md .codex/config.toml`.split(
  /\s+/,
);
const ROUNDS = 500;

export default async function configurationSuite(bench) {
  const project = gitProject(bench);
  project.box.folder('home').write(Object.fromEntries(FILES.map((name) => [name, `# ${name}\n`])));
  // A file that was written a moment ago is always read.
  await sleep(50);
  const { context } = project;
  const samples = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const start = performance.now();
    await saveConfiguration(context, 'command', 'bench');
    samples.push(performance.now() - start);
  }
  bench.record("the user's configuration", 'unchanged', percentile(samples.slice(1), 0.5), 'ms', { atMost: 1 });
}
