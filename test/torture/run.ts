import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { checkout } from '../support/sandbox.ts';
import { followJob } from './follow-job.ts';

/** How many faults must hit each command: in the full form, and in the short one. */
const PLAN = {
  kill: {
    snapshot: [250, 3],
    restore: [200, 3],
    undo: [200, 3],
    rollback: [75, 2],
    clean: [100, 2],
    'state-restore': [75, 2],
    watcher: [100, 2],
  },
  'dev-server': {
    snapshot: [25, 0],
    restore: [50, 1],
    undo: [50, 1],
    rollback: [15, 0],
    clean: [15, 0],
    'state-restore': [5, 0],
    watcher: [25, 0],
  },
  damage: { store: [100, 10] },
  agents: { hook: [3, 1], watcher: [6, 1] },
  'failed-call': {
    snapshot: [40, 2],
    restore: [40, 2],
    undo: [40, 2],
    rollback: [15, 0],
    clean: [15, 0],
    'state-restore': [15, 0],
  },
  'failed-git': {
    snapshot: [15, 1],
    restore: [20, 1],
    undo: [20, 1],
    rollback: [15, 0],
    clean: [15, 0],
    'state-restore': [10, 0],
  },
  'full-disk': {
    snapshot: [10, 1],
    restore: [10, 1],
    undo: [10, 0],
    rollback: [5, 0],
    clean: [10, 0],
    'state-restore': [5, 0],
  },
};

const HELP = `Usage: npm run torture -- [TRIAL[:COMMAND]...] [--short] [--seed WORD] [--times N]

Trials: ${Object.keys(PLAN).join(', ')} (default: all)

  --short      A few faults of each kind, as in CI
  --seed WORD  Decides every choice (default: a new one, which is printed)
  --times N    Inject a fault into each command this often
  --stuck S    Report a round that takes S seconds as a hang, and end it (default: 480)`;

function refuse(message) {
  console.error(`ERROR: ${message}\n\n${HELP}`);
  process.exit(1);
}

function readArguments() {
  const options = {
    short: { type: 'boolean' },
    seed: { type: 'string' },
    times: { type: 'string' },
    // Far beyond any round, and below the ten minutes that a command waits for a lock.
    stuck: { type: 'string', default: '480' },
    help: { type: 'boolean' },
  };
  try {
    return parseArgs({ allowPositionals: true, options });
  } catch (error) {
    return refuse(error.message);
  }
}

const { values: options, positionals: only } = readArguments();
if (options.help) {
  console.log(HELP);
  process.exit(0);
}
if (options.times !== undefined && !/^[1-9]\d*$/.test(options.times)) refuse('--times takes a whole number above 0');
const stuckMs = Number(options.stuck) * 1000;
if (!(stuckMs > 0)) refuse('--stuck takes a number of seconds');
for (const word of only) {
  const [trial, name] = word.split(':');
  if (!PLAN[trial] || (name && !PLAN[trial][name])) refuse(`There is no trial named ${word}`);
}
const seed = options.seed ?? String(randomInt(1e9));

const jobs = Object.entries(PLAN).flatMap(([trial, counts]) => {
  const shares = Object.entries(counts)
    .filter(([name]) => only.length === 0 || only.includes(trial) || only.includes(`${trial}:${name}`))
    .map(([name, [full, short]]) => [name, Number(options.times ?? (options.short ? short : full))])
    .filter(([, count]) => count > 0);
  if (shares.length === 0) return [];
  // The kills take longest, so they are shared between two jobs.
  return (trial === 'kill' && !options.short ? [0, 1] : [undefined]).map((part) => {
    const share = (count) => (part === undefined ? count : Math.floor((count + part) / 2));
    return { seed, trial, part, shares: Object.fromEntries(shares.map(([name, count]) => [name, share(count)])) };
  });
});

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-torture-')));
const running = new Set();
let stopped = false;
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    stopped = true;
    jobs.length = 0;
    for (const child of running) child.kill('SIGTERM');
  });
}

function runJob(job) {
  const node = [
    process.execPath,
    '--import=tsx',
    fileURLToPath(new URL('job.ts', import.meta.url)),
    JSON.stringify(job),
  ];
  // A disk of 32 MB that only this job can see.
  const smallDisk = [
    'bwrap',
    '--die-with-parent',
    '--dev-bind',
    '/',
    '/',
    '--size',
    String(32 << 20),
    '--tmpfs',
    scratch,
  ];
  const isFull = job.trial === 'full-disk';
  const [program, ...args] = isFull ? [...smallDisk, ...node] : node;
  const env = isFull ? { ...process.env, TMPDIR: scratch, TSX_DISABLE_CACHE: '1' } : process.env;
  const child = spawn(program, args, { cwd: checkout, env, stdio: ['ignore', 'inherit', 'inherit', 'pipe'] });
  running.add(child);
  return followJob(child, job.trial, stuckMs).finally(() => running.delete(child));
}

const line = (...cells) =>
  cells
    .map((cell, at) => String(cell).padEnd([13, 15, 6, 6, 8][at] ?? 0))
    .join('')
    .trimEnd();
console.log(`Seed ${seed}`);
const began = Date.now();
const rows = [];
async function lane() {
  for (let job = jobs.shift(); job; job = jobs.shift()) {
    for (const row of await runJob(job)) {
      for (const failure of row.failures) console.error(`\nERROR: ${row.trial}:${row.name}, ${failure}\n`);
      const other = rows.find(({ trial, name }) => trial === row.trial && name === row.name);
      if (!other) rows.push(row);
      else
        Object.assign(other, {
          runs: other.runs + row.runs,
          hits: other.hits + row.hits,
          failures: [...other.failures, ...row.failures],
        });
    }
  }
}
await Promise.all(Array.from({ length: os.availableParallelism() + 2 }, lane));

console.log(`\n${line('Trial', 'Of', 'Runs', 'Hits', 'Broken')}`);
for (const row of rows) {
  const notes = Object.entries(row.notes).map(([what, count]) => `${what}: ${count}`);
  console.log(line(row.trial, row.name, row.runs, row.hits, row.failures.length, notes.join('; ')));
  if (row.kinds) console.log(`  in ${row.kinds.length} kinds of file: ${row.kinds.join(' ')}`);
}
const kills = rows.reduce((sum, { trial, hits }) => sum + (['kill', 'dev-server'].includes(trial) ? hits : 0), 0);
const broken = rows.flatMap(({ failures }) => failures).length;
console.log(
  `\n${kills} kills hit. ${broken} runs broke a promise. Seed ${seed}, ${Math.round((Date.now() - began) / 1000)} s.`,
);
if (stopped) console.error('ERROR: It was stopped before its end.');
process.exitCode = broken > 0 || stopped ? 1 : 0;
