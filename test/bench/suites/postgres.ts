// A PostgreSQL database in 50 tables, against pg_dump and pg_restore. Its size is the first of --megabytes.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { installedHook, startWatcher } from '../../support/installed-hook.ts';
import { startPostgres } from '../../support/postgres.ts';
import { agentRuns } from '../../support/recovery.ts';
import { plainProject } from '../../support/sandbox.ts';
import { canMeasureMemory, peakMemory } from '../memory.ts';
import { clawback, hookAfterEdit } from '../recorders.ts';
import { interleave, ratio, succeeded } from '../timing.ts';

const TABLES = 50;
/** With its index, a row takes this much on the server's disk. */
const ROW_BYTES = 250;
/** Each run reads or writes the whole database. */
const MAX_RUNS = 3;

const tableOf = (number, rows) => `
  CREATE TABLE t${number} (id serial PRIMARY KEY, at timestamptz, amount numeric(9, 2), email text, note text);
  INSERT INTO t${number} (at, amount, email, note)
    SELECT '2024-01-01'::timestamptz + i * interval '17 s', random() * 1e4, 'user' || i || '@example.com',
      concat_ws(' ', 'Order', md5(random()::text), 'was sent to the warehouse, and will be delivered with', md5(random()::text), 'next week')
    FROM generate_series(1, ${rows}) i;`;

async function measureHook(bench, group, newProject) {
  const projects = { 'with the database': newProject(), without: plainProject(bench, { 'a.txt': 'one\n' }) };
  const hooks = Object.entries(projects).map(([name, project]) => {
    succeeded(project.clawback(['snapshot']));
    return [name, hookAfterEdit(project, installedHook(project), 'a.txt')];
  });
  for (const mode of ['no watcher', 'watcher']) {
    if (mode === 'watcher') for (const project of Object.values(projects)) startWatcher(project);
    const times = await interleave(Object.fromEntries(hooks), { runs: bench.runs, warmUps: 3 });
    bench.recordTimes(group, `hook, ${mode}`, times);
    bench.record(group, `hook, ${mode}: with / without`, ratio(times['with the database'], times.without), 'x', {
      atMost: 1.5,
    });
  }
}

async function measure(bench, server) {
  const [megabytes] = bench.megabytes;
  const group = `PostgreSQL ${server.version}, ${megabytes} MB in ${TABLES} tables`;
  const rows = Math.ceil((megabytes * 2 ** 20) / TABLES / ROW_BYTES);
  const database = server.database(
    `${Array.from({ length: TABLES }, (_, number) => tableOf(number, rows)).join('')} VACUUM ANALYZE;`,
  );
  const newProject = () => plainProject(bench, { '.env': `DATABASE_URL=${database.url}\n`, 'a.txt': 'one\n' });
  const project = newProject();
  const recorder = clawback(project);
  const runs = { runs: Math.min(bench.runs, MAX_RUNS), warmUps: 0 };
  const archive = `${project.box.base}/shop.dump`;
  const storedKb = () => Number.parseInt(project.sh('du -sk "$CLAWBACK_HOME"'), 10);
  const changeRow = () => database.sql('UPDATE t7 SET amount = amount + 1 WHERE id = 9');
  const migration = () => {
    database.sql('ALTER TABLE t3 DROP email; DELETE FROM t3 WHERE id % 10 = 0');
  };
  const migrate = () => agentRuns(project, migration);
  const checkUndone = () => assert.equal(database.sql('SELECT count(email) FROM t3'), `${rows}`);
  const isSaved = () => assert.match(succeeded(project.clawback(['db', 'list'])), / protected: [1-9]/);

  const dump = { run: () => server.client('pg_dump', ['-Fc', '-f', archive, database.url]) };
  const times = await interleave(
    { 'pg_dump -Fc': dump, 'first save': { prepare: recorder.reset, run: recorder.record, check: isSaved } },
    runs,
  );
  const first = storedKb();
  changeRow();
  recorder.record();
  const grown = (100 * (storedKb() - first)) / first;
  let copy;
  const later = {
    'one row changed': {
      prepare: changeRow,
      run: recorder.record,
      check: () => assert.match(succeeded(project.clawback(['diff', '@1', '@0'])), /t7: 1 row updated/),
    },
    'undo of a migration': {
      prepare: migrate,
      run: () => succeeded(project.clawback(['undo', '--yes'])),
      check: checkUndone,
    },
    pg_restore: {
      prepare: () => (copy = server.database()),
      run: () => server.client('pg_restore', ['-d', copy.url, archive]),
      check: () => server.admin(`DROP DATABASE ${copy.name}`),
    },
  };
  Object.assign(times, await interleave(later, runs));
  bench.recordTimes(group, 'time', times);
  for (const [name, baseline, atMost] of [
    ['first save', 'pg_dump -Fc', 1.2],
    ['one row changed', 'pg_dump -Fc', 0.1],
    ['undo of a migration', 'pg_restore', 0.2],
  ])
    bench.record(group, `${name} / ${baseline}`, ratio(times[name], times[baseline]), 'x', { atMost });
  bench.record(group, 'store after the first save', first / 1024, 'MB');
  bench.record(group, "pg_dump's archive", fs.statSync(archive).size / 2 ** 20, 'MB');
  bench.record(group, 'store grown by one row', grown, '%', { atMost: 0.5 });

  if (canMeasureMemory) {
    const recordMemory = async (name, words) =>
      bench.record(group, `memory: ${name}`, (await peakMemory(project.startClawback(words))).resident, 'MB', {
        atMost: 250,
      });
    recorder.reset();
    await recordMemory('first save', ['snapshot']);
    await migrate();
    await recordMemory('undo', ['undo', '--yes']);
    checkUndone();
  }
  await measureHook(bench, group, newProject);
}

export default async function postgresSuite(bench) {
  // The server's user must reach its folder, and the benchmark's own is private.
  const server = await startPostgres(fs.mkdtempSync('/var/tmp/clawback-bench-server-'), ['autovacuum=off']);
  await measure(bench, server).finally(() => server.close());
}
