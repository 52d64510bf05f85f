// One share of the torture, in a process of its own. It tells the runner what it is at, and its tally so far.
import fs from 'node:fs';
import { startDevServer } from '../support/dev-server.ts';
import { concurrentAgents } from './concurrent-agents.ts';
import { damageOnce } from './damage.ts';
import { injectFault } from './inject-fault.ts';
import { seeded } from './random.ts';
import { createWorld } from './world.ts';

const { seed, trial, shares, part } = JSON.parse(process.argv[2]);
const ROUNDS_IN_A_WORLD = trial === 'damage' ? 40 : 8;
const FAILURES_SHOWN = 8;

const cleanUps = [];
const cleanUp = () => {
  for (const action of cleanUps.splice(0)) action();
};
process.on('exit', cleanUp);

async function round(world, name, wanted, row, note) {
  if (trial === 'agents') {
    row.notes = await concurrentAgents(world, wanted, name === 'watcher');
    return wanted;
  }
  if (trial === 'dev-server') world.server ??= await startDevServer(world.project);
  if (trial !== 'damage') return Number(await injectFault(world, world.server ? 'kill' : trial, name, note));
  const { kind, repaired } = await damageOnce(world, note);
  row.kinds = [...new Set([...(row.kinds ?? []), kind])].sort();
  const outcome = repaired ? 'whole after doctor --fix' : 'named as lost';
  row.notes[outcome] = (row.notes[outcome] ?? 0) + 1;
  return 1;
}

const rows = Object.entries(shares).map(([name, wanted]) => ({
  trial,
  name,
  wanted,
  runs: 0,
  hits: 0,
  notes: {},
  failures: [],
}));
/** Not a message, which would wait in a process that is stuck. */
const tell = (doing) => fs.writeFileSync(3, `${JSON.stringify({ rows, doing })}\n`);

function finish() {
  tell();
  process.exit(0);
}
// What has been done so far still counts.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, finish);

const isOpen = (row) => row.hits < row.wanted && row.failures.length < FAILURES_SHOWN;

async function liveInWorld(row) {
  const { name, wanted } = row;
  const world = createWorld({ after: (action) => cleanUps.push(action) }, seeded(seed, trial, part, name, row.runs));
  for (let left = ROUNDS_IN_A_WORLD; left > 0 && isOpen(row); left--) {
    const notes = [];
    const note = (text) => {
      notes.push(text);
      tell({ name, notes });
    };
    note(`run ${row.runs + 1}`);
    try {
      if (row.runs > 20 + wanted * 5) throw new Error('Too few faults hit');
      const hits = await round(world, name, wanted, row, note);
      row.hits += hits;
    } catch (error) {
      row.failures.push([...notes, error.stack, ...(error.details ?? [])].join('\n'));
      row.wanted -= trial === 'agents' ? wanted : 1;
      left = 0;
    }
    row.runs++;
  }
  cleanUp();
}

// The one that is furthest behind goes next, so a run that is stopped early has tried every command.
while (rows.some(isOpen))
  await liveInWorld(rows.filter(isOpen).sort((a, b) => a.hits / a.wanted - b.hits / b.wanted)[0]);
finish();
