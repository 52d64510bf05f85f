// State checkpoints of a 1 GB database, against `sqlite3 .backup`.
import fs from 'node:fs';
import { connect, sql } from '../../support/database.ts';
import { plainProject } from '../../support/sandbox.ts';
import { canMeasureMemory, peakMemory } from '../memory.ts';
import { interleave, ratio, succeeded } from '../timing.ts';

const ROWS = 2 ** 18;
/** Each run writes several GB. */
const MAX_RUNS = 3;
const SCHEMA = `PRAGMA journal_mode = wal;
  CREATE TABLE messages(id INTEGER PRIMARY KEY, sent, body);
  CREATE INDEX by_time ON messages(sent);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${ROWS})
  INSERT INTO messages SELECT i, i, randomblob(3900) FROM n`;
const CHANGE = `UPDATE messages SET body = randomblob(3900), sent = sent + 1 WHERE id > ${Math.floor(ROWS * 0.99)}`;

export default async function stateSuite(bench) {
  const project = plainProject(bench);
  const [state, ops] = ['state', 'ops-state'].map((name) => project.box.folder(name).write({}));
  const runs = { runs: Math.min(bench.runs, MAX_RUNS), warmUps: 0 };
  sql(state, 'memory.db', SCHEMA);
  const { size } = fs.statSync(state.at('memory.db'));
  const where = ['--ops-state', ops.root];
  const args = ['state-checkpoint', '--path', state.at('memory.db'), ...where];
  succeeded(project.clawback(['init-ops-state', ...where]));

  const empty = () => succeeded(project.clawback(['state', 'prune', '--keep', '0', '--yes', ...where]));
  const checkpoint = (...flags) => succeeded(project.clawback([...args, ...flags]));
  const storedBytes = () => Number.parseInt(ops.sh('du -skc . "$CLAWBACK_HOME/places" | tail -n 1'), 10) * 1024;
  const shareAdded = (work) => {
    const before = storedBytes();
    work();
    return (100 * (storedBytes() - before)) / size;
  };
  const backUp = {
    run: () => sql(state, 'memory.db', `.backup "${state.at('backup.db')}"`),
    check: () => fs.rmSync(state.at('backup.db')),
  };
  const compare = async (group, contenders) => {
    const { backup, ...times } = await interleave({ backup: backUp, ...contenders }, runs);
    bench.record(group, 'sqlite3 .backup', backup.median, 'ms', { samples: backup.samples });
    for (const [name, time] of Object.entries(times))
      bench.record(group, name, ratio(time, backup), 'x', { atMost: 2 });
  };
  const first = (...flags) => ({ prepare: empty, run: () => checkpoint(...flags) });

  await compare('1 GB, closed', { 'first checkpoint': first() });

  const group = '1 GB, held open by its program';
  const connection = connect(state, 'memory.db');
  await connection.ask(CHANGE);
  await compare(group, { 'first checkpoint': first(), 'first checkpoint, sealed': first('--seal') });
  checkpoint();
  await compare(group, {
    'after 1% of the rows changed': { prepare: () => connection.ask(CHANGE), run: () => checkpoint() },
  });
  const { unchanged } = await interleave({ unchanged: { run: () => checkpoint() } }, runs);
  bench.record(group, 'unchanged', unchanged.median, 'ms', { samples: unchanged.samples });
  bench.record(group, 'added when unchanged', shareAdded(checkpoint), '%', { atMost: 0.1 });
  await connection.ask(CHANGE);
  bench.record(group, 'added after 1% of the rows changed', shareAdded(checkpoint), '%', { atMost: 5 });

  if (!canMeasureMemory) return;
  const recordMemory = async (name, words) => {
    const { resident } = await peakMemory(project.startClawback(words));
    bench.record(group, `memory: ${name}`, resident, 'MB', { atMost: 200 });
  };
  for (const flags of [[], ['--seal']]) {
    empty();
    await recordMemory(['checkpoint', ...flags].join(' '), [...args, ...flags]);
  }
  await connection.ask(CHANGE);
  await recordMemory('restore, sealed', ['state-restore', 'latest', '--yes-restore', ...where]);
}
