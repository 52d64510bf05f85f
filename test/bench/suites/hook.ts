// The agents' hook, through the command line that `install` writes, beside the shadow recipe and jj.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { installedHook, isRunning, startWatcher, startWatcherWithoutProc } from '../../support/installed-hook.ts';
import { clawback, filesToEdit, hookAfterEdit, jj, recordingAnEdit, shadowRecipe } from '../recorders.ts';
import { bareNode, interleave, ratio, succeeded } from '../timing.ts';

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
  };
}

/** The target for a project of 1,000 files, or for one as large as Linux. */
const target = ({ files, large }, { small, largest }) => ({
  atMost: large ? largest : files <= 1000 ? small : undefined,
});

function undoOfOneFile(project, hook, file) {
  const { prepare, run } = hookAfterEdit(project, hook, file);
  let original;
  return {
    prepare() {
      original = project.read(file);
      hook.send('UserPromptSubmit', { prompt: 'edit' });
      prepare();
      run();
    },
    run: () => succeeded(project.clawback(['undo'])),
    check: () => assert.equal(project.read(file), original),
  };
}

/** What is timed both with the watcher and without. */
const everyday = ({ project, hook, recipe, other, file }) => ({
  'one edit': hookAfterEdit(project, hook, file),
  'snapshot by hand': recordingAnEdit(clawback(project), file),
  undo: undoOfOneFile(project, hook, file),
  recipe: recordingAnEdit(recipe, file),
  ...(other && { jj: recordingAnEdit(other, file) }),
  'bare Node': bareNode(project),
});

/** Records the times, and each `[name, baseline, targets]` as a ratio. */
function compare(bench, fixture, how, times, rows) {
  bench.recordTimes(fixture.name, how, times);
  for (const [name, baseline, targets] of rows.filter(([, baseline]) => times[baseline])) {
    const value = ratio(times[name], times[baseline]);
    bench.record(fixture.name, `${how}: ${name} / ${baseline}`, value, 'x', target(fixture, targets));
  }
}

async function withoutWatcher(bench, fixture, setting) {
  compare(bench, fixture, 'no watcher', await interleave(everyday(setting), bench), [
    ['one edit', 'recipe', { largest: 0.9 }],
    ['one edit', 'jj', { largest: 1 }],
    ['snapshot by hand', 'jj', { small: 2.5 }],
    ['undo', 'bare Node', {}],
    ['undo', 'recipe', { largest: 1 }],
  ]);
}

async function withWatcher(bench, fixture, setting) {
  const { project, hook, file } = setting;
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
    ...everyday(setting),
    'nothing changed': unchanged,
    'read-only call': { run: () => hook.send('PreToolUse', read) },
    ...floors(project),
  };
  const times = await interleave(contenders, { runs: bench.runs * 2, warmUps: 3 });
  compare(bench, fixture, 'watcher', times, [
    ['one edit', 'recipe', { small: 0.6, largest: 0.03 }],
    ['nothing changed', 'bare Node', { small: 0.5, largest: 0.5 }],
    ['read-only call', 'bare Node', { small: 0.5, largest: 0.5 }],
    ['snapshot by hand', 'jj', { small: 1.5 }],
    ['undo', 'bare Node', { small: 2.5 }],
  ]);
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
  const rows = Object.keys(contenders).map((name) => [name, 'recipe', { small: 1.5, largest: 0.5 }]);
  compare(bench, fixture, 'as on macOS', times, rows);
  process.kill(pid, 'SIGTERM');
  while (isRunning(pid)) await sleep(20);
}

export default async function hookSuite(bench) {
  let smallest;
  for (const fixture of bench.fixtures()) {
    const project = bench.copyOf(fixture);
    const [file] = filesToEdit(project, 1);
    const setting = { project, file, hook: installedHook(project), recipe: shadowRecipe(project) };
    if (project.exec('jj', ['--version']).status === 0) setting.other = jj(bench.copyOf(fixture));
    for (const recorder of [setting.recipe, setting.other]) recorder?.record();
    setting.hook.send('UserPromptSubmit', { prompt: 'benchmark' });
    succeeded(project.clawback(['snapshot']));
    await withoutWatcher(bench, fixture, setting);
    if (project.exec('unshare', ['-rm', 'true']).status === 0) await asOnMac(bench, fixture, setting);
    startWatcher(project);
    const oneEdit = await withWatcher(bench, fixture, setting);
    smallest ??= { fixture, oneEdit };
    if (fixture.large) {
      const name = `watcher: one edit / that of ${smallest.fixture.files} files`;
      bench.record(fixture.name, name, ratio(oneEdit, smallest.oneEdit), 'x', { atMost: 1.5 });
    }
    bench.cleanUp();
  }
}
