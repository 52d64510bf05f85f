import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { findBoundary } from '../../src/features/history/bisect/find-boundary.ts';
import { bisect } from '../../src/index.ts';
import { pidExists } from '../../src/platform/disk/process-identity.ts';
import { agent } from '../hosts/agent.ts';
import { gitProject } from '../support/sandbox.ts';
import { alike, json, lines, opened, paste, undo } from './support.ts';

const CHECK = 'grep -q good value || { echo "value is $(cat value)"; exit 1; }';

/** A project whose scratch copies go to a folder of the test's own, after one turn of these shell calls. */
async function after(t, commands, files = {}) {
  const project = gitProject(t, { value: 'good\n', '.gitignore': 'node_modules\n', ...files });
  project.env.TMPDIR = project.box.folder('temp').write({}).root;
  const claude = agent(project, 'night');
  await claude.prompt('Improve it');
  for (const command of commands) await claude.shell(command);
  return project;
}

const find = async (project, check, options) => bisect(await opened(project), check, options);
const calls = ({ steps }) => steps.map(({ text }) => text);
const leftBehind = (project) => fs.readdirSync(project.env.TMPDIR).filter((name) => name.startsWith('clawback-bisect'));

test('bisect prints the step, its diff and a command that undoes just that', async (t) => {
  const project = await after(t, ['echo 1 > a', 'echo bad > value', 'echo 2 > a', 'echo 3 > b']);
  const { status, stdout } = project.clawback(['bisect', '--', 'sh', '-c', CHECK]);
  assert.equal(status, 0);
  assert.equal(
    alike(project, stdout),
    lines(
      'BISECT: This step broke the check (4 runs)',
      '  Step:   OP1  TIME',
      '  Call:   Bash: echo bad > value',
      '  Turn:   OP2  claude night',
      '  Prompt: Improve it',
      '',
      '--- a/value',
      '+++ b/value',
      '@@ -1,1 +1,1 @@',
      '-good',
      '+bad',
      '',
      'The check then ends with:',
      '  value is bad',
      'To undo it: clawback undo --step OP1',
    ),
  );
  paste(project, /To undo it: (.*)/.exec(stdout)[1]);
  assert.equal(project.sh('cat value a b'), 'good\n2\n3');
  assert.deepEqual(leftBehind(project), []);
});

test('the check reaches dependencies, and nothing that it writes reaches the project or the next run', async (t) => {
  const project = await after(t, ['echo 1 > a', 'echo bad > lib/value', 'echo 2 > a'], {
    'lib/value': 'good\n',
    kept: '',
  });
  project.write({ 'node_modules/dep/file': 'dep', 'node_modules/.package-lock.json': '' });
  project.sh('ln -s ../lib node_modules/relative; ln -s "$PWD/lib" node_modules/absolute');
  const state = () => project.sh('find . -type f -exec cksum {} + | sort');
  const before = state();
  const found = await find(
    project,
    `set -e; test -f node_modules/dep/file; test ! -e litter; test ! -s kept; test -f value
    echo x | tee kept node_modules/dep/file > node_modules/absolute/new; rm value; mkdir -p litter/in; chmod 500 litter
    grep -q good node_modules/relative/value`,
  );
  assert.deepEqual(calls(found), ['echo bad > lib/value']);
  assert.equal(state(), before);
});

test('where later steps changed the same lines, the printed command still works, and says what it gives up', async (t) => {
  const project = await after(t, ['echo bad > value', 'echo worse > value']);
  const { undo_command, clashes } = json(project, ['bisect', '--', CHECK]);
  assert.deepEqual(clashes, ['value: the same part was changed since']);
  paste(project, undo_command);
  assert.equal(project.read('value'), 'good\n');
});

test('a change that no snapshot has yet, and an undo, can each be what broke it', async (t) => {
  const project = await after(t, ['echo 1 > a']);
  project.write({ value: 'bad\n' });
  paste(project, (await find(project, CHECK)).undoCommand);
  assert.equal(project.sh('cat value a'), 'good\n1');
  await undo(project);
  const found = await find(project, 'test -f a');
  assert.equal(found.steps[0].kind, 'undo');
  paste(project, found.undoCommand);
  assert.equal(project.read('a'), '1\n');
});

test('exit 125 skips a snapshot, a timeout fails it, and --good and --bad bound the search', async (t) => {
  const project = await after(t, [
    'echo 1 > a',
    'echo odd > value',
    'echo bad > value',
    'echo good > value; rm a; touch b',
  ]);
  const skipping = await find(project, `grep -q odd value && exit 125; ${CHECK}`, { bad: '@1', good: '@4' });
  assert.deepEqual(calls(skipping), ['echo bad > value', 'echo odd > value']);
  const hanging = await find(project, 'test ! -e b || sleep 600', { timeoutMs: 3000 });
  assert.deepEqual([hanging.runs[0].timedOut, hanging.files.length], [true, 3]);
  await assert.rejects(find(project, CHECK), /The check passes in a copy of the project as it is now/);
  await assert.rejects(
    find(project, 'no-such-program'),
    ({ message, details }) => /passed in none/.test(message) && /not found/.test(details[0]),
  );
  await assert.rejects(find(project, CHECK, { bad: '@1', good: '@2' }), /which --good names/);
  await assert.rejects(find(project, CHECK, { bad: '@2', good: '@1' }), /from before --bad/);
  await assert.rejects(find(project, `cat ${project.root}/value`), /would run on the project/);
  assert.deepEqual(leftBehind(project), []);
});

test('Ctrl-C stops the check and removes the copy', async (t) => {
  const project = await after(t, ['echo 1 > a']);
  const pidFile = project.at('../pid');
  const { child, done } = project.startClawback(['bisect', '--', `echo $$ > ${pidFile}; exec sleep 60`]);
  while (child.exitCode === null && !(project.exists(pidFile) && project.read(pidFile))) await sleep(50);
  child.kill('SIGINT');
  const { status, stderr } = await done;
  assert.deepEqual([status, stderr], [1, 'ERROR: Interrupted. The project was not touched\n']);
  assert.deepEqual([pidExists(Number(project.read(pidFile))), leftBehind(project)], [false, []]);
});

test('the search finds the break in few runs, also where the check was written along the way', async () => {
  const shapes = fc.tuple(fc.integer({ min: 1, max: 5000 }), fc.nat(5000), fc.boolean());
  const property = fc.asyncProperty(shapes, async ([failing, more, wasAbsent]) => {
    const passing = wasAbsent ? failing + more : more + 1;
    let runs = 0;
    const verdict = async (at) => (++runs && at >= failing && at < failing + passing ? 'pass' : 'fail');
    const found = await findBoundary(failing + passing + (wasAbsent ? 5000 : 0), verdict);
    assert.deepEqual(found, { good: failing, bad: failing - 1 });
    assert.ok(runs <= 28);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
  assert.deepEqual(await findBoundary(100, async (at) => (at > 45 && at < 55 ? 'pass' : 'fail')), {
    good: 46,
    bad: 45,
  });
});
