import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { ChatHistory } from '../../src/features/memory/chat-history.ts';
import { Memory } from '../../src/features/memory/memory.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { assistProject, frame, json, says, stream, wire } from './support.ts';

const FILE = '.clawback/plan/p/memory/coder.json';
const promptOf = ({ body }) => body.messages.at(-1).content;

test('a memory holds the last 2,000 characters, whole and masked, where git does not see it', async (t) => {
  const project = await assistProject(t);
  const memory = new Memory(await project.open(), 'p');
  await memory.store('coder', `start${'😀'.repeat(2000)}`, { step: 2 });
  const { timestamp, ...fields } = JSON.parse(project.read(FILE));
  assert.deepEqual(fields, { agent_id: 'coder', output: '😀'.repeat(2000), metadata: { step: 2 } });
  assert.equal(new Date(timestamp).toISOString(), timestamp);
  const { output } = await memory.store('coder', `${fakeGithubToken()} ${'x'.repeat(1980)}`);
  assert.equal(output, `[masked] ${'x'.repeat(1980)}`);
  await new ChatHistory(await project.open()).add('s', { agent: 'coder', goal: 'Hi', output: 'Hello' });
  assert.equal(project.git('status --porcelain'), '');
});

test('neither an id nor a link leads out of the folder', async (t) => {
  const project = await assistProject(t, { 'precious.json': '{}' });
  const opened = await project.open();
  for (const id of ['', '.', '..', '../x', 'a/b', '/abs', 'a\\b', 'a\0', 'a\n', '-n', 'x'.repeat(300)]) {
    assert.throws(() => new Memory(opened, id), { kind: 'usage' });
    await assert.rejects(new Memory(opened, 'p').store(id, 'x'), { kind: 'usage' });
    assert.throws(() => new ChatHistory(opened).list(id), { kind: 'usage' });
  }
  project.write({ '.clawback/plan/p/memory/keep': '' });
  fs.symlinkSync(project.at('precious.json'), project.at(FILE));
  fs.symlinkSync(project.root, project.at('.clawback/chat'));
  await assert.rejects(new Memory(opened, 'p').store('coder', 'x'), { kind: 'refused' });
  await assert.rejects(new ChatHistory(opened).add('precious', { agent: 'a', goal: 'g', output: 'o' }), {
    kind: 'refused',
  });
  assert.equal(project.read('precious.json'), '{}');
});

test('a damaged note is named, and a damaged history is not written over', async (t) => {
  const project = await assistProject(t, { [FILE]: '{"output":', '.clawback/chat/s.json': 'null' });
  const memory = new Memory(await project.open(), 'p');
  project.write({ '.clawback/plan/p/memory/other.json': '\ufeff{"output": "Fine",\r\n"timestamp": "2026-01-01"}' });
  assert.deepEqual(
    memory.list().map(({ output }) => output),
    ['Fine'],
  );
  assert.match(project.warnings[0], /coder.json is damaged/);
  const { status, stderr } = await project.run(['chat', 'coder', 'Hi', '--session', 's']);
  assert.match(stderr, /s.json is damaged/);
  assert.deepEqual([status, project.read('.clawback/chat/s.json'), project.server.requests], [1, 'null', []]);
});

test('memory store, list, get and clear', async (t) => {
  const project = await assistProject(t);
  const memory = (args, options) => project.run(['memory', ...args, '--plan', 'p'], options);
  assert.match((await project.run(['memory', 'list'])).stderr, /A plan is needed/);
  assert.equal(
    (await memory(['store', 'coder', '--meta', 'taskId=7'], { input: 'Done\n' })).stdout,
    'Stored 5 characters for coder in the plan p.\n',
  );
  await memory(['store', 'coder', 'Not this', '--dry-run']);
  assert.equal((await memory(['get', 'coder'])).stdout, 'Done\n');
  assert.deepEqual(JSON.parse((await memory(['list', '--json'])).stdout).entries[0].metadata, { taskId: '7' });
  assert.equal((await memory(['clear', 'other'])).status, 1);
  await memory(['clear', '--dry-run']);
  assert.ok(project.exists(FILE));
  assert.match((await memory(['clear'])).stdout, /^Cleared the memory of coder in the plan p\./);
  assert.ok(!project.exists(FILE));
});

