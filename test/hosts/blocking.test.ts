import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gitProject } from '../support/sandbox.ts';
import { agent, send } from './agent.ts';

// No command in this file is run: each is only sent to the hook.

test('deleting the home folder, resetting a database server and skipping git hooks are denied', async (t) => {
  const claude = agent(gitProject(t, { 'a.txt': 'one' }));
  assert.match(await claude.propose('rm -rf ~'), /home folder/);
  assert.match(await claude.propose('git commit --no-verify -m "fix: it"'), /--no-verify/);
  for (const command of ['dropdb shop', 'supabase db reset', 'npx prisma migrate reset --force']) {
    assert.match(await claude.propose(command), /no snapshot/i);
  }
});

test('each host gets a denial in the form that it obeys', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const input = { command: 'dropdb shop' };
  const cwd = project.root;
  const call = (hook_event_name, tool_name) => ({
    session_id: 's',
    cwd,
    hook_event_name,
    tool_name,
    tool_input: input,
  });
  const answers = [
    await send(project, 'codex', call('PreToolUse', 'Bash')),
    await send(project, 'gemini', call('BeforeTool', 'run_shell_command')),
    await send(project, 'cursor', call('preToolUse', 'Shell')),
    await send(project, 'claude', { ...call('preToolUse', 'Shell'), cursor_version: '3.9.16' }),
    await send(project, 'opencode', {
      hook: 'tool.execute.before',
      input: { tool: 'bash' },
      output: { args: input },
      directory: cwd,
    }),
    await send(project, 'openclaw', {
      hook: 'before_tool_call',
      event: { toolName: 'exec', params: input },
      workspaceDir: cwd,
    }),
  ];
  const cursor = { permission: 'deny', user_message: 'WHY', agent_message: 'WHY' };
  assert.deepEqual(
    JSON.parse(JSON.stringify(answers), (_, value) => (/^clawback blocked `dropdb shop`/.test(value) ? 'WHY' : value)),
    [
      {
        hookSpecificOutput: {
          hookEventName: 'PreToolUse',
          permissionDecision: 'deny',
          permissionDecisionReason: 'WHY',
        },
      },
      { decision: 'deny', reason: 'WHY' },
      cursor,
      cursor,
      { deny: 'WHY' },
      { block: true, blockReason: 'WHY' },
    ],
  );
});

test('the rules hold in the home folder, and where no store can be made', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  assert.match(await agent(project.box.folder('home')).propose('rm -rf ~'), /home folder/);
  project.sh('rm -rf "$CLAWBACK_HOME"; touch "$CLAWBACK_HOME"');
  assert.match(await agent(project).propose('dropdb shop'), /no snapshot/i);
});

test('the text of a patch is not read as a command', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const tool_input = { command: '*** Begin Patch\n*** Update File: a.txt\n@@\n dropdb shop\n*** End Patch' };
  const payload = {
    session_id: 's',
    cwd: project.root,
    hook_event_name: 'PreToolUse',
    tool_name: 'apply_patch',
    tool_input,
  };
  assert.equal(await send(project, 'codex', payload), undefined);
});

test('a person who is there is asked, and everywhere else the call is denied', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const answer = async (command, permission_mode, host = 'claude') => {
    const call = { hook_event_name: 'PreToolUse', tool_name: 'Bash', tool_input: { command } };
    return (await send(project, host, { session_id: 's', cwd: project.root, permission_mode, ...call }))
      .hookSpecificOutput;
  };
  const decision = async (...args) => (await answer(...args)).permissionDecision;
  assert.deepEqual(await answer('dropdb shop', 'default'), {
    hookEventName: 'PreToolUse',
    permissionDecision: 'ask',
    permissionDecisionReason:
      'clawback: `dropdb shop`: This wipes data in the database shop, and no snapshot can return it.',
  });
  for (const mode of ['bypassPermissions', 'dontAsk', 'auto'])
    assert.equal(await decision('dropdb shop', mode), 'deny');
  assert.equal(await decision('dropdb shop', 'default', 'codex'), 'deny');
  assert.equal(await decision('dropdb shop; clawback uninstall', 'default'), 'deny');
  project.env.CLAUDE_CODE_ENTRYPOINT = 'sdk-cli';
  assert.equal(await decision('dropdb shop', 'default'), 'deny');
});

test('what the arguments of an unknown tool name is saved first, and judged', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const side = project.box.folder('side').write({ 'old/a': 'a', draft: 'draft', final: 'final' });
  const claude = agent(project);
  await claude.prompt('tidy up');
  const moving = await claude.begin('mcp__fs__move_file', { source: side.at('draft'), destination: side.at('final') });
  side.sh('mv draft final');
  await moving.end();
  const deleting = await claude.begin('mcp__fs__deleteDirectory', { targets: [{ uri: `file://${side.at('old')}` }] });
  side.sh('rm -r old');
  await deleting.end();
  project.clawback(['undo']);
  assert.deepEqual(['old/a', 'draft', 'final'].map(side.read), ['a', 'draft', 'final']);
  assert.match((await claude.begin('mcp__fs__delete', { path: '~' })).denied, /delete-home/);
  assert.equal((await claude.begin('mcp__fs__list_directory', { path: '~' })).denied, undefined);
});
