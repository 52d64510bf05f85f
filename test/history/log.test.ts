import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readLogPage } from '../../src/features/history/log.ts';
import { readLog } from '../../src/index.ts';
import { agent } from '../hosts/agent.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { damage, json, lines, manyFiles, opened, paste, shown, snap, undo } from './support.ts';

async function night(t) {
  const project = gitProject(t, { 'a.txt': 'one\n', ...manyFiles('docs', 10) });
  const [first, second] = [agent(project, 'first'), agent(project, 'second')];
  await first.prompt('Add a line');
  await first.write('a.txt', 'one\ntwo\n');
  await first.shell('echo new > b.txt');
  await second.prompt('Clean up');
  await second.shell('rm -r docs');
  await (await second.begin('Bash', { command: 'npm test' })).end('PostToolUseFailure');
  await second.prompt('Publish');
  assert.ok(await second.propose('git push --force origin main'));
  return project;
}

const log = async (project, options) => readLog(await opened(project), options);
const titles = async (project, options) => (await log(project, options)).map(({ title }) => title);
const FOOTER = ['', 'Look: clawback show ID --diff   Reverse: clawback undo --turn ID, or --step ID'];

test('log shows each turn, and marks a mass deletion, a failed call and a blocked command', async (t) => {
  const project = await night(t);
  assert.equal(
    shown(project, ['log']),
    lines(
      'OP1  TIME  claude second  1 call',
      '    Publish',
      '  ! OP2 TIME Bash: git push --force origin main  BLOCKED',
      '',
      'OP3  TIME  claude second  2 calls  10 files +0 -10',
      '    Clean up',
      `    ${Object.keys(manyFiles('docs', 10)).join(', ')}`,
      '  ! OP4 TIME Bash: npm test  FAILED',
      '  ! OP5 TIME Bash: rm -r docs  DELETED 10 FILES',
      '',
      'OP6  TIME  claude first  2 calls  2 files +2 -0',
      '    Add a line',
      '    a.txt, b.txt',
      ...FOOTER,
    ),
  );
  assert.equal(
    shown(project, ['log', '--steps', '--session', 'fir']),
    lines(
      'OP1  TIME  claude first  2 calls  2 files +2 -0',
      '    Add a line',
      '    OP2 TIME Bash: echo new > b.txt  +1 -0',
      '    OP3 TIME Write: a.txt  +1 -0',
      ...FOOTER,
    ),
  );
  const { turns, more } = json(project, ['log', '--limit', '2']);
  assert.deepEqual(
    [more, ...turns.map(({ alerts, undo_command }) => [alerts, undo_command])],
    [true, [['blocked'], null], [['mass_deletion', 'failed'], `clawback undo --turn ${turns[1].id}`]],
  );
  assert.match(
    shown(project, ['show', turns[0].steps[0].id]),
    /blocked\n.*\nDetail: +force-push: .*clawback allow HEX/,
  );
});

test('log filters by path, glob, session, agent and time', async (t) => {
  const project = await night(t);
  const cleaning = new Date((await log(project))[1].began);
  for (const [options, expected] of [
    [{ paths: ['docs/3.md'] }, ['Clean up']],
    [{ paths: ['*.txt'] }, ['Add a line']],
    [{ paths: ['never'] }, []],
    [{ session: 'second' }, ['Publish', 'Clean up']],
    [{ agent: 'Claude', limit: 1 }, ['Publish']],
    [{ agent: 'codex' }, []],
    [{ since: cleaning }, ['Publish', 'Clean up']],
    [{ until: cleaning }, ['Add a line']],
  ])
    assert.deepEqual(await titles(project, options), expected, JSON.stringify(options));
});

test('the undo command of a step, of a turn and of outside changes each takes back just that', async (t) => {
  const project = await night(t);
  await snap(project.write({ 'mine.txt': 'mine\n' }));
  const [outside, , cleaning, adding] = await log(project);
  const state = () => [project.read('a.txt'), ...['b.txt', 'docs/0.md', 'mine.txt'].map(project.exists)];
  paste(project, adding.steps[1].undoCommand);
  assert.deepEqual(state(), ['one\n', true, false, true]);
  paste(project, cleaning.undoCommand);
  assert.deepEqual(state(), ['one\n', true, true, true]);
  paste(project, outside.undoCommand);
  assert.deepEqual(state(), ['one\n', true, true, false]);
  assert.deepEqual(
    (await log(project)).map(({ kind, undone, undoCommand }) => [kind, undone, undoCommand !== null]),
    [
      ...Array(3).fill(['undo', false, false]),
      ['outside', true, false],
      ['agent', false, false],
      ['agent', true, false],
      ['agent', false, true],
    ],
  );
});

