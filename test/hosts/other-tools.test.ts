import assert from 'node:assert/strict';
import { test } from 'node:test';
import { applyPlan, openProject, planUndo } from '../../src/index.ts';
import { gitProject } from '../support/sandbox.ts';
import { agent, send } from './agent.ts';
import { recorded } from './payloads.ts';

test("Copilot, in VS Code or a terminal, is told from Claude Code when it runs that one's hooks", async (t) => {
  for (const host of ['vscode', 'copilot', 'claude']) {
    const project = gitProject(t, { 'a.txt': 'one' });
    const payloads = recorded(host, project.root);
    const prompt = payloads.find((payload) => payload.prompt);
    const shell = payloads.find(({ tool_input }) => tool_input?.command);
    const wipe = { ...shell, tool_input: { command: 'rm -rf "$HOME"' } };
    await send(project, 'claude', prompt);
    assert.equal((await send(project, 'claude', wipe)).hookSpecificOutput.permissionDecision, 'deny');
    const [{ actor, turn }] = (await openProject(project.context)).store.timeline.operations();
    assert.deepEqual([actor.host, turn.text], [host, prompt.prompt]);
  }
});

test('a tool that is not known is judged by its command, and what it names outside the project comes back', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const home = project.box.folder('home').write({ 'notes.md': 'mine' });
  const claude = agent(project);
  assert.match((await claude.begin('mcp__shell__start', { command: 'rm -rf ~' })).denied, /clawback blocked/);
  const { denied, end } = await claude.begin('mcp__files__save', { command: 'ls', path: '~/notes.md' });
  assert.equal(denied, undefined);
  home.write({ 'notes.md': 'gone' });
  project.write({ 'a.txt': 'two' });
  await end();
  const opened = await openProject(project.context);
  await applyPlan(opened, await planUndo(opened));
  assert.deepEqual([home.read('notes.md'), project.read('a.txt')], ['mine', 'one']);
});
