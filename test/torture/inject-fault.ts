import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { bin } from '../support/sandbox.ts';
import {
  assertAcknowledgedExact,
  assertNoDrafts,
  assertNoGitLock,
  assertNothingLost,
  assertProjectClean,
  assertStoreSound,
} from './invariants.ts';
import { isRunning } from './processes.ts';
import { SCENARIOS } from './scenarios.ts';

const FAULT_INJECTOR = fileURLToPath(new URL('fault-injector.cjs', import.meta.url));
const STAND_INS = ['echo "fatal: unable to read: Input/output error" >&2; exit 128', 'kill -9 $$'];

/** Runs the built command in a process group of its own, with the fault injector in it. */
async function runWithFault({ project }, { program = 'clawback.js', args, meanwhile }, plan) {
  const env = { TORTURE: JSON.stringify({ ...plan, base: project.box.base }) };
  const words = ['--require', FAULT_INJECTOR, path.join(bin, program), '-C', project.root, ...args];
  const { child, done } = project.start(process.execPath, words, {
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  let lines = '';
  child.stdio[3].on('data', (chunk) => (lines += chunk));
  await meanwhile?.(child);
  const result = await done;
  project.box.children.delete(child);
  const reports = lines
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  // What it started may outlive it, and must then end by itself.
  while (reports.some(({ child }) => child && isRunning(child))) await sleep(5);
  return Object.assign(result, ...reports);
}

const PLANS = {
  kill: ({ random }) => ({
    fault: random.pick(['kill-process', 'kill-group', 'kill-later', 'kill-later']),
    delayMs: random.below(8),
    group: random.below(2) === 0,
  }),
  'failed-call': ({ random }) => ({ fault: 'fail-fs', code: random.pick(['EIO', 'ENOSPC', 'EACCES', 'EMFILE']) }),
  'failed-git': ({ project, random }) => {
    const folder = project.box.folder('stand-in').write({ git: `#!/bin/sh\n${random.pick(STAND_INS)}\n` });
    fs.chmodSync(folder.at('git'), 0o755);
    return { fault: 'fail-git', standIn: folder.root };
  },
  'full-disk': () => ({ fault: 'fail-fs', at: 0 }),
};

/** Fills the disk that the sandbox is on, but for a few pages. Returns what frees it. */
function fillDisk({ project, random }) {
  const filler = path.join(project.box.base, 'filler');
  const { bavail, bsize, blocks } = fs.statfsSync(project.box.base);
  assert.ok(blocks * bsize <= 64 << 20, 'only a small disk of our own is ever filled');
  fs.writeFileSync(filler, Buffer.alloc((bavail - random.below(random.pick([4, 16, 48]))) * bsize));
  return () => fs.rmSync(filler);
}

/** How many calls each command has been seen to make. */
const lengths = new Map();

/** Injects one fault into a command, and holds the result against every promise. True if the fault really hit. */
export async function injectFault(world, trial, name, note) {
  const { project, random } = world;
  if (world.acknowledged.size === 0) await world.snapshot();
  const scenario = await SCENARIOS[name](world);
  const before = world.files();
  const key = `${trial} ${name} ${scenario.shape}`;
  const seen = lengths.get(key) ?? [];
  const length = Math.ceil(1.05 * (seen[random.below(1e9) % seen.length] ?? 0));
  // The first run only counts.
  const plan = { at: Math.ceil((length * (1 + random.below(1e6))) / 1e6), ...PLANS[trial](world) };
  const free = trial === 'full-disk' ? fillDisk(world) : undefined;
  note(`${scenario.args.join(' ')}: ${plan.fault} ${plan.code ?? ''} at ${plan.at}`);
  const result = await runWithFault(world, scenario, plan);
  free?.();
  // The dev server's log may cost itself, and nothing else.
  if (result.status === 3 && /1 path could not be restored: server\//.test(result.stderr)) result.status = 0;
  const { status, signal, stdout, stderr, injected, calls } = result;
  note(`(${injected}): ${signal ?? status}\n${stdout}${stderr}`);
  if (calls && status === 0) lengths.set(key, [...seen, calls]);

  if (!signal) {
    assert.ok(status === 0 || ((injected || free) && [1, 3].includes(status)), 'it ended with the wrong status');
    assert.doesNotMatch(stderr, /^\s+at .*:\d+:\d+\)?$/m, 'it printed a stack trace');
  }
  if (status === 1) {
    assert.match(stderr, /^ERROR: /m);
    assert.deepEqual(world.files(), before, 'it exited 1, yet changed the project');
  }
  await assertNoGitLock(project.at('.git'));
  // It has said that the history is not whole, and the next snapshot must make up for that.
  if (/were not copied/.test(stderr)) await world.snapshot();
  await assertStoreSound(world);
  await assertNothingLost(world, before);
  await (status === 0 ? scenario.done(result) : scenario.recover(result));
  (status === 0 ? assertNoDrafts : assertProjectClean)(world);
  if (random.below(8) === 0) await assertAcknowledgedExact(world);
  await world.server?.assertNotStranded();
  // Only a command that returns to a snapshot may take the log back too.
  if (!['restore', 'rollback'].includes(name)) world.server?.assertNoLineLost();
  if (trial === 'kill') return signal === 'SIGKILL';
  // These two mostly succeed on a full disk, which is then what is tried.
  return free ? status !== 0 || ['clean', 'rollback'].includes(name) : Boolean(injected);
}
