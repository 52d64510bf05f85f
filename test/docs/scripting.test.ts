import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readPage, runPage } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { bin, checkout, gitProject } from '../support/sandbox.ts';

const PAGE = 'references/extending.md#scripts';
const block = (language) => new RegExp(`^\`\`\`${language}\n(.*?)\n\`\`\`$`, 'ms').exec(readPage(PAGE))[1];
const PATH = `${checkout}/node_modules/.bin:${process.env.PATH}`;

/** A project below a folder in which the built clawback and zx are installed. */
function withLibraries(t, files) {
  const project = gitProject(t, files);
  project.sh(
    `mkdir ../node_modules && cd ../node_modules && ln -s ${checkout} clawback && ln -s clawback/node_modules/zx .`,
  );
  return project;
}

test("the page's script runs under zx, prints what the page shows, and takes clawback's shared options", (t) => {
  const project = withLibraries(t, { 'notes.md': '# Notes\n', 'attempt.mjs': block('js') });
  assert.equal(runPage(project, PAGE, { env: { PATH } }), block('text'));
  assert.equal(project.read('notes.md'), '# Notes\n- Launch\n');
  const attempt = (...args) => project.exec(process.execPath, ['attempt.mjs', ...args]);
  assert.equal(JSON.parse(attempt('true', '--check', 'true', '--json').stdout).kept, true);
  assert.match(attempt().stderr, /^ERROR: Missing required argument 'COMMAND'\nHint: attempt\.mjs --help\n$/);
});

test("copies of clawback's own scripts run under zx, on the built library alone", (t) => {
  const project = withLibraries(t, { 'a.txt': 'one\n' }).write({
    'a.txt': 'two\n',
    '../package.json': '{"type":"module"}',
  });
  project.sh(`cp ${checkout}/scripts/*.ts ..`);
  const env = { PATH, NODE_OPTIONS: `--import=${import.meta.resolve('tsx')}` };
  const zx = (name, ...args) => project.exec('zx', [`../${name}.ts`, ...args], { env });
  assert.match(zx('checkpoint', 'list').stderr, /^ERROR: .*\nHint: clawback checkpoint list\n$/);
  assert.match(zx('checkpoint', 'from zx').stdout, /^CHECKPOINT: \w+ — checkpoint: from zx /);
  assert.equal(zx('worktree', 'create', 'next').stdout, `${project.at('.worktrees/next')}\n`);
});

test("on a terminal, a worktree's set-up can ask and print, and stdout holds only the path", needs('tmux'), (t) => {
  const project = gitProject(t, { 'a.txt': 'one\n' });
  project.clawback(['config', 'set', 'worktree.setup', 'read -r word; echo "got $word"; exit 4']);
  const tmux = (...args) => project.exec('tmux', ['-S', project.at('../tmux'), ...args], { timeout: 60_000 }).stdout;
  const line = `'${process.execPath}' '${bin}/clawback.js' worktree create next >../out; echo "status $?"; tmux wait-for -S done; read -r _`;
  const server = tmux('new-session', '-d', '-P', '-F', '#{pid}', 'sh', '-c', line).trim();
  project.box.children.add({ kill: () => project.exec('kill', [server]) });
  tmux('send-keys', 'yes', 'Enter', ';', 'wait-for', 'done');
  assert.match(tmux('capture-pane', '-p'), /got yes\n.*The set-up command failed \(exit 4\).*status 3/s);
  assert.equal(project.read('../out'), `${project.at('.worktrees/next')}\n`);
});
