import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { HOST_NAMES, hostNamed } from '../../src/hosts/index.ts';
import { readEvent } from '../../src/hosts/payloads/read-event.ts';
import { openProject } from '../../src/store/project.ts';
import { gitProject } from '../support/sandbox.ts';
import { agent, errorsOf, send } from './agent.ts';
import { recorded } from './payloads.ts';

const LINES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';

function undo(project, ...args) {
  const { status, stdout, stderr } = project.clawback(['undo', ...args]);
  assert.equal(status, 0, stdout + stderr);
  return stdout + stderr;
}

const timelineOf = async (project) => (await openProject(project.context)).store.timeline;

for (const host of HOST_NAMES) {
  test(`${host}: a replayed session is silent, and is undone as one turn`, async (t) => {
    const project = gitProject(t, { 'a.txt': 'committed\n' }).write({ 'a.txt': 'old\n' });
    const before = project.git('status --porcelain');
    for (const payload of recorded(host, project.root)) {
      const { type, call } = readEvent(hostNamed(host), payload, project.context) ?? {};
      const answer = await send(project, host, payload);
      const silence = host === 'cursor' ? ({ before_tool: { permission: 'allow' } }[type] ?? {}) : undefined;
      // These two carry the lessons.
      if (type !== 'session_start' && type !== 'prompt') assert.deepEqual(answer, silence);
      if (type !== 'before_tool' || call.kind === 'read' || /^(ls|cd) |CASE_DENY/.test(call.command)) continue;
      for (const file of call.kind === 'edit' && call.files.length > 0 ? call.files : [...call.files, 'a.txt'])
        fs.appendFileSync(project.at(file), `${call.id}\n`);
    }
    assert.deepEqual(errorsOf(project), []);
    assert.match(undo(project), /MAIN_TASK/);
    assert.deepEqual([project.read('a.txt'), project.git('status --porcelain')], ['old\n', before]);
  });
}

test("undoing a session keeps a person's and another session's edits, and names a clash", async (t) => {
  const project = gitProject(t, { 'a.txt': LINES, 'b.txt': 'b\n' });
  const [first, second] = [agent(project, 'first'), agent(project, 'second')];
  await first.write('a.txt', LINES.replace('one', 'ONE'));
  project.write({ 'b.txt': 'by hand\n' });
  await second.shell("sed -i.bak 's/seven/SEVEN/' a.txt && rm a.txt.bak");
  undo(project, '--session', 'first');
  assert.deepEqual([project.read('a.txt'), project.read('b.txt')], [LINES.replace('seven', 'SEVEN'), 'by hand\n']);

  project.write({ 'a.txt': LINES.replace('seven', 'mine') });
  const { status, stderr } = project.clawback(['undo', '--session', 'second']);
  assert.deepEqual([status, project.read('a.txt')], [1, LINES.replace('seven', 'mine')]);
  assert.match(stderr, /a\.txt/);
});

test('what a script changes is captured, turn by turn, and the agent is told of the undo once', async (t) => {
  const project = gitProject(t, { 'a.txt': LINES, 'wreck.sh': 'rm notes.md; echo x > a.txt' }).write({
    'notes.md': 'only',
  });
  const claude = agent(project);
  await claude.prompt('Add a file');
  await claude.write('new.txt', 'kept');
  await claude.prompt('Run the script');
  await claude.shell('sh wreck.sh');
  await claude.stop();
  undo(project);
  assert.deepEqual(['a.txt', 'notes.md', 'new.txt'].map(project.read), [LINES, 'only', 'kept']);
  assert.match(await claude.prompt('Go on'), /clawback undo.*Run the script.*a\.txt, notes\.md/s);
  assert.equal(await claude.prompt('And on'), undefined);
});

test('a command that fails with no after-hook is closed at the next event', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' }).write({ 'notes.md': 'only' });
  const claude = agent(project);
  await claude.propose('rm notes.md && false');
  project.sh('rm notes.md');
  await claude.stop();
  project.write({ 'later.txt': 'by hand' });
  undo(project, '--session', 'session-1');
  assert.deepEqual(['notes.md', 'later.txt'].map(project.read), ['only', 'by hand']);
});

test('a call that was denied owns nothing', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const claude = agent(project);
  await claude.write('new.txt', 'new');
  assert.ok(await claude.propose('dropdb shop'));
  project.write({ 'a.txt': 'by hand' });
  await claude.stop();
  undo(project, '--session', 'session-1');
  assert.deepEqual([project.read('a.txt'), project.exists('new.txt')], ['by hand', false]);
});

test('where two sessions overlap, the file that an edit named goes to the edit', async (t) => {
  const project = gitProject(t, { 'a.txt': 'a', 'b.txt': 'b' });
  const shell = await agent(project, 'shell').begin('Bash', { command: 'make' });
  await agent(project, 'editor').write('a.txt', 'edited');
  project.write({ 'b.txt': 'built' });
  await shell.end();
  undo(project, '--session', 'shell');
  assert.deepEqual(['a.txt', 'b.txt'].map(project.read), ['edited', 'b']);
});

test('files in a sibling folder come back, whether an edit or a command named them', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const sibling = project.box.folder('sibling').write({ 'x.txt': 'x', 'y.txt': 'y' });
  const claude = agent(project);
  await claude.write('../sibling/x.txt', 'wrecked');
  await claude.shell('rm ../sibling/y.txt');
  undo(project);
  assert.deepEqual(['x.txt', 'y.txt'].map(sibling.read), ['x', 'y']);
});

