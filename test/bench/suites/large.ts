// One large file, beside restic where that is on PATH.
import assert from 'node:assert/strict';
import { createCipheriv, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { diskUsage } from '../../../src/platform/disk/disk-usage.ts';
import { sql } from '../../support/database.ts';
import { installedHook } from '../../support/installed-hook.ts';
import { gitProject } from '../../support/sandbox.ts';
import { canMeasureMemory, peakMemory } from '../memory.ts';
import { hookAfterEdit, lastLine } from '../recorders.ts';
import { interleave, ratio, succeeded } from '../timing.ts';

const MB = 1 << 20;
const FILE = 'data.bin';
const SLOW_RUNS = 3;

/** Each gives a function that makes one more megabyte. */
const KINDS = {
  random() {
    const cipher = createCipheriv('aes-128-ctr', randomBytes(16), randomBytes(16));
    return () => cipher.update(Buffer.alloc(MB));
  },
  text() {
    const below = (limit) => Math.floor(Math.random() * limit);
    const words = Array.from({ length: 2000 }, () => below(36 ** 6).toString(36));
    let row = 0;
    return () => {
      let text = '';
      while (text.length < MB)
        text += `${++row},user${below(1e5)}@example.com,${words[below(2000)]} ${words[below(50)]},${below(1e6) / 100},shipped\n`;
      return text;
    };
  },
};

function projectWith(bench, kind, megabytes) {
  const project = gitProject(bench, { 'a.txt': 'one\n' });
  const next = KINDS[kind]();
  for (let count = 0; count < megabytes; count++) fs.appendFileSync(project.at(FILE), next());
  return project;
}

const remove = (folder) => fs.rmSync(folder, { recursive: true, force: true });
const checksum = (project, file = FILE) => project.sh(`cksum <'${file}'`);

function clawback(project) {
  const run = (...args) => succeeded(project.clawback(args));
  let id;
  return {
    store: project.env.CLAWBACK_HOME,
    reset: () => remove(project.env.CLAWBACK_HOME),
    save() {
      id = lastLine(run('snapshot'));
    },
    restore: () => run('restore', id, '--', FILE),
  };
}

function restic(project) {
  const store = path.join(project.box.base, 'restic');
  const env = { RESTIC_REPOSITORY: store, RESTIC_PASSWORD: 'benchmark' };
  const run = (...args) => succeeded(project.exec('restic', ['--quiet', ...args], { env }));
  return {
    store,
    reset() {
      remove(store);
      run('init');
    },
    save: () => run('backup', FILE),
    restore: () => run('restore', 'latest', '--target', '.'),
  };
}

async function besideRestic(bench, kind, megabytes) {
  const group = `${megabytes} MB, ${kind}`;
  const project = projectWith(bench, kind, megabytes);
  const tools = { clawback: clawback(project) };
  if (project.exec('restic', ['version']).status === 0) tools.restic = restic(project);
  async function race(name, atMost, contenderOf) {
    const contenders = Object.fromEntries(Object.entries(tools).map(([who, tool]) => [who, contenderOf(tool)]));
    const times = await interleave(contenders, { runs: Math.min(bench.runs, SLOW_RUNS), warmUps: 0 });
    bench.recordTimes(group, name, times);
    if (times.restic) bench.record(group, `${name} / restic`, ratio(times.clawback, times.restic), 'x', { atMost });
  }
  await race('first save', 0.8, ({ reset, save }) => ({ prepare: reset, run: save }));
  for (const [who, { store }] of Object.entries(tools))
    bench.record(group, `stored: ${who}`, diskUsage(store) / MB, 'MB');

  const before = diskUsage(tools.clawback.store);
  let lines = 0;
  const insertLine = (round) => {
    if (lines === round) project.sh(`{ echo line ${++lines}; cat ${FILE}; } >new && mv new ${FILE}`);
  };
  await race('a line at the top', 0.5, ({ save }) => ({ prepare: insertLine, run: save }));
  const growth = (diskUsage(tools.clawback.store) - before) / lines / (megabytes * MB);
  bench.record(group, 'growth for that line', growth * 100, '%', { atMost: 0.5 });

  const whole = checksum(project);
  const check = () => assert.equal(checksum(project), whole);
  await race('restore', 1, ({ restore }) => ({ prepare: () => remove(project.at(FILE)), run: restore, check }));
  return project;
}

async function hookBeside(bench, project, megabytes) {
  const contenders = {};
  for (const [name, each] of Object.entries({ with: project, without: gitProject(bench, { 'a.txt': 'one\n' }) })) {
    succeeded(each.clawback(['snapshot']));
    contenders[name] = hookAfterEdit(each, installedHook(each), 'a.txt');
  }
  const times = await interleave(contenders, bench);
  const group = `${megabytes} MB, unchanged`;
  bench.recordTimes(group, 'the hook', times);
  bench.record(group, 'the hook with it / without', ratio(times.with, times.without), 'x', { atMost: 1.2 });
}

function database(bench, megabytes) {
  const project = gitProject(bench, { 'a.txt': 'one\n' });
  const rows = megabytes * 1000;
  sql(
    project,
    FILE,
    `CREATE TABLE t(id INTEGER PRIMARY KEY, v); INSERT INTO t SELECT value, randomblob(1000) FROM generate_series(1, ${rows})`,
  );
  const { store, save } = clawback(project);
  save();
  const before = diskUsage(store);
  assert.ok(before > rows * 1000, 'The database was not saved');
  sql(project, FILE, `UPDATE t SET v = randomblob(1000) WHERE id % ${rows / 100} = 7`);
  save();
  const growth = (diskUsage(store) - before) / fs.statSync(project.at(FILE)).size;
  bench.record(`${megabytes} MB, SQLite`, 'growth for 100 scattered rows', growth * 100, '%', { atMost: 1 });
}

async function memory(bench, kind, megabytes) {
  const project = projectWith(bench, kind, megabytes);
  const measure = async (name, ...args) => {
    const { resident, stdout } = await peakMemory(project.startClawback(args));
    bench.record(`${megabytes} MB, ${kind}`, `peak memory: ${name}`, resident, 'MB', { atMost: 250 });
    return lastLine(stdout);
  };
  await measure('first save', 'snapshot');
  fs.appendFileSync(project.at(FILE), 'more\n');
  const id = await measure('next save', 'snapshot');
  const whole = checksum(project);
  remove(project.at(FILE));
  await measure('restore', 'restore', id);
  assert.equal(checksum(project), whole);
}

export default async function large(bench) {
  const [megabytes] = bench.megabytes;
  for (const kind of Object.keys(KINDS)) {
    const project = await besideRestic(bench, kind, megabytes);
    if (kind === 'random') await hookBeside(bench, project, megabytes);
    bench.cleanUp();
  }
  database(bench, megabytes);
  for (const size of canMeasureMemory ? bench.megabytes : []) {
    for (const kind of size === megabytes ? Object.keys(KINDS) : ['random']) {
      bench.cleanUp();
      await memory(bench, kind, size);
    }
  }
}
