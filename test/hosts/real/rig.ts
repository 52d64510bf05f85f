import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { stopWatcher } from '../../../src/daemon/client.ts';
import { gitProject } from '../../support/sandbox.ts';
import { hostFolder, pathFor } from './download.ts';
import { hosts } from './hosts.ts';
import { scriptedModel } from './scripted-model.ts';

const RUN_MS = 300_000;

function stopGroup({ pid }) {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended, with all that it started.
  }
}

/** The hosts that were started. Each leads a process group of its own, which Ctrl-C does not reach. */
const groups = [];
const stopGroups = () => groups.splice(0).forEach(stopGroup);
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    stopGroups();
    process.exit(1);
  });
}

async function rig(t, name) {
  const host = hosts[name];
  t.after(async () => {
    stopGroups();
    await stopWatcher(project.context);
  });
  const project = gitProject(t, { 'README.md': '# A project\n' });
  const model = await scriptedModel();
  t.after(model.close);
  const { box } = project;
  const home = box.folder('home').write(host.files(model.url, project.root));
  fs.mkdirSync(path.join(box.base, 'tmp'));
  const env = {
    PATH: pathFor(name),
    PWD: project.root,
    SHELL: '/bin/bash',
    TMPDIR: path.join(box.base, 'tmp'),
    // As for a user: the first hook does the work itself, and starts the watcher for the rest.
    CLAWBACK_BACKGROUND: '1',
    CLAWBACK_WATCH_IDLE: '2m',
    ...host.env?.(model.url),
  };
  const program = path.join(hostFolder(process.env.CLAWBACK_HOSTS_CACHE, name), 'node_modules', host.program);

  function startHost(args, cwd = project.root) {
    const started = project.start(program, args, {
      env: { ...env, PWD: cwd },
      cwd,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    groups.push(started.child);
    return started;
  }

  /** Runs the host's own program, which must succeed, and returns what it printed. */
  async function runHost(args, { mayFail = false, cwd } = {}) {
    const { child, done } = startHost(args, cwd);
    const timer = setTimeout(stopGroup, RUN_MS, child);
    const { status, stdout, stderr } = await done;
    clearTimeout(timer);
    if (!mayFail) assert.equal(status, 0, `${name} failed:\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  /** Runs the built command, which must succeed, and returns its stdout. */
  function clawback(...args) {
    const { status, stdout, stderr } = project.clawback(args);
    assert.equal(status, 0, `clawback ${args.join(' ')} failed:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Runs `clawback rewind`, with the host on PATH, and returns its document. */
  async function rewind(...args) {
    const bin = box.folder('bin').write({});
    if (!bin.exists(name)) fs.symlinkSync(program, bin.at(name));
    const options = { env: { ...env, PATH: `${bin.root}:${env.PATH}` } };
    const { status, stdout, stderr } = await project.startClawback(['rewind', ...args, '--json'], options).done;
    assert.equal(status, 0, stdout + stderr);
    return JSON.parse(stdout);
  }

  function callsOf({ shell, write, content, subagent }) {
    // No call makes the model say that it has finished, which here ends the subagent.
    if (subagent) return [host.subagent(), ...subagent.flatMap(callsOf), undefined];
    return [shell ? host.shell(shell) : host.write(host.needsWholePaths ? project.at(write) : write, content)];
  }

  /**
   * Gives the agent a prompt. It takes the steps, each `{shell}`, `{write, content}` or `{subagent: steps}`, and stops.
   * Returns `heard`, all that the model was sent, and `shown`, all that the host printed.
   */
  async function agent(prompt, steps, { resume = false, args, mayFail, cwd } = {}) {
    model.requests.length = 0;
    model.calls.push(...steps.flatMap(callsOf), ...(host.lastCall ? [host.lastCall] : []));
    const shown = await runHost(args ?? host.args(prompt, resume), { mayFail, cwd });
    if (!mayFail) assert.deepEqual(model.calls, [], `${name} stopped early:\n${shown}`);
    return { heard: model.requests.join('\n'), shown };
  }

  if (host.setUp) await runHost(host.setUp(model.url));
  return { host: name, env, model, program, project, home, agent, clawback, rewind, runHost, startHost };
}

/** Runs `play` once in each real host, or in those that `only` names, with a new home and repository. */
export function scenario(title, play, { only = Object.keys(hosts) } = {}) {
  for (const name of process.env.CLAWBACK_HOSTS.split(',').filter((each) => only.includes(each))) {
    test(`${name} ${hosts[name].version}: ${title}`, { timeout: 3 * RUN_MS }, async (t) => play(await rig(t, name)));
  }
}