test('a session keeps its project when the agent moves to another, or deletes the folder', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const other = project.box.folder('other').write({ 'b.txt': 'b' });
  other.git('init -q');
  const claude = agent(project);
  await claude.event('SessionStart');
  claude.cwd = other.root;
  await claude.shell(`rm -rf ${project.root}`);
  assert.deepEqual([errorsOf(project), fs.readdirSync(`${project.env.CLAWBACK_HOME}/stores`).length], [[], 2]);
  undo(project, '-C', project.root);
  assert.equal(project.read('a.txt'), 'one');
});

test('work in a linked worktree can be undone there', async (t) => {
  const project = gitProject(t, { '.gitignore': '.worktrees/' });
  project.git('worktree add -q .worktrees/fix');
  const worktree = project.box
    .folder('project/.worktrees/fix')
    .write({ 'notes.md': 'only', 'wreck.sh': 'rm notes.md' });
  const claude = agent(project);
  await claude.prompt('Fix it');
  claude.cwd = worktree.root;
  await claude.shell('sh wreck.sh');
  assert.match(undo(worktree), /Fix it/);
  assert.equal(worktree.read('notes.md'), 'only');
});

test('a step names its host, session, subagent, tool and outcome, and holds no secret', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const key = `ghp_${'aB3xZ9qW1eR7tY5uI2oP8sD4fG6hJ0kLmNcV'}`;
  const claude = agent(project);
  await claude.prompt(`Use ${key}`);
  claude.extra = { agent_id: 'reviewer' };
  const { end } = await claude.begin('Bash', { command: `TOKEN=${key} make` });
  project.write({ 'a.txt': 'two' });
  await end('PostToolUseFailure');
  const [{ actor, outcome }] = (await timelineOf(project)).operations();
  const call = 'session-1-call-1';
  assert.deepEqual(
    [actor, outcome],
    [{ host: 'claude', session: 'session-1', subagent: 'reviewer', tool: 'Bash', call }, 'failed'],
  );
  assert.equal(project.sh(`grep -rl ${key} "$CLAWBACK_HOME" || true`), '');
});

test('a call that changes nothing adds no entry, and one that only reads makes no store', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const claude = agent(project);
  await (await claude.begin('Read', { file_path: 'a.txt' })).end();
  await claude.shell('git status && cat a.txt');
  assert.ok(!fs.existsSync(`${project.env.CLAWBACK_HOME}/stores`));
  await claude.shell('touch b.txt');
  const { size } = await timelineOf(project);
  await claude.shell('sh -c "exit 0"; mkdir -p .');
  await claude.stop();
  assert.equal((await timelineOf(project)).size, size);
});

test('with enabled = false nothing is recorded', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  project.box.folder('clawback-home').write({ 'config.toml': 'enabled = false\ncheckpoint_on_stop = true\n' });
  const claude = agent(project);
  await claude.shell('rm a.txt');
  await claude.stop();
  assert.deepEqual([(await timelineOf(project)).size, project.git('rev-list --count HEAD')], [0, '1']);
});

test("checkpoint_on_stop commits at the end of a turn, and not of a subagent's work", async (t) => {
  const project = gitProject(t, { '.clawback/config.toml': 'checkpoint_on_stop = true\n' });
  project.clawback(['trust', '--yes']);
  const claude = agent(project);
  await claude.prompt('Add the notes\nand more');
  await claude.write('notes.md', 'notes');
  await claude.event('SubagentStop', { agent_id: 'reviewer' });
  assert.equal(project.git('rev-list --count HEAD'), '1');
  assert.equal(await claude.stop(), undefined);
  assert.match(project.git('log -1 --format=%s'), /^checkpoint: after "Add the notes" /);
  assert.equal(project.git('status --porcelain'), '');
});

test("after checkpoint_on_stop and a heartbeat, undo still keeps the person's edits", async (t) => {
  const project = gitProject(t, { '.clawback/config.toml': 'checkpoint_on_stop = true\n' });
  project.clawback(['trust', '--yes']);
  const claude = agent(project);
  await claude.prompt('Add the notes');
  await claude.write('notes.md', 'notes');
  await claude.stop();
  project.write({ 'mine.md': 'mine' });
  assert.equal(project.clawback(['heartbeat', '--settle', '0']).status, 0);
  project.write({ 'later.md': 'mine too' });
  undo(project);
  assert.deepEqual(['notes.md', 'mine.md', 'later.md'].map(project.exists), [false, true, true]);
});

test('paths outside the project share one budget, which the small ones get first', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  project.box.folder('clawback-home').write({ 'config.toml': 'max_ignored_mb = 1\nmax_file_size_mb = 1\n' });
  const big = (letter) => letter.repeat(600_000);
  const outside = project.box.folder('home/data').write({ a: big('a'), b: big('b'), z: 'small' });
  const claude = agent(project);
  await claude.shell('for file in ~/data/a ~/data/b ~/data/z; do echo more >> $file; done');
  project.clawback(['undo']);
  const ends = ['a', 'b', 'z'].map((name) => outside.read(name).slice(-5));
  assert.deepEqual(ends, ['aaaaa', 'more\n', 'small']);
  for (const command of ['rm ~/data/*', 'for file in ~/data/a ~/data/b; do echo gone > $file; done'])
    assert.match(await claude.propose(command), /data\/b, which no snapshot holds/);
});

test('eight sessions at once in one process each get their own step', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const names = Array.from({ length: 8 }, (_, index) => `session-${index}`);
  await Promise.all(names.map((name) => agent(project, name).write(`${name}.txt`, name)));
  assert.deepEqual(errorsOf(project), []);
  undo(project, '--session', 'session-3');
  assert.deepEqual(
    names.filter((name) => !project.exists(`${name}.txt`)),
    ['session-3'],
  );
});
