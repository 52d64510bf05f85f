// The agents' hook, through the command line that `install` writes, beside the shadow recipe and jj.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  installedHook,
  isRunning,
  startWatcher,
  startWatcherWithoutProc,
  watchStatus,
} from '../../support/installed-hook.ts';
import {
  clawback,
  edit,
  editCall,
  filesToEdit,
  hookAfterEdit,
  jj,
  recordingAnEdit,
  shadowRecipe,
  timelineOf,
} from '../recorders.ts';
import { bareNode, interleave, percentile, ratio, succeeded } from '../timing.ts';

const LONG_RUN_CALLS = 5000;
const AGENTS = 8;
const IDLE_MS = 10_000;

function floors(project) {
  const file = path.join(project.box.base, 'synced');
  function syncedWrite() {
    const descriptor = fs.openSync(file, 'a');
    fs.writeSync(descriptor, 'line\n');
    fs.fdatasyncSync(descriptor);
    fs.closeSync(descriptor);
  }
  return {
    'starting sh': { run: () => succeeded(project.exec('/bin/sh', ['-c', ':'])) },
    'one synced write': { run: syncedWrite },
    'bare Node': bareNode(project),
  };
}

async function withoutWatcher(bench, fixture, { project, hook, recipe, file }) {
  const contenders = { hook: hookAfterEdit(project, hook, file), recipe: recordingAnEdit(recipe, file) };
  if (project.exec('jj', ['--version']).status === 0) {
    const other = jj(bench.copyOf(fixture));
    other.record();
    contenders.jj = recordingAnEdit(other, file);
  }
  let original;
  contenders.undo = {
    prepare() {
      succeeded(project.clawback(['snapshot']));
      original = project.read(file);
      edit(project, file);
    },
    run: () => succeeded(project.clawback(['undo'])),
    check: () => assert.equal(project.read(file), original),
  };
  const times = await interleave(contenders, bench);
  const target = (atMost) => ({ atMost: fixture.large ? atMost : undefined });
  bench.recordTimes(fixture.name, 'no watcher', times);
  bench.record(fixture.name, 'no watcher: hook / recipe', ratio(times.hook, times.recipe), 'x', target(0.9));
  if (times.jj) bench.record(fixture.name, 'no watcher: hook / jj', ratio(times.hook, times.jj), 'x', target(1));
  bench.record(fixture.name, 'no watcher: undo / recipe', ratio(times.undo, times.recipe), 'x', target(1));
}

async function withWatcher(bench, fixture, { project, hook, recipe, file }) {
  const read = { tool_name: 'Read', tool_input: { file_path: project.at(file) }, tool_use_id: 'read' };
  let idle;
  const unchanged = {
    prepare() {
      idle = { tool_name: 'Bash', tool_input: { command: 'npm test' }, tool_use_id: `idle-${performance.now()}` };
      hook.send('PreToolUse', idle);
    },
    run: () => hook.send('PostToolUse', idle),
  };
  const afterEdit = hookAfterEdit(project, hook, file);
  // A watcher serves hundreds of calls, so it is timed once its code has been compiled.
  for (let call = 0; call < 50; call++)
    for (const { prepare, run } of [afterEdit, unchanged]) [prepare, run].map((part) => part());
  const contenders = {
    'one edit': afterEdit,
    'nothing changed': unchanged,
    'read-only call': { run: () => hook.send('PreToolUse', read) },
    'snapshot by hand': recordingAnEdit(clawback(project), file),
  };
  const times = await interleave(
    { ...contenders, recipe: recordingAnEdit(recipe, file), ...floors(project) },
    { runs: bench.runs * 2 },
  );
  bench.recordTimes(fixture.name, 'watcher', times);
  const atMost = fixture.large ? 0.12 : fixture.files <= 1000 ? 1.5 : undefined;
  bench.record(fixture.name, 'watcher: one edit / recipe', ratio(times['one edit'], times.recipe), 'x', { atMost });
  for (const name of ['nothing changed', 'read-only call']) {
    bench.record(fixture.name, `watcher: ${name} / bare Node`, ratio(times[name], times['bare Node']), 'x', {
      atMost: 0.5,
    });
  }
  bench.record(
    fixture.name,
    'watcher: snapshot by hand / bare Node',
    ratio(times['snapshot by hand'], times['bare Node']),
    'x',
  );
  return times['one edit'];
}

