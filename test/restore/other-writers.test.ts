import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { agentRuns, lines, open, prompt, redo, snapshot, undo } from '../support/recovery.ts';
import { plainProject } from '../support/sandbox.ts';

const names = (project, folder = '.') => fs.readdirSync(project.at(folder)).sort().join(' ');
const leftOf = ({ left }) => left.map(({ path, failed }) => [path, failed]);

function start(t, project, script) {
  const child = spawn('sh', ['-c', script], { cwd: project.root, env: project.env, stdio: ['pipe', 'pipe', 'ignore'] });
  t.after(() => child.kill('SIGKILL'));
  return child;
}

test("a person's save during an edit tool's call stays", async (t) => {
  const project = plainProject(t, { a: 'one', b: 'one' });
  await prompt(project).run('echo agent > a; echo mine > b', { files: [project.at('a')] });
  await undo(project);
  assert.deepEqual(['a', 'b'].map(project.read), ['one', 'mine\n']);
});

test('an edit through a link owns the file that it leads to', async (t) => {
  const project = plainProject(t, { real: 'one' });
  project.sh('ln -s real link');
  await prompt(project).run('echo agent > link', { files: [project.at('link')] });
  await undo(project);
  assert.equal(project.read('real'), 'one');
});

test('uploads and log lines that arrive during a call stay, and a turn with nothing else is passed over', async (t) => {
  const project = plainProject(t, { a: 'one', 'server.log': '', 'uploads/.keep': '' });
  let count = 0;
  const serve = () => project.sh(`echo ${++count} | tee -a server.log > uploads/photo-${count}.jpg`);
  await agentRuns(project, () => [serve(), project.write({ a: 'two', 'uploads/README': '' })]);
  serve();
  await agentRuns(project, serve);
  serve();
  const done = await undo(project);
  assert.deepEqual([done.outcome, project.read('a'), project.read('server.log')], ['ok', 'one', '1\n2\n3\n4\n']);
  assert.equal(names(project, 'uploads'), '.keep photo-1.jpg photo-2.jpg photo-3.jpg photo-4.jpg');
  assert.deepEqual(leftOf(done), [
    ['server.log', false],
    ['uploads/photo-1.jpg', false],
  ]);
});

test("a person's edits and new files around a call are no evidence against it", async (t) => {
  const project = plainProject(t, { 'src/a': lines(), notes: 'one\n' });
  await snapshot(project);
  project.write({ 'src/a': lines({ 1: 'mine' }), 'src/b': '', notes: 'one\nmine\n' });
  await agentRuns(project, () =>
    project.write({ 'src/a': lines({ 1: 'mine', 10: 'agent' }), 'src/made': '', notes: 'one\nmine\nagent\n' }),
  );
  project.write({ 'src/a': lines({ 1: 'mine', 10: 'agent', 20: 'mine' }), 'src/c': '' });
  assert.deepEqual((await undo(project)).left, []);
  assert.deepEqual(
    [project.read('src/a'), project.read('notes'), names(project, 'src')],
    [lines({ 1: 'mine', 20: 'mine' }), 'one\nmine\n', 'a b c'],
  );
});

for (const [how, script] of Object.entries({
  'holds open': 'exec 3>>state; echo ready; read -r _; echo later >&3; echo done; read -r _',
  rewrites:
    'echo ready; read -r _; echo $$ > state; echo done; n=0; while :; do n=$((n + 1)); echo $n > state; sleep 0.05; done',
})) {
  test(`a file that a program ${how} costs that file alone, and is named`, async (t) => {
    const project = plainProject(t, { a: 'one', state: 'start\n' });
    const server = start(t, project, script);
    await once(server.stdout, 'data');
    await agentRuns(project, 'echo good > feature');
    await agentRuns(project, 'echo agent | tee a > state');
    server.stdin.write('\n');
    await once(server.stdout, 'data');
    const done = await undo(project);
    assert.deepEqual([project.read('a'), done.outcome, leftOf(done)], ['one', 'partial', [['state', true]]]);

    server.kill('SIGKILL');
    await once(server, 'exit');
    await undo(project, { force: true });
    assert.deepEqual(['state', 'feature'].map(project.read), ['start\n', 'good\n']);
  });
}

test("what a call's job does afterwards belongs to the call, and what a person does once it has ended does not", async (t) => {
  const project = plainProject(t, { 'data/rows': 'one', mine: 'one' });
  const folder = { ...project, context: { ...project.context, env: { ...project.env, CLAWBACK_BACKGROUND: '1' } } };
  const go = `${project.env.HOME}/go`;
  t.after(() => fs.existsSync(project.env.HOME) && fs.writeFileSync(go, ''));
  await agentRuns(folder, () =>
    project.sh(
      `(while [ ! -e ${go} ] && [ -d ${project.env.HOME} ]; do sleep 0.05; done; rm -r data; touch made) >/dev/null 2>&1 &`,
    ),
  );
  fs.writeFileSync(go, '');
  const jobs = `${(await open(project)).store.dir}/jobs`;
  while (fs.readdirSync(jobs).length === 0) await sleep(50);
  await sleep(30);
  await undo(project.write({ mine: 'two' }));
  assert.deepEqual([names(project), project.read('mine')], ['data mine', 'two']);
});

test("a call that never ended claims neither later turns nor a person's work", async (t) => {
  const project = plainProject(t, { gone: 'one' });
  await prompt(project, 'test', 'killed').begin('npm test');
  project.sh('rm gone; touch mine1');
  await agentRuns(project, () => project.write({ b: '' }), 'second');
  await agentRuns(project, () => project.write({ c: '' }), 'third');
  await undo(project.write({ mine2: '' }));
  assert.equal(names(project), 'b mine1 mine2');
  await undo(project);
  assert.deepEqual(leftOf(await undo(project)), [['mine1', true]]);
  assert.equal(names(project), 'gone mine1 mine2');
});

test('a clock that is set back neither splits a turn nor confuses redo', async (t) => {
  const project = plainProject(t, { a: 'start' });
  const from = await snapshot(project);
  const turn = prompt(project, 'write', 'one', from);
  await turn.run('echo 1 > a; touch first');
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() - 120_000 });
  await turn.run('echo 2 > a');
  await turn.run('echo 3 > a');
  await undo(project);
  assert.deepEqual([names(project), project.read('a')], ['a', 'start']);
  await redo(project);
  assert.deepEqual([names(project), project.read('a')], ['a first', '3\n']);
});
