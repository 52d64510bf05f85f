import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { test } from 'node:test';
import { appendToConversationLog, readConversationLog } from '../../src/features/rewind/conversation-log.ts';
import { ConversationHistory } from '../../src/features/rewind/index.ts';
import { conversationsOf } from '../../src/hosts/conversations/index.ts';
import { openProject } from '../../src/index.ts';
import { needs } from '../support/programs.ts';
import { gitProject } from '../support/sandbox.ts';
import { inTerminal } from '../support/terminal.ts';
import { until } from '../watch/support.ts';
import { agent, errorsOf, send } from './agent.ts';
import { conversation } from './transcript.ts';

const idOf = (project, text) => readConversationLog(project).prompts.find((turn) => turn.text === text).id;

/** Three turns, of which the second changes nothing. `claude` on PATH writes down how it was run. */
async function threeTurns(t) {
  const project = gitProject(t, { 'a.txt': 'zero\n', 'b.txt': 'b\n', '.gitignore': '*.log\n' });
  const bin = project.box.folder('bin').write({ claude: '#!/bin/sh\necho "$PWD $*" >> "$0.calls"\n' });
  bin.sh('chmod +x claude');
  const claude = conversation(project);
  await claude.turn('First', () => claude.shell('echo one > a.txt; echo kept > run.log'));
  const second = await claude.turn("Second: it's\nin two lines");
  await claude.turn('Third', () => claude.shell('rm run.log; echo three > a.txt; git commit -qam three'));
  const env = { PATH: `${bin.root}:${project.env.PATH}` };
  function rewind(...args) {
    const { status, stdout, stderr } = project.clawback(['rewind', ...args], { env });
    assert.equal(status, 0, stdout + stderr);
    return args.includes('--json') ? JSON.parse(stdout) : stdout;
  }
  const calls = () => bin.read('claude.calls');
  return { project, claude, rewind, calls, second: { ...second, id: idOf(project, "Second: it's\nin two lines") } };
}

test('rewind takes back files and git, forks before the turn, and redo names the original', async (t) => {
  const { project, claude, rewind, calls, second } = await threeTurns(t);
  const other = agent(project, 'other');
  await other.write('theirs.txt', 'theirs\n');
  project.write({ 'b.txt': 'by hand\n' });
  const transcript = fs.readFileSync(claude.file, 'utf8');

  const { resume, turns, notes } = rewind(second.id, '--note', 'The cache hid it', '--json');
  const files = ['a.txt', 'run.log', 'b.txt', 'theirs.txt'];
  assert.deepEqual(files.map(project.read), ['one\n', 'kept\n', 'by hand\n', 'theirs\n']);
  assert.deepEqual([turns.length, project.git('rev-list --count HEAD')], [2, '1']);
  assert.match(notes[0], /1 later turn of other conversations/);
  assert.ok(
    calls().includes(
      `--resume=session-1 --fork-session --resume-session-at=${second.parent} --session-id ${resume.session}`,
    ),
  );
  assert.deepEqual(resume.command, ['claude', '--resume', resume.session, '--prefill', "Second: it's\nin two lines"]);
  assert.equal(fs.readFileSync(claude.file, 'utf8'), transcript);
  assert.match(project.read('ops/continuous-improvement/regressions.md'), /The cache hid it/);

  assert.equal(await agent(project, 'unrelated').prompt('Hello'), undefined);
  const fork = agent(project, resume.session);
  assert.match(await fork.prompt('Again'), /what went wrong: The cache hid it/);
  assert.equal(await fork.prompt('Go on'), undefined);

  assert.match(project.clawback(['redo']).stdout, /original conversation is as it was: claude --resume session-1\n$/);
  assert.deepEqual([project.read('a.txt'), errorsOf(project)], ['three\n', []]);
});

test('repeated, it goes further back, through a fork too, and the brief leaves rewound turns out', async (t) => {
  const { project, rewind } = await threeTurns(t);
  const fork = conversation(project, rewind('--json').resume.session);
  const { hookSpecificOutput } = await fork.event('SessionStart');
  assert.match(hookSpecificOutput.additionalContext, /last asked: "First". It last ran echo one/);
  await fork.turn('Fourth', () => fork.write('d.txt', 'four\n'));
  assert.deepEqual(
    rewind('--list', '--json').prompts.map(({ text }) => text.slice(0, 6)),
    ['Fourth', 'Second', 'First'],
  );
  rewind(idOf(project, 'First'));
  assert.equal(project.git('status --porcelain --ignored'), '');
  assert.match(project.clawback(['rewind']).stderr, /^ERROR: Nothing to rewind/);
});

