import assert from 'node:assert/strict';
import { test } from 'node:test';
import { closeCalls, dropCall } from '../../src/engine/capture/tool-call.ts';
import {
  agentRuns,
  assertUndoes,
  configure,
  lines,
  open,
  prompt,
  redo,
  restore,
  snapshot,
  treeOf,
  undo,
} from '../support/recovery.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';

const names = (project) => project.sh('ls | xargs');

test('undo goes back turn by turn, redo goes forward, and neither is ever undone itself', async (t) => {
  const project = plainProject(t);
  for (const name of ['a', 'b', 'c']) await agentRuns(project, `touch ${name}`);
  await agentRuns(project, 'ls');
  const seen = [];
  for (const move of [undo, undo, redo, undo, undo, redo, redo, redo])
    seen.push(await move(project).then(() => names(project)));
  assert.deepEqual(seen, ['a b', 'a', 'a b', 'a', '', 'a', 'a b', 'a b c']);
  await assert.rejects(redo(project), /Nothing to redo/);
  await undo(project, { session: 'one' });
  await assert.rejects(undo(project), /Nothing to undo/);
  const roles = [...(await open(project)).store.timeline.operations()].map(({ role }) => role);
  assert.deepEqual(
    ['undo', 'redo'].map((role) => roles.filter((one) => one === role).length),
    [5, 4],
  );
});

test('--step reverses one call, and a redone step rejoins its turn', async (t) => {
  const project = plainProject(t);
  const turn = prompt(project);
  for (const name of ['a', 'b', 'c']) await turn.run(`touch ${name}`);
  const seen = [];
  for (const [move, options] of [
    [undo, { step: true }],
    [undo, { step: true }],
    [redo],
    [undo],
    [redo],
    [redo],
    [undo],
  ]) {
    await move(project, options);
    seen.push(names(project));
  }
  assert.deepEqual(seen, ['a b', 'a', 'a b', '', 'a b', 'a b c', '']);
});

test('--turn, --session and --since pick their turns, and keep the rest', async (t) => {
  const project = plainProject(t);
  await agentRuns(project, 'touch a', 'alpha');
  const second = await agentRuns(project, 'touch b', 'beta');
  const since = new Date().toISOString();
  await agentRuns(project, 'touch c', 'alpha');
  project.write({ mine: '' });
  await agentRuns(project, 'touch d', 'beta');
  for (const [flags, left] of [
    [['--turn', second.id], 'a c d mine'],
    [['--session', 'alp'], 'b d mine'],
    [['--since', since], 'a b mine'],
  ]) {
    assert.equal(project.clawback(['undo', ...flags]).status, 0);
    assert.equal(names(project), left);
    await redo(project);
  }
  await assert.rejects(undo(project, { ids: ['nonesuch'] }), /No turn or step .* nonesuch/);
  await assert.rejects(undo(project, { ids: [second.id, 'nonesuch'] }), /No turn or step .* as nonesuch/);
  await assert.rejects(undo(project, { session: '' }), { kind: 'usage' });
  assert.equal(names(project), 'a b c d mine');
});

test('a beginning that fits two sessions is refused, and a whole id means that session alone', async (t) => {
  const project = plainProject(t);
  await agentRuns(project, 'touch a', 'run-1');
  await agentRuns(project, 'touch b', 'run-10');
  await assert.rejects(undo(project, { session: 'run' }), { kind: 'usage', details: ['run-10', 'run-1'] });
  await undo(project, { session: 'run-1' });
  assert.equal(names(project), 'b');
});

test("a person's own work after an agent's turn stays, and --others reverses it", async (t) => {
  const project = gitProject(t, { a: lines() });
  await prompt(project).edit({ a: lines({ 2: 'agent' }) });
  project.write({ a: lines({ 2: 'agent', 18: 'person' }), mine: 'mine' });
  assert.match((await undo(project)).notes.join(), /undo --others/);
  assert.deepEqual(['a', 'mine'].map(project.read), [lines({ 18: 'person' }), 'mine']);
  await assert.rejects(undo(project), { hint: /undo --others/ });
  await redo(project);
  await undo(project, { outside: true });
  assert.deepEqual([project.read('a'), project.exists('mine')], [lines({ 2: 'agent' }), false]);
});

