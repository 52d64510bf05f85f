import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { ChatHistory } from '../../src/features/memory/chat-history.ts';
import { Memory } from '../../src/features/memory/memory.ts';
import { agent } from '../hosts/agent.ts';
import { assistProject } from './support.ts';

/** A project whose memory and chat history are written with `say`, and read with `kept`. */
async function withNotes(t) {
  const project = await assistProject(t, { 'a.txt': 'one\n' });
  const [memory, history] = [new Memory(await project.open(), 'p'), new ChatHistory(await project.open())];
  function run(...args) {
    const { status, stdout, stderr } = project.clawback(args);
    assert.equal(status, 0, stderr);
    return stdout.trim().split('\n').at(-1);
  }
  async function say(output) {
    await memory.store('coder', output);
    await history.add('s', { agent: 'coder', goal: 'Go', output });
  }
  const kept = () => [memory.get('coder')?.output, history.list('s').at(-1)?.output];
  return { project, run, say, kept };
}

test('a restore leaves memory and history as they are, unless they are named or missing', async (t) => {
  const { project, run, say, kept } = await withNotes(t);
  const beforeAny = run('snapshot');
  await say('early');
  const early = run('snapshot');
  await say('late');
  for (const id of [early, beforeAny]) {
    project.write({ 'a.txt': 'two\n' });
    run('restore', id, '--yes');
    assert.deepEqual([project.read('a.txt'), ...kept()], ['one\n', 'late', 'late']);
    assert.equal(project.git('status --porcelain'), '');
  }
  run('rollback', 'HEAD', 'It broke', 'No test', 'Test first');
  assert.deepEqual(kept(), ['late', 'late']);
  run('restore', early, '.clawback/plan/p/memory/coder.json', '--yes');
  assert.deepEqual(kept(), ['early', 'late']);
  fs.rmSync(project.at('.clawback'), { recursive: true });
  run('restore', early, '--yes');
  assert.deepEqual(kept(), ['early', 'early']);
});

test("undo reverses an agent's turn, and keeps what the agent said at its end", async (t) => {
  const { project, run, kept } = await withNotes(t);
  Object.assign(project.env, { CLAWBACK_PLAN: 'p', CLAWBACK_AGENT: 'coder' });
  const session = agent(project);
  await session.prompt('Change it');
  await session.write('a.txt', 'two\n');
  await session.event('Stop', { last_assistant_message: 'Changed' });
  run('undo');
  assert.deepEqual([project.read('a.txt'), kept()[0]], ['one\n', 'Changed']);
});

test('undo brings back memory that was cleared, and passes over a mere change to it', async (t) => {
  const { project, run, say, kept } = await withNotes(t);
  await say('early');
  run('memory', 'clear', '--plan', 'p');
  run('undo');
  assert.deepEqual(kept(), ['early', 'early']);
  run('snapshot');
  project.write({ 'a.txt': 'two\n' });
  run('snapshot');
  await say('late');
  run('undo');
  assert.deepEqual([project.read('a.txt'), ...kept()], ['one\n', 'late', 'late']);
});