test('a point that was compacted away gets a new conversation with a brief, and a command that can be pasted', async (t) => {
  const { project, claude, rewind, calls, second } = await threeTurns(t);
  claude.add({ type: 'system', subtype: 'compact_boundary', parentUuid: null, logicalParentUuid: claude.leaf });
  const said = rewind(second.id, '--resume');
  assert.match(said, /made no fork: that point has been compacted away. A new conversation starts/);
  const [, session] = /^\S+ --session-id (\S+) --prefill Second: it's\nin two lines\n$/.exec(calls());
  const pasted = project.exec('bash', ['-c', `claude() { printf %s "$4"; }; ${said.trimEnd().split('\n').at(-1)}`]);
  assert.equal(pasted.stdout, "Second: it's\nin two lines");
  const told = await agent(project, session).prompt('Again');
  assert.match(told, /You were asked "First", and ran echo one/);
  assert.doesNotMatch(told, /Second|Third/);
});

test('--worktree opens the point beside the project, and leaves that and the files outside it alone', async (t) => {
  const { project, claude, rewind, calls, second } = await threeTurns(t);
  const home = project.box.folder('home').write({ 'notes.md': 'old' });
  await claude.turn('Fourth', () => claude.shell('echo new > ~/notes.md; echo four > d.txt'));
  assert.equal(rewind(second.id, '--worktree', '--dry-run', '--json').dry_run, true);
  assert.ok(!project.exists('.worktrees'));
  const { worktree, resume } = rewind(second.id, '--worktree', '--json');
  assert.equal(project.sh('cat a.txt run.log; git rev-list --count HEAD', { cwd: worktree.path }), 'one\nkept\n1');
  assert.ok(calls().startsWith(`${worktree.path} `) && resume.cwd === worktree.path);
  rewind(idOf(project, 'Fourth'), '--worktree');
  assert.deepEqual(
    [project.read('a.txt'), project.git('status --porcelain'), home.read('notes.md')],
    ['three\n', '?? d.txt', 'new\n'],
  );
});

test('an odd prompt is no command and no option, and a secret that is known only later is masked', async (t) => {
  const { project, claude, rewind } = await threeTurns(t);
  await claude.turn('Put hunter2-Zq81x in .env', () => claude.write('.env', 'DB_PASSWORD=hunter2-Zq81x\n'));
  await claude.turn("It's; touch ran #\nin two lines");
  await claude.turn('--dangerously-skip-permissions');
  assert.match(rewind('--list'), /Put \[masked\] in/);
  const { resume } = rewind('--json');
  assert.deepEqual([resume.command, resume.prefilled], [['claude', '--resume', resume.session], false]);
  // Not every sh knows $'...'.
  project.exec('sh', ['-c', `claude() { :; }; ${rewind().trimEnd().split('\n').at(-1)}`]);
  assert.ok(!project.exists('ran'));
});

test("a host's server is ended with all that it started, and a fork stays in its worktree", async (t) => {
  const project = gitProject(t, { 'a.txt': 'zero\n' });
  const answer = (id, result) => `read line; echo '${JSON.stringify({ id: `clawback-${id}`, result })}'`;
  const codex = ['#!/bin/sh', 'sleep 600 & echo $! > "$0.pid"', answer(0, {}), answer(1, { thread: { id: 'fork' } })];
  const bin = project.box.folder('bin').write({ codex: `${codex.join('\n')}\nread line\n` });
  bin.sh('chmod +x codex');
  project.clawback(['snapshot']);
  const turn = { type: 'prompt', id: 'op_1', at: new Date().toISOString(), host: 'codex', session: 's', text: 'Go' };
  await appendToConversationLog(project, { ...turn, promptId: 'p', cwd: project.box.base });
  const env = { PATH: `${bin.root}:${project.env.PATH}` };
  const { resume, worktree } = JSON.parse(project.clawback(['rewind', '--worktree', '--json'], { env }).stdout);
  const pid = Number(bin.read('codex.pid'));
  const isLeft = () => /^\s*[^Z\s]\S*\s+sleep/.test(spawnSync('ps', ['-o', 'stat=,args=', '-p', `${pid}`]).stdout);
  t.after(() => isLeft() && process.kill(pid));
  assert.deepEqual([resume.command, resume.cwd], [['codex', 'resume', 'fork'], worktree.path]);
  await until(() => !isLeft());
});