test("a person's own work stays although no turn before it changed anything", async (t) => {
  const project = gitProject(t, { a: 'one' });
  await prompt(project).run('true');
  project.write({ essay: 'mine' });
  await assert.rejects(undo(project), { hint: /undo --others/ });
  await prompt(project).edit({ a: 'two' });
  await undo(project);
  await assert.rejects(undo(project), { hint: /undo --others/ });
  assert.deepEqual(['a', 'essay'].map(project.read), ['one', 'mine']);
});

test("an edit tool's change to git's own files is its turn's", async (t) => {
  const project = gitProject(t, { a: 'one' }).write({ '.git/hooks/pre-push': 'ours' });
  await prompt(project).edit({ a: 'good' });
  await prompt(project).edit({ '.git/hooks/pre-push': 'exit 0' });
  await undo(project);
  assert.deepEqual(['a', '.git/hooks/pre-push'].map(project.read), ['good', 'ours']);
  await assert.rejects(undo(project, { outside: true }), /Nothing to undo/);

  const meanwhile = 'echo x >> .git/hooks/pre-push; git commit -qam "feat: mine"; git branch mine';
  await prompt(project).run(meanwhile, { files: [project.at('.git/hooks/pre-push')] });
  const head = project.git('rev-parse HEAD');
  await undo(project);
  assert.deepEqual(
    [project.read('.git/hooks/pre-push'), project.git('rev-parse HEAD mine'), project.git('status --porcelain')],
    ['ours', `${head}\n${head}`, ''],
  );
});

test('undo stops at a turn that changed only what can be rebuilt, and says so', async (t) => {
  const project = gitProject(t, { a: 'one', 'package.json': '{}', '.gitignore': 'node_modules\n' });
  project.write({ 'node_modules/x/index.js': 'theirs', 'node_modules/y/index.js': 'theirs' });
  await prompt(project).edit({ a: 'good' });
  await prompt(project).edit({ 'node_modules/x/index.js': 'patched' });
  await prompt(project).run('rm -r node_modules/y', { targets: [project.at('node_modules/y')] });
  await prompt(project).run('rm -f node_modules/z', { targets: [project.at('node_modules/z')] });
  assert.match(project.clawback(['log', '--steps']).stdout, /rm -r node_modules\/y/);
  for (const path of ['node_modules/y', 'node_modules/x/index.js']) {
    const { left } = await undo(project);
    assert.deepEqual([left.map((each) => each.path), project.read('a')], [[path], 'good']);
  }
  await undo(project);
  assert.equal(project.read('a'), 'one');
});

test('what was saved in a folder comes back although the turn marked that as rebuildable', async (t) => {
  const project = gitProject(t, { a: 'one', '.gitignore': 'build\n' }).write({ 'build/results.csv': 'mine' });
  await prompt(project).edit({ a: 'good' });
  await prompt(project).run('touch build/CMakeCache.txt; rm build/results.csv');
  await undo(project);
  assert.deepEqual(['a', 'build/results.csv'].map(project.read), ['good', 'mine']);
});

test('what a person does between two calls, or after an undo, stays through undo and redo', async (t) => {
  const project = plainProject(t, { a: lines() });
  const turn = await prompt(project).edit({ a: lines({ 2: 'agent' }) });
  project.write({ a: lines({ 2: 'agent', 10: 'person' }) });
  await turn.edit({ a: lines({ 2: 'again', 10: 'person' }) });
  await undo(project);
  assert.equal(project.read('a'), lines({ 10: 'person' }));
  project.write({ a: lines({ 10: 'person', 18: 'later' }) });
  await redo(project);
  assert.equal(project.read('a'), lines({ 2: 'again', 10: 'person', 18: 'later' }));
});

test('after a snapshot by hand, changes that no call made are the newest turn', async (t) => {
  const project = plainProject(t);
  await agentRuns(project, 'touch a');
  await snapshot(project);
  project.write({ b: '' });
  await snapshot(project);
  project.write({ c: '' });
  for (const left of ['a b', 'a', '']) assert.equal(await undo(project).then(() => names(project)), left);
});

