import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { openProject } from '../../src/store/project.ts';
import {
  installedHook,
  isRunning,
  startWatcher,
  watcherPid,
  watchStatus,
  withoutProc,
} from '../support/installed-hook.ts';
import { needsMounts } from '../support/programs.ts';
import { configure } from '../support/recovery.ts';
import { bin, gitProject, sandbox } from '../support/sandbox.ts';
import { onLinux, until } from './support.ts';

const withMounts = onLinux.skip ? onLinux : needsMounts();
const BACKGROUND = { CLAWBACK_BACKGROUND: '1' };
const FORCE_PUSH = { tool_name: 'Bash', tool_input: { command: 'git push --force' }, tool_use_id: 'push' };
const verdictIn = (stdout) => JSON.parse(stdout).hookSpecificOutput.permissionDecision;

const callsLeft = ({ env }) =>
  fs.readdirSync(path.join(env.CLAWBACK_HOME, 'watch')).filter((name) => name.startsWith('call-'));

let calls = 0;

function shell(project, hook, command, how) {
  const call = { tool_name: 'Bash', tool_input: { command }, tool_use_id: `call-${++calls}` };
  assert.equal(hook.send('PreToolUse', call, how), '');
  project.sh(command);
  assert.equal(hook.send('PostToolUse', call, how), '');
}

function undoes(project, file, content) {
  const { status, stderr } = project.clawback(['undo', '--step']);
  assert.equal(status, 0, stderr);
  assert.equal(project.read(file), content);
}

test('the hook starts the watcher, and then needs no Node of its own', async (t) => {
  const project = gitProject(t, {
    a: 'one\n',
    '.gitignore': 'dist/\n',
    'dist/out': 'built\n',
    'dist/CACHEDIR.TAG': '',
  });
  const hook = installedHook(project);
  const home = project.env.CLAWBACK_HOME;
  fs.mkdirSync(path.join(home, 'watch'), { mode: 0o755 });
  hook.send('UserPromptSubmit', { prompt: 'work' }, { env: BACKGROUND });
  await until(() => watcherPid(project) && watchStatus(project).projects?.length > 0);
  assert.equal(fs.statSync(path.join(home, 'watch')).mode & 0o777, 0o700);

  // With its program gone, only the watcher can answer.
  const [copy] = fs.readdirSync(path.join(home, 'runtime'));
  fs.rmSync(path.join(home, 'runtime', copy, 'dist/bin/agent-hook.js'));
  fs.rmSync(path.join(home, 'runtime', copy, 'dist/bin/clawback.js'));
  for (const command of ['echo two >a', ': >.gitignore', 'rm -r dist']) shell(project, hook, command);
  assert.equal(verdictIn(hook.send('PreToolUse', FORCE_PUSH)), 'deny');
  const { calls: answered, projects } = watchStatus(project);
  assert.equal(answered, 7);
  assert.ok(projects[0].watched >= (onLinux.skip ? 0 : 4));
  undoes(project, 'dist/out', 'built\n');

  const pid = watcherPid(project);
  assert.equal(project.clawback(['watch', 'stop']).stdout, 'WATCH: Stopped\n');
  assert.equal(isRunning(pid), false);
  assert.equal(project.clawback(['watch']).stdout, 'WATCH: Not running\n');
});

test('the hook does the work itself when the watcher is dead or has stalled', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  for (const signal of ['SIGKILL', 'SIGSTOP']) {
    const pid = startWatcher(project);
    process.kill(pid, signal);
    shell(project, hook, 'echo two >a');
    undoes(project, 'a', 'one\n');
    await until(() => !isRunning(pid));
    assert.deepEqual(callsLeft(project), []);
  }
});

test('a slow watcher is waited for, and one that dies during a call costs no verdict', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  shell(project, hook, 'echo two >a');
  const pid = startWatcher(project);
  const { store } = await openProject(project.context);
  for (const meanwhile of [() => sleep(4500), () => sleep(500).then(() => process.kill(pid, 'SIGKILL'))]) {
    assert.ok(isRunning(pid));
    const { child, done } = project.start('/bin/sh', ['-c', hook.command]);
    await store.withLock(async () => {
      child.stdin.end(hook.payload('one', 'PreToolUse', FORCE_PUSH));
      await meanwhile();
    });
    assert.equal(verdictIn((await done).stdout), 'deny');
  }
});

test("time that went to a watcher which failed is taken from the hook's own", async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  const { store } = await openProject(project.context);
  const launcher = path.join(project.env.CLAWBACK_HOME, 'bin/clawback');
  const input = hook.payload('one', 'PreToolUse', FORCE_PUSH);
  const { stdout } = await store.withLock(async () =>
    project.exec(launcher, ['agent-hook', 'claude', '52'], { input, timeout: 30_000 }),
  );
  assert.equal(verdictIn(stdout), 'deny');
});

