// The watcher under many agents at once, and over a long run, in the largest project.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { installedHook, startWatcher, watchStatus } from '../../support/installed-hook.ts';
import { edit, editCall, filesToEdit, timelineOf } from '../recorders.ts';
import { percentile, succeeded } from '../timing.ts';

const LONG_RUN_CALLS = 5000;
const AGENTS = 8;
const IDLE_MS = 10_000;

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

export default async function watcherSuite(bench) {
  const fixture = bench.fixtures().at(-1);
  const project = bench.copyOf(fixture);
  const setting = { project, file: filesToEdit(project, 1)[0], hook: installedHook(project) };
  succeeded(project.clawback(['snapshot']));
  const pid = startWatcher(project);
  await manyAgents(bench, fixture, setting);
  if (process.platform === 'linux') await longRun(bench, fixture, setting, pid);
}
