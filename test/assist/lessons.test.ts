import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { agent, errorsOf, send } from '../hosts/agent.ts';
import { recorded } from '../hosts/payloads.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { assistProject } from './support.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const LESSON = { what: 'Login broke', why: 'The cookie lost its path', principle: 'Test first' };

const contextOf = (reply) => reply?.hookSpecificOutput?.additionalContext;
const start = async (project, session) => contextOf(await agent(project, session).event('SessionStart'));
const edit = async (project, session, file, extra) =>
  contextOf(
    await agent(project, session).event('PreToolUse', {
      tool_name: 'Edit',
      tool_input: { file_path: project.at(file) },
      ...extra,
    }),
  );

/** A project in which a rollback has reverted `login.ts`, and removed `né w.ts`. */
async function rolledBack(t, lesson = LESSON) {
  const project = await assistProject(t, { 'login.ts': 'good\n', 'cart.ts': 'cart\n' });
  project.write({ 'login.ts': 'bad\n', 'né w.ts': 'new\n' });
  const { status, stderr } = project.clawback(['rollback', 'HEAD', lesson.what, lesson.why, lesson.principle]);
  assert.equal(status, 0, stderr);
  return project;
}

test('a session starts with the regressions, the last checkpoint, what is uncommitted and the previous session', async (t) => {
  const project = await rolledBack(t);
  project.write({ 'notes.md': 'Notes\n' });
  const hash = project.clawback(['checkpoint', 'before the cart']).stdout.trim().split('\n').at(-1);
  const earlier = agent(project, 'earlier');
  await earlier.prompt('Speed up the cart');
  await earlier.write('cart.ts', 'fast\n');
  const brief = await start(project, 'later');
  assert.equal(
    brief
      .replace(/\d{4}-\d\d-\d\d/, 'DATE')
      .replace(/just now|\d+\w ago/g, 'THEN')
      .replace(RegExp(`${hash}\\w*`), 'HASH'),
    `clawback: where this project stands. This is background, not a task.
Latest regressions, not to be repeated (${LOG}):
- #1 (DATE) Login broke. Why: The cookie lost its path. Principle: Test first.
Last checkpoint: HASH, "before the cart", THEN.
Uncommitted: 1 file (cart.ts).
Previous session: claude, THEN. It was last asked: "Speed up the cart". It last edited cart.ts`,
  );
  assert.doesNotMatch(await start(project, 'earlier'), /Previous session/);
});

test('however long its parts, a brief or a reminder is under 2,000 characters, has every part, and has no secret', async (t) => {
  const long = `${fakeGithubToken()} ${'word '.repeat(2000)}`;
  const lesson = { what: long, why: long, principle: long };
  const project = await rolledBack(t, lesson);
  project.clawback(['checkpoint', long]);
  fs.appendFileSync(project.at(LOG), `\n${[2, 3, 4].map((number) => `${number}. 🔴 ${long}\n`).join('')}`);
  project.write(Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`${'x'.repeat(200)}${index}`, ''])));
  const earlier = agent(project, 'earlier');
  await earlier.prompt(long);
  await earlier.shell(`echo ${'y'.repeat(3000)} > cart.ts`);
  const [brief, reminder] = [await start(project, 'later'), await edit(project, 'later', 'login.ts')];
  assert.match(brief, /Latest regressions.*Uncommitted.*Previous session/s);
  for (const text of [brief, reminder]) assert.ok(text.length < 2000 && !text.includes('ghp_'), text);
});

test('there is no brief with nothing to say, and no lesson at all once the setting is off', async (t) => {
  assert.equal(await start(await assistProject(t, { 'a.txt': '' }), 's'), undefined);
  const project = await rolledBack(t);
  project.write({ '.clawback/config.toml': '[lessons]\nenabled = false\n' });
  project.clawback(['trust', '--yes']);
  assert.deepEqual([await start(project, 's'), await edit(project, 's', 'login.ts')], [undefined, undefined]);
});

test('a host that hears nothing at the start is briefed with its first prompt alone', async (t) => {
  const project = await rolledBack(t);
  const payload = {
    hook: 'before_prompt_build',
    event: { prompt: 'Hi' },
    ctx: { sessionId: 's', workspaceDir: project.root },
  };
  assert.match((await send(project, 'openclaw', payload)).prependContext, /Login broke/);
  assert.equal(await send(project, 'openclaw', payload), undefined);
});

test('each agent is reminded once before it edits a reverted file, and of no other file', async (t) => {
  const project = await rolledBack(t);
  assert.match(
    await edit(project, 'one', 'login.ts'),
    /^clawback: a rollback on \S+ reverted login.ts. What broke: Login broke. Why: The cookie lost its path. Principle: Test first. /,
  );
  for (const file of ['login.ts', 'cart.ts', LOG]) assert.equal(await edit(project, 'one', file), undefined);
  assert.match(await edit(project, 'one', 'né w.ts'), /reverted né w.ts/);
  assert.match(await edit(project, 'one', 'login.ts', { agent_id: 'helper' }), /Login broke/);
  fs.writeFileSync(`${(await project.open()).store.dir}/rollbacks.json`, '{"rollbacks": [');
  assert.match(await edit(project, 'two', 'login.ts'), /Login broke/);
  project.sh(`sed '/Login broke/d' ${LOG} > log; cat log > ${LOG}`);
  assert.equal(await edit(project, 'three', 'login.ts'), undefined);
  assert.deepEqual(errorsOf(project), []);
});