test('with no watcher, the first copy and the end of a late call are left to a process of their own', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  configure(project, 'watcher = false');
  const { store } = await openProject(project.context);
  const hasEnded = () =>
    !fs.readdirSync(path.join(project.env.CLAWBACK_HOME, 'watch')).some((name) => name.startsWith('doing-'));
  hook.send('SessionStart', {}, { env: BACKGROUND });
  await until(() => store.timeline.newest() && hasEnded());

  const call = { tool_name: 'Bash', tool_input: { command: 'make' }, tool_use_id: 'late' };
  hook.send('PreToolUse', call);
  project.write({ a: 'two\n' });
  const launcher = path.join(project.env.CLAWBACK_HOME, 'bin/clawback');
  const input = hook.payload('one', 'PostToolUse', call);
  await store.withLock(async () => project.exec(launcher, ['agent-hook', 'claude', '52'], { input, env: BACKGROUND }));
  await until(
    () =>
      [...store.timeline.operations()].some(({ actor, outcome }) => actor?.call === 'late' && outcome === 'ok') &&
      hasEnded(),
  );
  assert.equal(watcherPid(project), undefined);
  undoes(project, 'a', 'one\n');
});

test("the watcher answers the command too, under any path, with the caller's environment", (t) => {
  const box = sandbox(t);
  box.env.CLAWBACK_HOME = path.join(box.base, "it's long ".repeat(15));
  const project = box.folder('project').write({ a: 'one\n' });
  const hook = installedHook(project);
  startWatcher(project);
  shell(project, hook, 'echo two >a');
  const input = hook.payload('one', 'PreToolUse', FORCE_PUSH);
  assert.equal(verdictIn(project.clawback(['agent-hook', 'claude'], { input }).stdout), 'deny');
  hook.send('Stop', { last_assistant_message: 'all done' }, { env: { CLAWBACK_PLAN: 'plan-1' } });
  assert.equal(watchStatus(project).calls, 4);
  assert.match(project.read('.clawback/plan/plan-1/memory/claude.json'), /all done/);
  undoes(project, 'a', 'one\n');
});

test('snapshot and status by hand run in the watcher, and print what they print without it', (t) => {
  const project = gitProject(t, { 'd/a': 'one\n' });
  const run = (...args) => {
    const { status, stdout, stderr } = project.clawback(args, { cwd: project.at('d') });
    return [status, stdout.replace(/chk_\w+/g, 'ID'), stderr];
  };
  const commands = [
    ['snapshot', 'mine', '--scope', 'a'],
    ['snapshot', '--expiry', 'soon'],
    ['snapshot', '--nonsense'],
  ];
  const alone = commands.map((args) => run(...args));
  startWatcher(project);
  assert.deepEqual(
    commands.map((args) => run(...args)),
    alone,
  );
  assert.equal(JSON.parse(project.clawback(['status', '--json']).stdout).root, project.root);
  assert.equal(watchStatus(project).commands, 4);
});

test('undo and log by hand run in the watcher, and an undo whose answer is lost is not run again', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  const pid = startWatcher(project);
  for (const word of ['two', 'three', 'four']) shell(project, hook, `echo ${word} >a`);
  undoes(project, 'a', 'three\n');
  const log = project.sh(`${process.execPath} ${bin}/clawback.js log --steps 2>&1`);
  assert.match(log, /^op_.*\nLook: [^\n]*$/s);
  assert.equal(watchStatus(project).commands, 2);
  assert.equal(project.clawback(['-C', '.', 'log', '--steps']).stdout.split('\n')[0], log.split('\n')[0]);
  project.clawback(['log'], { env: { TZ: 'Asia/Kathmandu' } });
  // The watcher is outside a host's sandbox.
  assert.equal(project.clawback(['snapshot'], { env: { CODEX_SANDBOX: 'seatbelt' } }).status, 0);
  assert.equal(watchStatus(project).commands, 2);

  project.sh('cd "$CLAWBACK_HOME"/stores/*; rm -f calls.json; mkfifo calls.json');
  const { done } = project.startClawback(['undo', '--step']);
  // The open succeeds once the watcher's thread is reading.
  await project.start('sh', [
    '-c',
    `exec 3>"$(echo "$CLAWBACK_HOME"/stores/*/calls.json)"; kill -9 ${pid}; rm "$CLAWBACK_HOME"/stores/*/calls.json`,
  ]).done;
  const { status, stderr } = await done;
  assert.deepEqual([status, project.read('a')], [1, 'three\n']);
  assert.match(stderr, /not known whether the undo was done/);
});