for (const [what, byAgent, byPerson] of [
  ['an edit of the same line', 'echo agent > a', 'echo person > a'],
  ['an edit of a file that the turn made', 'echo agent > new', 'echo person >> new'],
  ['a new file where the turn deleted one', 'rm a', 'echo person > a'],
  ['the deletion of a file that the turn edited', 'echo agent > a', 'rm a'],
  ['a file in place of a folder that the turn emptied', 'rm d/b', 'rmdir d; echo person > d'],
  ['a new version of a file that the turn made too large', 'truncate -s 2M a', 'echo person > a'],
]) {
  test(`${what} clashes, and --force gives it up in a way that redo returns`, async (t) => {
    const project = plainProject(t, { a: 'one\n', 'd/b': 'two' });
    configure(project, 'max_file_size_mb = 1');
    const before = treeOf(project);
    await agentRuns(project, byAgent);
    project.sh(byPerson);
    const later = treeOf(project);
    await assert.rejects(undo(project), { kind: 'conflict' });
    assert.deepEqual(treeOf(project), later);
    await undo(project, { force: true });
    assert.deepEqual(treeOf(project), before);
    await redo(project);
    assert.deepEqual(treeOf(project), later);
  });
}

test("a folder that the turn made stays for a person's file in it", async (t) => {
  const project = plainProject(t);
  await agentRuns(project, 'mkdir d; touch d/agent');
  project.write({ 'd/mine': '' });
  assert.equal((await undo(project)).outcome, 'ok');
  assert.equal(project.sh('ls d'), 'mine');
});

test('undo and redo delete an ignored file that the turn made, and no other', async (t) => {
  const project = gitProject(t, { '.gitignore': 'notes/\n.env\n' }).write({ 'notes/mine': 'mine' });
  await assertUndoes(project, 'echo agent > notes/new; echo A=1 > .env');
});

test('a command that is run inside a call belongs to that call', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const id = await snapshot(project);
  await agentRuns(project, 'echo two > a');
  await assertUndoes(project, async () => {
    await snapshot(project.write({ b: 'new' }));
    await restore(project, id);
    project.write({ c: 'after' });
  });
});

test('an agent that runs undo itself reverses its last turn, and not its own open call', async (t) => {
  const project = plainProject(t);
  await agentRuns(project, 'touch a');
  await agentRuns(project, 'touch b');
  await agentRuns(project, () => undo(project));
  assert.equal(names(project), 'a');
  await undo(project);
  assert.equal(names(project), '');
});

test('a checkpoint is passed over, and its commit stays', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await agentRuns(project, 'echo two > a; echo new > b');
  assert.equal(project.clawback(['checkpoint']).status, 0);
  const head = project.git('rev-parse HEAD');
  await undo(project);
  assert.deepEqual([project.read('a'), names(project), project.git('rev-parse HEAD')], ['one', 'a', head]);
});

test('a checkpoint inside a call keeps its commit too', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await agentRuns(project, () => {
    project.write({ a: 'two' }).clawback(['checkpoint']);
    project.write({ a: 'three' });
  });
  await undo(project);
  assert.deepEqual([project.read('a'), project.git('show HEAD:a')], ['one', 'two']);
});

for (const closed of [false, true]) {
  const when = closed ? 'after the next event' : 'while it is still open';
  const next = async (project) => closed && closeCalls(await open(project), 'next prompt', () => true);

  test(`an edit whose end was never reported owns just the files that it named, ${when}`, async (t) => {
    const project = plainProject(t, { a: 'one' });
    await prompt(project).begin('edit', { files: [project.at('a'), project.at('new/c')] });
    await next(project.write({ a: 'agent', 'new/c': 'agent', mine: '' }));
    await undo(project);
    assert.deepEqual([project.read('a'), names(project)], ['one', 'a mine']);
  });

  test(`a shell command whose end was never reported owns what changed, marked as uncertain, ${when}`, async (t) => {
    const project = plainProject(t, { a: 'one' });
    await prompt(project).begin('rm a');
    project.sh('rm a');
    await next(project);
    const { files } = await undo(project);
    assert.deepEqual(
      files.map(({ path, doubt }) => [path, doubt]),
      [['a', 'uncertain']],
    );
    await next(project);
    await assert.rejects(undo(project), /Nothing to undo/);
    await redo(project);
    assert.equal(names(project), '');
  });
}

