// Snapshots taken by hand, beside the shadow recipe and jj.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { shellWord } from '../../../src/platform/text/format.ts';
import { plainProject } from '../../support/sandbox.ts';
import { canMeasureMemory, peakMemory } from '../memory.ts';
import { clawback, edit, filesToEdit, jj, lastLine, recordingAnEdit, shadowRecipe } from '../recorders.ts';
import { bareNode, interleave, ratio, succeeded } from '../timing.ts';

const BIG_FILE_MB = 90;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

function recordComparison(bench, fixture, name, times, target) {
  bench.recordTimes(fixture.name, name, times);
  const atMost = fixture.large ? target : undefined;
  bench.record(fixture.name, `${name}: clawback / recipe`, ratio(times.clawback, times.recipe), 'x', { atMost });
  if (times.jj) bench.record(fixture.name, `${name}: jj / recipe`, ratio(times.jj, times.recipe), 'x');
}

async function firstSnapshot(bench, fixture, recorders, file) {
  const contenders = mapValues(recorders, (recorder) => {
    const contender = recordingAnEdit(recorder, file);
    const prepare = () => {
      recorder.reset();
      contender.prepare();
    };
    return { ...contender, prepare };
  });
  // The recipe takes most of a minute on a large project.
  const times = await interleave(contenders, { runs: Math.min(Math.ceil(bench.runs / 5), 3), warmUps: 0 });
  recordComparison(bench, fixture, 'first snapshot', times, 0.08);
  const sizes = {};
  for (const [name, { project, store }] of Object.entries(recorders)) {
    if (!store) continue;
    const kilobytes = Number.parseInt(project.sh(`du -sk ${shellWord(store)}`), 10);
    bench.record(fixture.name, `store: ${name}`, kilobytes / 1024, 'MB');
    sizes[name] = kilobytes;
  }
  bench.record(fixture.name, 'store: clawback / recipe', sizes.clawback / sizes.recipe, 'x', {
    atMost: fixture.large ? 0.55 : undefined,
  });
}

async function afterOneEdit(bench, fixture, recorders, file) {
  const contenders = mapValues(recorders, (recorder) => recordingAnEdit(recorder, file));
  const times = await interleave({ ...contenders, 'bare Node': bareNode(recorders.clawback.project) }, bench);
  recordComparison(bench, fixture, 'one edit', times, 1.25);
}

async function memory(bench, fixture, { project, reset }, file) {
  reset();
  for (const name of ['first snapshot', 'one edit']) {
    edit(project, file);
    const { resident } = await peakMemory(project.startClawback(['snapshot']));
    bench.record(fixture.name, `${name}: peak memory, with git's`, resident, 'MB', { atMost: 300 });
  }
}

/** A file that is written in any way gets a new inode or a new change time. */
function stamps(project, files) {
  return files.map((file) => {
    const stat = fs.lstatSync(project.at(file), { bigint: true, throwIfNoEntry: false });
    return stat?.isDirectory() ? 'folder' : `${stat?.ino} ${stat?.ctimeNs}`;
  });
}

async function restore(bench, fixture, { project, record }) {
  const tracked = project.git('ls-files -z').split('\0').filter(Boolean);
  const edited = filesToEdit(project, 3);
  const contents = () => edited.map(project.read);
  const original = contents();
  const id = record();
  let before = [];
  let written = 0;
  const contender = {
    prepare() {
      for (const file of edited) edit(project, file);
      before = stamps(project, tracked);
    },
    run: () => succeeded(project.clawback(['restore', id])),
    check() {
      assert.deepEqual(contents(), original);
      written = Math.max(written, stamps(project, tracked).filter((stamp, index) => stamp !== before[index]).length);
    },
  };
  const times = await interleave({ clawback: contender }, { runs: Math.min(bench.runs, 3) });
  bench.recordTimes(fixture.name, 'restore of 3 files', times);
  bench.record(fixture.name, 'restore of 3 files: written', written, 'files', { atMost: edited.length });
}

/** Snapshots and restores one file of random bytes, which do not compress. */
async function memoryForFile(bench, megabytes) {
  const project = plainProject(bench);
  const checksum = project.sh(`git init -q; head -c ${megabytes * 2 ** 20} /dev/urandom >data.bin; cksum data.bin`);
  const snapshot = await peakMemory(project.startClawback(['snapshot']));
  fs.rmSync(project.at('data.bin'));
  const restored = await peakMemory(project.startClawback(['restore', lastLine(snapshot.stdout)]));
  assert.equal(project.sh('cksum data.bin'), checksum);
  return { snapshot, restore: restored };
}

async function bigFile(bench) {
  const group = `one file of ${BIG_FILE_MB} MB`;
  const small = await memoryForFile(bench, 1);
  for (const [name, { resident, heap }] of Object.entries(await memoryForFile(bench, BIG_FILE_MB))) {
    bench.record(group, `${name}: peak memory, with git's`, resident, 'MB', { atMost: 300 });
    // Holding the file would add all of its size.
    bench.record(group, `${name}: heap beyond that for 1 MB`, heap - small[name].heap, 'MB', {
      atMost: BIG_FILE_MB / 2,
    });
  }
}

export default async function snapshotSuite(bench) {
  for (const fixture of bench.fixtures()) {
    const project = bench.copyOf(fixture);
    const [file] = filesToEdit(project, 1);
    const recorders = { clawback: clawback(project), recipe: shadowRecipe(project) };
    if (project.exec('jj', ['--version']).status === 0) recorders.jj = jj(bench.copyOf(fixture));
    await firstSnapshot(bench, fixture, recorders, file);
    await afterOneEdit(bench, fixture, recorders, file);
    await restore(bench, fixture, recorders.clawback);
    if (canMeasureMemory) await memory(bench, fixture, recorders.clawback, file);
    bench.cleanUp();
  }
  if (canMeasureMemory) await bigFile(bench);
  else console.error('Memory is left out: it is measured through /proc, which this system lacks.');
}