test("ask sends the context under the agent's instructions, streams the reply, and stores it", async (t) => {
  const events = wire.openai(['First ', 'second']);
  let finish = () => {};
  const slowly = (response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(frame(events[0]));
    finish = () => response.end(events.slice(1).map(frame).join(''));
  };
  const project = await assistProject(
    t,
    { 'AGENTS.md': 'Rules', '.clawback/agents/coder.md': 'You write code.' },
    slowly,
  );
  const { child, done } = project.startClawback(['ask', 'coder', 'Go', '--plan', 'p']);
  child.stdout.once('data', () => finish());
  assert.deepEqual(await done, { status: 0, signal: null, stdout: 'First second\n', stderr: '' });
  const [{ body }] = project.server.requests;
  assert.equal(body.messages[0].content, 'You write code.');
  assert.match(promptOf({ body }), /^# Context file: AGENTS.md\n\nRules\n\n# Plan: p\n.*\n# Request\n\nGo$/s);
  const { output, metadata } = JSON.parse(project.read(FILE));
  assert.deepEqual([output, metadata], ['First second', { engine: 'openai', model: 'served' }]);
});

test('a reply that is cut off leaves the memory as it was, and a dry run sends nothing', async (t) => {
  const project = await assistProject(t, {}, stream(wire.openai(['Half'], 'length')));
  project.env.CLAWBACK_PLAN = 'p';
  await new Memory(await project.open(), 'p').store('coder', 'Earlier');
  assert.match((await project.run(['ask', 'coder'])).stderr, /There is no prompt/);
  assert.match(
    (await project.run(['ask', 'coder', '-', '-n'], { input: 'Piped' })).stdout,
    /^DRY-RUN: .*Earlier.*Piped\n$/s,
  );
  assert.equal(project.server.requests.length, 0);
  const { status, stdout, stderr } = await project.run(['ask', 'coder', 'Go']);
  assert.deepEqual([status, stdout], [1, 'Half\n']);
  assert.match(stderr, /^ERROR: The reply from openai was cut off/);
  assert.equal(JSON.parse(project.read(FILE)).output, 'Earlier');
});

test('a chat keeps 10 interactions, and puts the last 5 in the prompt', async (t) => {
  const project = await assistProject(t, {}, (response, request) =>
    says(`a${/\d+$/.exec(promptOf(request))}`)(response),
  );
  const input = Array.from({ length: 12 }, (_, index) => `q${index + 1}\n`).join('');
  assert.equal((await project.run(['chat', 'coder', '--session', 's', '--plan', 'p'], { input })).status, 0);
  assert.deepEqual(promptOf(project.server.requests[11]).match(/^q\d+$/gm), ['q7', 'q8', 'q9', 'q10', 'q11', 'q12']);
  await project.run(['chat', 'coder', 'q99']);
  assert.equal(promptOf(project.server.requests[12]), '# Request\n\nq99');
  const [own, named] = JSON.parse((await project.run(['chat', '--history', '--json'])).stdout).sessions;
  assert.deepEqual([own.session, named.session, named.interactions.length], ['coder', 's', 10]);
  const { timestamp, ...oldest } = named.interactions[0];
  assert.deepEqual(oldest, { agent: 'coder', goal: 'q3', plan: 'p', output: 'a3' });
  assert.match(
    (await project.run(['chat', 'coder', '--history'])).stdout,
    /^Session coder: 1 interaction\n.*coder\n> q99\na99\n\n$/,
  );
});

test('a piped chat that fails halfway is done in part', async (t) => {
  const project = await assistProject(t, {}, says('One'), json(400, { error: 'No' }));
  const { status, stdout } = await project.run(['chat', 'coder', '--json'], { input: 'a\nb\nc\n' });
  assert.deepEqual([status, JSON.parse(stdout).unanswered], [3, 'b']);
});

test('writers that race lose no interaction, and leave one whole memory', async (t) => {
  const project = await assistProject(t);
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  await Promise.all(names.map((name) => project.run(['chat', 'coder', name, '--plan', 'p', '--engine', 'mock'])));
  const goals = new ChatHistory(await project.open()).list('coder').map(({ goal }) => goal);
  assert.deepEqual(goals.sort(), names);
  assert.match(JSON.parse(project.read(FILE)).output, /^Mock reply to: [a-f]$/);
});

test('chat says what its dry run lacks, and one damaged session hides no other', async (t) => {
  const project = await assistProject(t, { '.clawback/chat/bad.json': '{' });
  await new ChatHistory(await project.open()).add('good', { agent: 'a', goal: 'Why?', output: 'Because.' });
  const history = await project.run(['chat', '--history']);
  assert.match(history.stdout, /Because\./);
  assert.match(history.stderr, /bad.json is damaged, so it is left out/);
  const dry = await project.run(['chat', 'a', 'Hi', '--source', 'gone.md', '--dry-run', '--json']);
  assert.deepEqual([history.status, dry.status, JSON.parse(dry.stdout).failed[0].name], [3, 3, 'gone.md']);
  assert.match((await project.run(['ask', 'What is this?'])).stderr, /name comes first/);
});