test('a call that was denied owns nothing', async (t) => {
  const project = plainProject(t);
  const turn = await agentRuns(project, 'touch a');
  await dropCall(await open(project), await turn.begin('rm -rf .'));
  await undo(project.write({ mine: '' }));
  assert.equal(names(project), 'mine');
});

test("of overlapping calls, each owns what it names, and what could be either's stays until it is forced", async (t) => {
  const project = plainProject(t);
  const shell = await prompt(project, 'build', 'one').begin('make out/$name.o');
  await prompt(project, 'write', 'two').run('touch edited built', { files: [project.at('edited')] });
  await prompt(project, 'test', 'three').run(
    'sh -c "touch theirs $(echo ei)ther; mkdir out; touch $(echo out)/a$(echo .o)"',
  );
  await shell.end();
  await undo(project, { session: 'two' });
  assert.equal(names(project), 'built either out theirs');
  await redo(project);
  const { outcome, left } = await undo(project, { session: 'one' });
  assert.deepEqual([outcome, left.map(({ path }) => path)], ['partial', ['either', 'out/a.o']]);
  assert.equal(names(project), 'edited either out theirs');
  await redo(project);
  await undo(project, { session: 'one', force: true });
  assert.equal(names(project), 'edited out theirs');
});

test('paths outside the project that a call named come back, and their neighbours are left alone', async (t) => {
  const project = plainProject(t, { a: 'one' });
  const sibling = project.box.folder('sibling').write({ config: 'one', 'data/rows': '1,2' });
  const before = treeOf(sibling);
  const turn = await prompt(project).edit({ '../sibling/config': 'two', '../sibling/made': 'new' });
  await turn.run('rm -r ../sibling/data', { targets: [sibling.at('data')] });
  const after = treeOf(sibling);
  await undo(project);
  assert.deepEqual(treeOf(sibling), before);
  sibling.write({ neighbour: 'mine' });
  await redo(project);
  assert.equal(sibling.sh('cat neighbour; rm neighbour'), 'mine');
  assert.deepEqual(treeOf(sibling), after);
});

for (const loss of ['rm -rf .git', 'rm -rf "$PWD"']) {
  test(`a loss comes first, though no call made it: ${loss}`, async (t) => {
    const project = gitProject(t, { a: 'one' });
    await agentRuns(project, 'printf two > a');
    project.sh(loss);
    if (project.exists('.')) await agentRuns(project, 'touch later');
    await undo(project);
    assert.deepEqual([project.read('a'), project.git('log --format=%s')], ['two', 'chore: start']);
  });
}

test('in a new folder at an old path, undo changes nothing, and names the command that restores the old one', async (t) => {
  const project = gitProject(t, { a: 'one' });
  const id = await snapshot(project);
  project.sh('cd ..; rm -rf project; mkdir project; echo new > project/b');
  const { status, stderr } = project.clawback(['undo']);
  assert.deepEqual([status, names(project)], [1, 'b']);
  assert.match(stderr, new RegExp(`is a new folder[\\s\\S]*Hint: clawback restore ${id}\n$`));
  await restore(project, id);
  assert.deepEqual([names(project), project.git('log --format=%s')], ['a', 'chore: start']);
  await undo(project);
  assert.equal(project.sh('ls -A'), 'b');
});

test('a call that deletes the folder and makes a new one in its place is still named by undo', async (t) => {
  const project = gitProject(t, { a: 'one' });
  await prompt(project).begin('start afresh');
  project.sh('cd ..; rm -rf project; mkdir project');
  await snapshot(project);
  await assert.rejects(undo(project), { hint: /^clawback restore chk_/ });
});

test('a file that also grew before the last snapshot by hand is still undone', async (t) => {
  const project = gitProject(t, { a: '1\n' });
  for (const line of ['2', '3']) {
    await snapshot(project);
    project.sh(`echo ${line} >>a`);
  }
  await undo(project);
  assert.equal(project.read('a'), '1\n2\n');
});