test('a moved folder is no mass deletion, a lost repository stands out, and a name with brackets is a name', async (t) => {
  const project = gitProject(t, { '[id].tsx': 'a\n', ...manyFiles('docs', 12) });
  const claude = agent(project);
  for (const command of ['mv docs manual', "rm '[id].tsx'"]) {
    await claude.prompt(command);
    await claude.shell(command);
  }
  project.sh('rm -rf .git');
  await snap(project);
  assert.deepEqual(
    (await log(project)).map(({ alerts }) => alerts),
    [['repository_lost'], [], []],
  );
  assert.deepEqual(await titles(project, { paths: ['[id].tsx'] }), ["rm '[id].tsx'"]);
});

test('a blocked call joins its turn when another session worked in between', async (t) => {
  const project = gitProject(t, { a: '' });
  const [first, second] = [agent(project, 'first'), agent(project, 'second')];
  await first.prompt('One');
  await first.write('a', '1');
  await second.prompt('Two');
  await second.write('b', '2');
  await first.propose('git push --force');
  assert.deepEqual(
    (await log(project)).map(({ title, steps }) => [title, steps.length]),
    [
      ['Two', 1],
      ['One', 2],
    ],
  );
});

test('with no terminal log still stops at 20 turns, says so, and reads no further', async (t) => {
  const project = plainProject(t, { a: '' });
  const claude = agent(project);
  for (let turn = 0; turn < 22; turn++) {
    await claude.prompt(`Turn ${turn}`);
    await claude.write('a', String(turn));
  }
  const { stdout, stderr } = project.clawback(['log']);
  assert.equal(stdout.match(/^op_/gm).length, 20);
  assert.match(stderr, /^Only the newest 20 turns\. For more: --limit N, or --all$/m);
  assert.equal(json(project, ['log', '--since', '1d']).turns.length, 22);

  const library = await opened(project);
  const { turns, more } = await readLogPage(library, {}, 3);
  assert.deepEqual([turns.length, more, (await readLogPage(library, { limit: 22 })).more], [3, true, false]);
  const { timeline } = library.store;
  const records = timeline.records.bind(timeline);
  const seen = new Set();
  timeline.records = function* (mentioning) {
    for (const record of records(mentioning)) yield seen.add(record.id) && record;
  };
  await readLog(library, { limit: 2 });
  assert.ok(seen.size > 0 && seen.size <= 12, `${seen.size} records were read`);
});

test('prompts and names cannot drive the terminal, and hold no secret', async (t) => {
  const project = plainProject(t, { a: '' });
  const claude = agent(project);
  await claude.prompt(`Use\x1b[2J\nthis ${fakeGithubToken()}`);
  await claude.write('b\x1b]0;x\x07', 'c\x1b[31m\n');
  const [{ id }] = await log(project);
  for (const args of [
    ['log'],
    ['log', '--steps'],
    ['show', id, '--diff'],
    ['blame', 'b\x1b]0;x\x07'],
    ['audit'],
    ['list'],
    ['search', 'use'],
  ]) {
    const output = shown(project, args);
    assert.ok(output.includes('b\\x1b]0;x\\x07') && !/[^\P{Cc}\n]/u.test(output), output);
    assert.ok(!output.includes(fakeGithubToken()), output);
  }
});

test('damage in the store marks its turn, and hides no other', async (t) => {
  const project = plainProject(t, { a: '1\n' });
  await snap(project);
  const id = await snap(project.write({ a: '2\n' }));
  await snap(project.write({ b: '3\n' }));
  await undo(project);
  await damage(project, id, 'a');
  assert.deepEqual(
    (await log(project)).map(({ alerts }) => alerts),
    [[], [], ['damaged']],
  );
});
