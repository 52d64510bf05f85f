import assert from 'node:assert/strict';
import { test } from 'node:test';
import { applyInstall, planInstall } from '../../src/hosts/install/install.ts';
import { gitProject } from '../support/sandbox.ts';
import { agent } from './agent.ts';

/** Loads both installed plugins as their hosts do, offers each a command, and prints what they made of it. */
const HOSTS = `
import fs from 'node:fs';
const { HOME } = process.env;
const args = { command: 'dropdb shop' };
fs.writeFileSync(HOME + '/.config/opencode/package.json', '{"type":"module"}');
const { Clawback } = await import(HOME + '/.config/opencode/plugins/clawback.js');
const hooks = await Clawback({ directory: process.cwd() });
const call = hooks['tool.execute.before']({ tool: 'bash', sessionID: 's', callID: '1' }, { args });
console.log(await call.then(() => 'runs', (error) => error.message.slice(0, 16)));

const { default: plugin } = await import(HOME + '/.openclaw/extensions/clawback/index.js');
const handlers = {};
const agent = { resolveAgentWorkspaceDir: () => process.cwd() };
plugin.register({ on: (name, handler) => (handlers[name] = handler), runtime: { agent } });
const answer = await handlers.before_tool_call({ toolName: 'exec', params: args }, { sessionId: 's' });
console.log(answer?.block ? answer.blockReason.slice(0, 16) : 'runs');
`;

test('the opencode and OpenClaw plugins pass a denial on, and block nothing when clawback is gone', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const { context } = project;
  await applyInstall(context, planInstall(context, ['opencode', 'openclaw']));
  const run = () => project.exec(process.execPath, ['--input-type=module', '-e', HOSTS]).stdout;
  assert.equal(run(), 'clawback blocked\nclawback blocked\n');
  project.sh('rm -r "$CLAWBACK_HOME"');
  assert.equal(run(), 'runs\nruns\n');
});

test("an agent may run the installed skill's scripts, whose launcher is judged by its name", async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  await applyInstall(project.context, planInstall(project.context, ['claude']));
  const claude = agent(project);
  const launcher = `${project.env.CLAWBACK_HOME}/bin/clawback`;
  for (const command of ['sh ~/.claude/skills/clawback/scripts/undo.sh', `${launcher} log`])
    assert.equal(await claude.propose(command), undefined);
  assert.match(await claude.propose(`${launcher} uninstall`), /lift-protection/);
});