test('a rollback that was undone brings no reminder, and one that was redone does', async (t) => {
  const project = await rolledBack(t);
  assert.equal(project.clawback(['undo']).status, 0);
  assert.equal(await edit(project, 'one', 'login.ts'), undefined);
  assert.equal(project.clawback(['redo']).status, 0);
  assert.match(await edit(project, 'two', 'login.ts'), /Login broke/);
});

test('the hook loads no engine, and a snapshot loads nothing of engines, context, memory or lessons', async (t) => {
  const project = await rolledBack(t);
  // If it named no chunk, reading the empty name below would fail.
  const spy = `const fs = require('node:fs'), { readFileSync } = fs;
    fs.readFileSync = (file, options) => {
      if (String(file).includes('/dist/chunks/')) console.error(file);
      return readFileSync(file, options);
    };`;
  const env = {
    NODE_OPTIONS: `--require ${project.box.folder('spy').write({ 'spy.cjs': spy }).at('spy.cjs')}`,
    CLAWBACK_PLAN: 'p',
  };
  const call = { tool_name: 'Edit', tool_input: { file_path: project.at('login.ts') }, last_assistant_message: 'Done' };
  for (const hook_event_name of ['SessionStart', 'PreToolUse', 'Stop']) {
    const input = JSON.stringify({ session_id: 's', cwd: project.root, hook_event_name, ...call });
    const { stdout, stderr } = await project.run(['agent-hook', 'claude'], { input, env });
    assert.match(stdout || project.read('.clawback/plan/p/memory/claude.json'), /Login broke|Done/);
    for (const file of stderr.trim().split('\n'))
      assert.doesNotMatch(fs.readFileSync(file, 'utf8'), /api\.anthropic\.com|vercel\.ai/, file);
  }
  const { stderr } = await project.run(['snapshot'], { env });
  for (const file of stderr.trim().split('\n'))
    assert.doesNotMatch(
      fs.readFileSync(file, 'utf8'),
      /api\.anthropic\.com|Context file|agent_id|Latest regressions/,
      file,
    );
});

test("under CLAWBACK_PLAN, the main agent's last message becomes its memory", async (t) => {
  const project = await assistProject(t, { 'a.txt': '' });
  const stop = (text, name = 'Stop', extra = {}) =>
    agent(project).event(name, { last_assistant_message: text, ...extra });
  await stop('With no plan');
  assert.ok(!project.exists('.clawback'));
  Object.assign(project.env, { CLAWBACK_PLAN: 'p', CLAWBACK_AGENT: 'coder' });
  await stop('The form is done');
  await stop('A part', 'SubagentStop', { agent_id: 'helper' });
  const { output, metadata } = JSON.parse(project.read('.clawback/plan/p/memory/coder.json'));
  assert.deepEqual([output, metadata], ['The form is done', { host: 'claude', session: 'session-1' }]);
  project.clawback(['snapshot']);
  fs.rmSync(project.root, { recursive: true });
  await stop('I deleted it all');
  assert.ok(!fs.existsSync(project.root));
});

test("the memory is the model's own last words, also where the host wraps them or tells them only in its transcript", async (t) => {
  const project = await assistProject(t, { 'a.txt': '' });
  project.env.CLAWBACK_PLAN = 'p';
  const memoryOf = (host) => JSON.parse(project.read(`.clawback/plan/p/memory/${host}.json`)).output;
  await send(
    project,
    'cline',
    recorded('cline', project.root).find(({ hookName }) => hookName === 'run_end'),
  );
  assert.equal(memoryOf('cline'), 'The work is finished.');

  const stop = recorded('copilot', project.root).find(({ hook_event_name }) => hook_event_name === 'Stop');
  const transcript = `${project.env.HOME}/.copilot/session-state/${stop.session_id}/events.jsonl`;
  const line = (type, content, toolRequests = []) => `${JSON.stringify({ type, data: { content, toolRequests } })}\n`;
  project.write({
    [transcript]: [
      line('assistant.message', 'Of the turn before'),
      line('user.message', 'Go on'),
      line('assistant.message', 'I will look first', [{ name: 'bash' }]),
    ].join(''),
  });
  await send(project, 'copilot', stop);
  assert.ok(!project.exists('.clawback/plan/p/memory/copilot.json'));
  fs.appendFileSync(transcript, line('assistant.message', 'The form is done'));
  await send(project, 'copilot', stop);
  assert.equal(memoryOf('copilot'), 'The form is done');
});