test('a project that is busy delays no hook in another', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const other = project.box.folder('other').write({ a: 'one\n' });
  const hook = installedHook(project);
  startWatcher(project);
  // Reading a pipe that nobody writes blocks a thread as no large file could.
  project.sh('cd "$CLAWBACK_HOME"/stores/*; mkfifo calls.json');
  const { child } = project.start('/bin/sh', ['-c', hook.command]);
  child.stdin.end(hook.payload('one', 'PreToolUse', FORCE_PUSH));
  await until(() => watchStatus(project).calls === 1);
  const verdict = hook.send('PreToolUse', { ...FORCE_PUSH, cwd: other.root }, { session: 'two' });
  assert.deepEqual([verdictIn(verdict), watchStatus(project).calls, child.exitCode], ['deny', 2, null]);
});

test(
  'with no /proc and no file events, it answers every call, misses no write, and saves between calls',
  withMounts,
  (t) => {
    const project = gitProject(t, { 'd/a': 'one\n' });
    const hook = installedHook(project);
    const call = { tool_name: 'Bash', tool_input: { command: 'make' }, tool_use_id: 'make' };
    const script = `clawback() { "$CLAWBACK_HOME/bin/clawback" "$@"; }
    send() { printf %s "$1" | bash --posix "$CLAWBACK_HOME/bin/agent-hook" claude; }
    clawback watch start >&2; trap 'clawback watch stop >&2' EXIT
    send "$BEFORE"; ln d/a ../link; echo two >>../link; rm ../link; send "$AFTER"
    clawback show @0:d/a; clawback watch
    echo mine >essay; for try in $(seq 100); do clawback list | grep -q interim && break; sleep 0.5; done
    rm essay; clawback recover essay >&2; cat essay`;
    const env = { BEFORE: hook.payload('one', 'PreToolUse', call), AFTER: hook.payload('one', 'PostToolUse', call) };
    const { stdout, stderr } = project.exec('unshare', withoutProc(script), { env });
    assert.match(stdout, /^one\ntwo\nWATCH: Running .* 2 calls.*no file events.*\nmine\n$/s, stderr);
  },
);

test('a write that no event reports is found at the end of the turn', onLinux, (t) => {
  const project = gitProject(t, { 'd/a': 'one\n' });
  const hook = installedHook(project);
  startWatcher(project);
  for (const command of ['touch b', 'touch c', 'ln d/a ../link && echo two >>../link && rm ../link'])
    shell(project, hook, command);
  hook.send('Stop');
  assert.equal(project.clawback(['show', '@0:d/a']).stdout, 'one\ntwo\n');
});

test('what is mounted in the project is followed, though no event reports it', withMounts, (t) => {
  const project = gitProject(t, { 'a disk/a': 'under', file: 'under' }).write({ '../outside': 'one' });
  const hook = installedHook(project);
  const call = { tool_name: 'Bash', tool_input: { command: 'make' }, tool_use_id: 'mount' };
  const script = `clawback() { "$CLAWBACK_HOME/bin/clawback" "$@"; }
    after() { printf %s "$PAYLOAD" | sh -c "$HOOK"; }
    clawback watch start >&2; trap 'clawback watch stop >&2' EXIT
    after; after; after
    mount -t tmpfs none 'a disk'; mount --bind ../outside file; after; after
    echo over >'a disk/a'; echo two >../outside; after
    clawback show '@0:a disk/a'; clawback show @0:file
    umount 'a disk'; after; clawback show '@0:a disk/a'`;
  const env = { HOOK: hook.command, PAYLOAD: hook.payload('one', 'PostToolUse', call) };
  const { stdout, stderr } = project.exec('unshare', ['-rm', 'sh', '-ec', script], { env });
  assert.equal(stdout, 'over\ntwo\nunder', stderr);
});

test('the watcher leaves when it is idle, replaced, switched off, or its home is deleted', async (t) => {
  const project = gitProject(t, { a: 'one\n' });
  const hook = installedHook(project);
  const home = project.env.CLAWBACK_HOME;
  const idle = startWatcher(project, { env: { CLAWBACK_WATCH_IDLE: '2s' } });
  await until(() => !isRunning(idle));

  const outdated = startWatcher(project);
  fs.appendFileSync(path.join(home, 'bin/clawback'), '# another version\n');
  assert.equal(project.clawback(['install', 'claude']).status, 0);
  shell(project, hook, 'echo two >a');
  await until(() => !isRunning(outdated));
  undoes(project, 'a', 'one\n');

  const unwanted = startWatcher(project);
  project.clawback(['config', 'set', 'watcher', 'false']);
  shell(project, hook, 'echo three >a', { env: BACKGROUND });
  await until(() => !isRunning(unwanted));
  assert.match(project.clawback(['watch', 'start']).stderr, /^ERROR: The settings have watcher = false/);
  assert.equal(watcherPid(project), undefined);

  project.clawback(['config', 'set', 'watcher', 'true']);
  const homeless = startWatcher(project);
  await until(() => project.exec('rm', ['-rf', home]).status === 0);
  await until(() => !isRunning(homeless));
});