/** The watcher with no /proc and no file events, and the hook's script in bash as sh. Syncs are as fast as ever. */
async function asOnMac(bench, fixture, { project, hook, recipe, file }) {
  const pid = startWatcherWithoutProc(project);
  const script = path.join(project.env.CLAWBACK_HOME, 'bin/agent-hook');
  const inBash = {
    send: (name, call) =>
      succeeded(project.exec('bash', ['--posix', script, 'claude'], { input: hook.payload('one', name, call) })),
  };
  const asShell = {
    send: (name, call) => inBash.send(name, { ...call, tool_name: 'Bash', tool_input: { command: 'make' } }),
  };
  const contenders = {
    'one edit': hookAfterEdit(project, inBash, file),
    'shell call': hookAfterEdit(project, asShell, file),
  };
  for (let call = 0; call < 20; call++)
    for (const { prepare, run } of Object.values(contenders)) [prepare, run].map((part) => part());
  const times = await interleave({ ...contenders, recipe: recordingAnEdit(recipe, file) }, bench);
  bench.recordTimes(fixture.name, 'as on macOS', times);
  const atMost = fixture.large ? 0.5 : fixture.files <= 1000 ? 1.5 : undefined;
  for (const name of Object.keys(contenders))
    bench.record(fixture.name, `as on macOS: ${name} / recipe`, ratio(times[name], times.recipe), 'x', { atMost });
  process.kill(pid, 'SIGTERM');
  while (isRunning(pid)) await sleep(20);
}

/** One agent's calls, each an edit of its own file. Returns how long every hook took. */
async function work({ project, hook }, session, file, count) {
  const times = [];
  async function send(name, call) {
    const start = performance.now();
    const { child, done } = project.start('/bin/sh', ['-c', hook.command]);
    child.stdin.end(hook.payload(session, name, call));
    succeeded(await done);
    project.box.children.delete(child);
    times.push(performance.now() - start);
  }
  for (let done = 0; done < count; done++) {
    const call = editCall(project, file);
    await send('PreToolUse', call);
    edit(project, file);
    await send('PostToolUse', call);
  }
  return times;
}

async function manyAgents(bench, fixture, setting) {
  const { project } = setting;
  const files = filesToEdit(project, AGENTS);
  const alone = percentile(await work(setting, 'alone', files[0], 40), 0.5);
  const together = await Promise.all(files.map((file, agent) => work(setting, `agent-${agent}`, file, 40)));
  const recorded = fs.readFileSync(timelineOf(project), 'utf8').match(/"session":"agent-\d"/g).length;
  bench.record(fixture.name, `${AGENTS} agents: calls not recorded`, AGENTS * 40 - recorded, 'calls', { atMost: 0 });
  bench.record(
    fixture.name,
    `${AGENTS} agents: 95th percentile / one's median`,
    percentile(together.flat(), 0.95) / alone,
    'x',
    { atMost: 8 },
  );
}

async function longRun(bench, fixture, setting, pid) {
  const { project, file } = setting;
  const megabytes = () => watchStatus(project).memory_bytes / 2 ** 20;
  const samples = [];
  for (let part = 0; part < 10; part++) {
    await work(setting, 'long', file, LONG_RUN_CALLS / 20);
    samples.push(megabytes());
  }
  bench.record(fixture.name, `watcher: most memory in ${LONG_RUN_CALLS} calls`, Math.max(...samples), 'MB', {
    atMost: fixture.files < 100_000 ? 250 : undefined,
  });
  // Memory rises and falls with each collection, so halves are compared by their peaks.
  bench.record(
    fixture.name,
    'watcher: memory, second half / first',
    Math.max(...samples.slice(5)) / Math.max(...samples.slice(0, 5)),
    'x',
    { atMost: 1.1 },
  );
  const ticks = () =>
    fs
      .readFileSync(`/proc/${pid}/stat`, 'latin1')
      .split(') ')[1]
      .split(' ')
      .slice(11, 13)
      .reduce((sum, field) => sum + Number(field), 0);
  // V8 tidies its heap in the first half minute of quiet.
  await sleep(40_000);
  const before = ticks();
  await sleep(IDLE_MS);
  bench.record(fixture.name, `watcher: CPU in ${IDLE_MS / 1000} idle seconds`, (ticks() - before) * 10, 'ms', {
    atMost: 0,
  });
}

export default async function hookSuite(bench) {
  let smallest;
  for (const fixture of bench.fixtures()) {
    const project = bench.copyOf(fixture);
    const [file] = filesToEdit(project, 1);
    const setting = { project, file, hook: installedHook(project), recipe: shadowRecipe(project) };
    setting.recipe.record();
    setting.hook.send('UserPromptSubmit', { prompt: 'benchmark' });
    succeeded(project.clawback(['snapshot']));
    await withoutWatcher(bench, fixture, setting);
    if (process.platform === 'linux') {
      if (project.exec('unshare', ['-rm', 'true']).status === 0) await asOnMac(bench, fixture, setting);
      const pid = startWatcher(project);
      const oneEdit = await withWatcher(bench, fixture, setting);
      smallest ??= { fixture, oneEdit };
      if (fixture.large) {
        bench.record(
          fixture.name,
          `watcher: one edit / that of ${smallest.fixture.files} files`,
          ratio(oneEdit, smallest.oneEdit),
          'x',
          { atMost: 1.5 },
        );
        await manyAgents(bench, fixture, setting);
        await longRun(bench, fixture, setting, pid);
      }
    }
    bench.cleanUp();
  }
}
