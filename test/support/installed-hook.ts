import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

/** Installs the hook for Claude Code in the sandbox's home, and plays a session through the command line that it wrote. */
export function installedHook(project) {
  const { status, stderr } = project.clawback(['install', 'claude']);
  assert.equal(status, 0, stderr);
  const settings = JSON.parse(fs.readFileSync(path.join(project.box.home, '.claude/settings.json'), 'utf8'));
  const { command } = settings.hooks.PreToolUse[0].hooks[0];
  const payload = (session, hook_event_name, fields) =>
    JSON.stringify({ session_id: session, cwd: project.root, hook_event_name, ...fields });
  return {
    command,
    payload,
    /** Sends one event, and returns what the hook printed. */
    send(name, fields, { session = 'one', env } = {}) {
      const result = project.exec('/bin/sh', ['-c', command], { input: payload(session, name, fields), env });
      assert.deepEqual([result.status, result.stderr], [0, '']);
      return result.stdout;
    },
  };
}

/** The watcher's process id, which is killed when the sandbox goes. Undefined if none has started. */
export function watcherPid({ box, env }) {
  const file = path.join(env.CLAWBACK_HOME, 'watch/owner.json');
  const pid = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')).pid : undefined;
  if (pid) box.children.add({ kill: (signal) => isRunning(pid) && process.kill(pid, signal) });
  return pid;
}

export function isRunning(pid) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=,args=', '-p', String(pid)], { encoding: 'utf8' });
  return /^\s*[^Z\s]\S*\s+clawback watcher/.test(stdout);
}

/** Starts the watcher on this project, and returns its process id. */
export function startWatcher(project, options) {
  const { status, stderr } = project.clawback(['watch', 'start'], options);
  const pid = watcherPid(project);
  assert.equal(status, 0, stderr);
  return pid;
}

/** The arguments of `unshare` that run a shell script as on macOS: with no /proc, and so with no file events. */
export const withoutProc = (script) => ['-rm', 'sh', '-ec', `mount -t tmpfs none /proc\n${script}`];

/** The hook's script reaches this watcher from anywhere, and the command only from where /proc is hidden too. */
export function startWatcherWithoutProc(project) {
  const { status, stderr } = project.exec('unshare', withoutProc('"$CLAWBACK_HOME/bin/clawback" watch start'));
  const pid = watcherPid(project);
  assert.equal(status, 0, stderr);
  return pid;
}

export const watchStatus = (project) => JSON.parse(project.clawback(['watch', 'status', '--json']).stdout);