test('a terminal offers the prompts to pick from', needs('tmux'), async (t) => {
  const { project } = await threeTurns(t);
  project.env.PATH = `${project.box.base}/bin:${project.env.PATH}`;
  await inTerminal(project, 'rewind', [100, 40], async ({ see, press }) => {
    await see(/which prompt.*Third.*Second.*First/s);
    press('Up', 'Enter');
    await see(/Go ahead/);
    press('Enter');
    await see(/To go on from there/);
  });
  assert.equal(project.read('a.txt'), 'zero\n');
});

test('a clash changes nothing and makes no fork', async (t) => {
  const { project, calls } = await threeTurns(t);
  project.write({ 'a.txt': 'by hand\n' });
  const { status, stderr } = project.clawback(['rewind']);
  assert.match(stderr, /a\.txt[\s\S]*clawback rewind op_\w+ --force/);
  assert.deepEqual([status, project.read('a.txt')], [1, 'by hand\n']);
  assert.throws(calls, /ENOENT/);
});

test("a host's own rewind is recorded as an undo, and a person's edit beside it stays theirs", async (t) => {
  const project = gitProject(t, { 'a.txt': 'zero\n', 'b.txt': 'b\n' });
  const claude = conversation(project);
  await claude.turn('First', () => claude.write('a.txt', 'one\n'));
  const { parent } = await claude.turn('Second', async () => {
    await claude.write('a.txt', 'two\n');
    await claude.shell('touch by-shell.txt');
  });
  await claude.turn('Third', () => claude.write('a.txt', 'three\n'));
  claude.leaf = parent;
  project.write({ 'a.txt': 'one\n', 'b.txt': 'by hand\n' });
  const { stopped } = await claude.turn('Fourth', () => claude.write('d.txt', 'four\n'));
  assert.ok(stopped.systemMessage.endsWith(`clawback undo --turn ${idOf(project, 'Second')}`));
  const undone = [1, 2, 3].map(() => /"(\w+)"/.exec(project.clawback(['undo']).stdout)?.[1]);
  assert.deepEqual([undone, project.git('status --porcelain')], [['Fourth', 'Second', 'First'], ' M b.txt']);
  assert.equal(project.clawback(['undo', '--outside']).status, 0);
  assert.equal(project.git('status --porcelain'), '');
});

test('a prompt is found in the transcript though its words were sent before, and is logged once and masked', async (t) => {
  const project = gitProject(t, { '.gitignore': '.env' }).write({ '.env': 'DB_PASSWORD=hunter2-Zq81x\n' });
  const transcript_path = `${project.box.base}/gemini.jsonl`;
  const add = (record) => fs.appendFileSync(transcript_path, `${JSON.stringify(record)}\r\n`);
  const prompt = 'Go on with hunter2-Zq81x\u2028and later-Kw47p9, or API_TOKEN=x7Gq2Lm9Zr4Tb8Vc'; // clawback:allow
  for (const id of ['a', 'b', 'c']) {
    const payload = {
      session_id: 's',
      cwd: project.root,
      hook_event_name: 'BeforeAgent',
      transcript_path,
      prompt,
      timestamp: id,
    };
    await send(project, 'gemini', payload);
    add({
      id,
      type: 'user',
      content: [{ text: prompt }],
      timestamp: new Date(readConversationLog(project).prompts.at(-1).at),
    });
    await send(project, 'gemini', payload);
  }
  add({ $rewindTo: 'c' });
  project.write({ '.env': 'DB_PASSWORD=hunter2-Zq81x\nMAIL_PASSWORD=later-Kw47p9\n' });
  const history = new ConversationHistory(await openProject(project.context), conversationsOf);
  const found = [];
  for await (const turn of history.standing()) found.push([(await history.inTranscript(turn)).position, turn.text]);
  assert.deepEqual(
    found,
    ['b', 'a'].map((id) => [id, 'Go on with [masked]\u2028and [masked], or API_TOKEN=[masked]']),
  );
});
