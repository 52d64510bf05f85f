// Sixteen agents and a person in one project at once: whether every call is recorded, and each turn is undone alone.

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { installedHook, startWatcher } from '../../support/installed-hook.ts';
import { open, treeOf } from '../../support/recovery.ts';
import { gitProject } from '../../support/sandbox.ts';
import { percentile, succeeded } from '../timing.ts';

const AGENTS = 16;
const FILES = 1000;

/** One turn, in which edits and shell commands alternate. Returns how long each run of the hook took. */
async function work(project, hook, name, calls) {
  const times = [];
  async function send(event, fields) {
    const start = performance.now();
    const { child, done } = project.start('/bin/sh', ['-c', hook.command]);
    child.stdin.end(hook.payload(name, event, fields));
    const said = succeeded(await done);
    times.push(performance.now() - start);
    if (said.includes('clawback held this call')) await send(event, fields);
  }
  await send('UserPromptSubmit', { prompt: `the task of ${name}` });
  for (let index = 0; index < calls; index++) {
    const [file, isEdit] = [`src/${name}-${index}.js`, index % 2 === 0];
    const input = isEdit ? { file_path: project.at(file) } : { command: `echo ${name} > ${file}` };
    const call = { tool_name: isEdit ? 'Write' : 'Bash', tool_input: input, tool_use_id: `${name}-${index}` };
    await send('PreToolUse', call);
    project.write({ [file]: `${name}\n` });
    await send('PostToolUse', call);
  }
  await send('Stop', {});
  return times;
}

export default async function agentsSuite(bench) {
  const project = gitProject(
    bench,
    Object.fromEntries(Array.from({ length: FILES }, (_, n) => [`src/${n % 30}/${n}.js`, `${n}\n`])),
  );
  const hook = installedHook(project.write({ 'essay.md': '' }));
  succeeded(project.clawback(['snapshot']));
  startWatcher(project);
  const names = Array.from({ length: AGENTS }, (_, index) => `agent${String.fromCharCode(97 + index)}`);
  let isBusy = true;
  const agents = Promise.all(names.map((name) => work(project, hook, name, bench.runs))).finally(() => {
    isBusy = false;
  });
  for (let line = 0; isBusy; line++) {
    fs.appendFileSync(project.at('essay.md'), `line ${line}\n`);
    await sleep(300);
  }
  const times = (await agents).flat();
  const group = `${AGENTS} agents and a person, ${bench.runs} calls each`;
  const operations = [...(await open(project)).store.timeline.operations()].filter(({ actor }) => actor?.call);
  const missing = AGENTS * bench.runs - new Set(operations.map(({ actor }) => actor.call)).size;
  bench.record(group, 'calls not recorded', missing, 'calls', { atMost: 0 });
  bench.record(group, 'the hook, median', percentile(times, 0.5), 'ms');
  bench.record(group, 'the hook, 99th percentile', percentile(times, 0.99), 'ms');

  const undoTimes = [];
  let [wrong, partial] = [0, 0];
  for (const name of names) {
    const wanted = Object.entries(treeOf(project)).filter(([path]) => !path.includes(`/${name}-`));
    const start = performance.now();
    const { status } = project.clawback(['undo', '--session', name]);
    undoTimes.push(performance.now() - start);
    wrong += Number(!isDeepStrictEqual(treeOf(project), Object.fromEntries(wanted)));
    partial += Number(status === 3);
  }
  bench.record(group, "undos that left their own work, or took another's", wrong, 'turns', { atMost: 0 });
  bench.record(group, "undos that named the person's file as in doubt", partial, 'turns');
  bench.record(group, 'undo of one turn, median', percentile(undoTimes, 0.5), 'ms');
}
