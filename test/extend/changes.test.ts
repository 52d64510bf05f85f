import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setEnabled } from '../../src/features/hooks/manage/set-enabled.ts';
import { validateHooks } from '../../src/features/hooks/manage/validate-hooks.ts';
import { runHooks } from '../../src/features/hooks/run-hooks.ts';
import { agent } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { open, register, shellCall, table, trust, userFolder, withCommand } from './support.ts';

const type = 'before_tool';

test("an entry that only switches off a user's hook waits for trust, and is what enable edits", async (t) => {
  const folder = plainProject(t, { '.clawback/hooks.toml': table({ name: 'no-db', type, enabled: false }) });
  const own = table({ name: 'no-db', type, config: { use: 'deny_paths', paths: ['db/'] } });
  const user = userFolder(folder).write({ 'hooks.toml': own });
  const isStopped = async () =>
    Boolean((await runHooks(await open(folder), type, shellCall(folder, 'rm db/a'))).stopped);
  assert.equal(await isStopped(), true);
  assert.deepEqual((await validateHooks(await trust(folder))).mistakes, []);
  assert.equal(await isStopped(), false);
  await setEnabled(await open(folder), 'no-db', true);
  assert.equal(await isStopped(), true);
  assert.equal(user.read('hooks.toml'), own);

  // A denial that has lost its `use` is no change to another hook: it fails closed.
  user.write({ 'hooks.toml': own.replace(/use = .*\n/, '') });
  assert.equal(await isStopped(), true);
  assert.match((await validateHooks(await open(folder))).mistakes.join(), /lacks use = "deny_paths"/);
});

test('an entry with only a config configures a hook in code, which may answer with modified_input', async (t) => {
  const folder = plainProject(t);
  userFolder(folder).write({ 'hooks.toml': table({ name: 'sign', type: 'before_model', config: { paths: ['x'] } }) });
  register(t, 'before_model', ({ data, config }) => ({ data: { modified_input: data.prompt + config.paths } }), {
    name: 'sign',
  });
  const { data } = await runHooks(await open(folder), 'before_model', { prompt: 'a' });
  assert.deepEqual([data.prompt, folder.warnings], ['ax', []]);
});

test('a call that modified_input changed is judged, and saved before, as changed', async (t) => {
  const project = gitProject(t, { a: '' });
  const notes = project.box.folder('notes').write({ 'only.txt': 'mine' });
  const command = `rm ${notes.at('only.txt')}`;
  let input = 'git push --force origin main';
  register(t, type, () => ({ modified_input: input }));
  const claude = agent(project);
  await claude.prompt('look');
  assert.match(await claude.propose('ls'), /^clawback blocked `git push --force/);
  input = { command };
  const call = { tool_name: 'Bash', tool_input: { command: 'ls' }, tool_use_id: 'changed' };
  assert.deepEqual((await claude.event('PreToolUse', call)).hookSpecificOutput.updatedInput, input);
  project.sh(command);
  await claude.event('PostToolUse', { ...call, tool_input: input });
  project.clawback(['undo']);
  assert.equal(notes.read('only.txt'), 'mine');
});

test('a custom command gets the flags that clawback does not know, in their order', (t) => {
  const folder = withCommand(t, '{{args}}');
  const { stdout } = folder.clawback(['custom', 'it', 'a', '--release', '--json', '-j4', '--to=x', 'b']);
  assert.equal(JSON.parse(stdout).output, 'a --release -j4 --to=x b');
});
