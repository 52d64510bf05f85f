import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { handleHook } from '../../src/hosts/handle-hook.ts';
import { hostStatuses } from '../../src/hosts/host-status.ts';
import { HOST_NAMES, hostNamed } from '../../src/hosts/index.ts';
import { hookCommand } from '../../src/hosts/install/hook-command.ts';
import { applyInstall, planInstall } from '../../src/hosts/install/install.ts';
import { openProject } from '../../src/store/project.ts';
import { gitProject } from '../support/sandbox.ts';
import { agent, errorsOf, send } from './agent.ts';

const install = ({ context }, hosts) => applyInstall(context, planInstall(context, hosts));
const stateOf = (project) => hostStatuses(project.context, project.root).find(({ host }) => host === 'claude').state;

/** Runs the command line that a host is given. */
function runInstalled(project, host, payload, more = '') {
  const command = hookCommand(project.context, hostNamed(host)) + more;
  const { status, stdout } = project.exec('sh', ['-c', command], { input: JSON.stringify(payload) });
  return [status, stdout];
}

test('a payload of any shape gets exit 0 and no denial', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const odd = {
    hook_event_name: 'PreToolUse',
    hook: 'before_tool_call',
    tool_name: 7,
    tool_input: [],
    cwd: 1,
    event: null,
  };
  for (const host of HOST_NAMES) {
    for (const text of ['', '{"cut', 'null', '[]', '{"hook_event_name":"New"}', JSON.stringify(odd)]) {
      const { stdout, stderr, exitCode } = await handleHook(host, text, project.context);
      assert.deepEqual([exitCode, stderr], [0, '']);
      assert.match(stdout, host === 'cursor' ? /^\{("permission":"allow")?\}\n$/ : /^$/);
    }
  }
  assert.deepEqual([...new Set(errorsOf(project))], ['The host sent a payload that is not JSON']);
});

test('status and doctor say when a hook has not fired, fails, or has stopped', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const home = project.box.folder('home');
  await install(project, ['claude']);
  assert.equal(stateOf(project), 'waiting');
  const claude = agent(project);
  await claude.write('b.txt', 'b');
  assert.ok(await claude.propose('dropdb shop'));
  assert.equal(stateOf(project), 'protected');
  assert.match(project.clawback(['status']).stdout, /Claude Code: protected.*dropdb shop/s);

  const { store } = await openProject(project.context);
  project.sh(`rm -r ${store.dir}/tmp; touch ${store.dir}/tmp`);
  await claude.write('c.txt', 'c');
  assert.equal(stateOf(project), 'failing');
  const other = project.box.folder('other').write({});
  await agent(other, 'elsewhere').write('a.txt', 'a');
  assert.deepEqual([stateOf(project), stateOf(other)], ['failing', 'protected']);
  project.sh(`rm ${store.dir}/tmp`);
  for (const command of ['status', 'doctor'])
    assert.match(project.clawback([command]).stdout, /hook failed.*last good snapshot: 20/is);
  await claude.write('d.txt', 'd');
  assert.equal(stateOf(project), 'protected');

  home.sh('mkdir -p .claude/projects/p; touch -t 202001010000 "$CLAWBACK_HOME/agents/claude.fired"');
  assert.equal(stateOf(project), 'stopped');
  await claude.prompt('Go');
  const settings = JSON.parse(home.read('.claude/settings.json'));
  for (const changed of [{ ...settings, disableAllHooks: true }, {}]) {
    home.write({ '.claude/settings.json': JSON.stringify(changed) });
    assert.equal(stateOf(project), 'stopped');
  }
});

test('the installed command denies, skips model events with no hooks, and blocks nothing without its copy', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  await install(project, ['claude', 'cursor']);
  const payload = {
    cwd: project.root,
    hook_event_name: 'PreToolUse',
    tool_name: 'Bash',
    tool_input: { command: 'dropdb x' },
  };
  const [status, stdout] = runInstalled(project, 'claude', payload);
  assert.deepEqual([status, JSON.parse(stdout).hookSpecificOutput.permissionDecision], [0, 'deny']);

  const hasFired = () => fs.existsSync(`${project.env.CLAWBACK_HOME}/agents/gemini.fired`);
  assert.deepEqual(
    [runInstalled(project, 'gemini', { hook_event_name: 'BeforeModel' }, ' model'), hasFired()],
    [[0, ''], false],
  );

  // Cursor runs Claude Code's hooks too, and its own have already had their say.
  const echo = { ...payload, hook_event_name: 'preToolUse', tool_name: 'Shell', cursor_version: '3.9.16' };
  assert.deepEqual(await send(project, 'claude', echo), { permission: 'allow' });

  project.sh('rm -r "$CLAWBACK_HOME/runtime"');
  assert.deepEqual(runInstalled(project, 'claude', payload), [0, '']);
  assert.equal(JSON.parse(runInstalled(project, 'cursor', echo)[1]).permission, 'allow');
  assert.equal(stateOf(project), 'stopped');
  project.sh('rm -r "$CLAWBACK_HOME"');
  assert.deepEqual(runInstalled(project, 'gemini', payload), [0, '']);
});

test('after a power cut empties the newest objects, ref and cache, the hook takes a sound snapshot', async (t) => {
  const project = gitProject(t, { 'a.txt': 'one' });
  const claude = agent(project);
  await claude.write('a.txt', 'two');
  const { store } = await openProject(project.context);
  const files = () =>
    project.sh(`find ${store.dir} -type f ! -name timeline.jsonl ! -name 'project*.json'`).split('\n');
  const [older, known] = [store.timeline.newest(), files()];
  await claude.write('a.txt', 'three');
  const damaged = store.timeline.newest();
  const hurt = files().filter((file) => !known.includes(file) || /cache/.test(file));
  assert.ok([/objects/, /refs/, /cache/].every((kind) => hurt.some((file) => kind.test(file))));
  project.sh(`chmod u+w ${hurt.join(' ')}; truncate -s 0 ${hurt.join(' ')} "$CLAWBACK_HOME"/agents/sessions/*`);

  await claude.shell('rm a.txt');
  assert.deepEqual(errorsOf(project), []);
  assert.equal(project.clawback(['undo']).status, 0);
  assert.equal(project.read('a.txt'), 'three');
  const { stdout, stderr } = project.clawback(['verify']);
  assert.ok((stdout + stderr).includes(damaged.id), stdout + stderr);
  assert.equal(project.clawback(['restore', older.id]).status, 0);
  assert.equal(project.read('a.txt'), 'two');
});
