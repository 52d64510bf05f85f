// Whether a long timeline slows the everyday commands, and what a step costs on the disk.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { diskUsage } from '../../../src/platform/disk/disk-usage.ts';
import { prompt } from '../../support/recovery.ts';
import { gitProject } from '../../support/sandbox.ts';
import { addSteps } from '../many-steps.ts';
import { interleave, ratio, succeeded } from '../timing.ts';

const [FEW, MANY] = [100, 20_000];
/** So many are recorded one by one, as the hook records them. */
const RECORDED = 400;
const FILES = 200;

const nameOf = (index) => `src/part-${index % 10}/file-${index % FILES}.js`;
const lineOf = (number) => `export const value${number} = ${Math.sin(number)};\n`;

const editsOf = (steps) => Array.from({ length: steps }, (_, index) => [nameOf(index * 7), lineOf(-index)]);

function newProject(bench) {
  const content = (index) => Array.from({ length: 100 }, (_, line) => lineOf(index * 100 + line)).join('');
  const folder = gitProject(
    bench,
    Object.fromEntries(Array.from({ length: FILES }, (_, index) => [nameOf(index), content(index)])),
  );
  const run = (...args) => succeeded(folder.clawback(args));
  run('snapshot');
  return { folder, run };
}

/** A project with so many one-line steps, in a store that has been packed since. */
async function projectWith(bench, steps) {
  const project = newProject(bench);
  await addSteps(project.folder, editsOf(steps));
  // Upkeep finds deltas between the packs of single steps. Within one pack, git looks for them only when forced to.
  project.folder.sh('cd "$CLAWBACK_HOME"/stores/*; git pack-refs --all; git repack -adflq');
  return project;
}

async function sizeOfAStep(bench) {
  const { folder, run } = newProject(bench);
  const bytesAfterClean = () => run('clean') && diskUsage(`${folder.env.CLAWBACK_HOME}/stores`);
  const before = bytesAfterClean();
  for (const [name, line] of editsOf(RECORDED)) await prompt(folder).edit({ [name]: folder.read(name) + line });
  const kilobytes = (bytesAfterClean() - before) / RECORDED / 1024;
  bench.record(`${RECORDED} steps`, 'a one-line step, after clean', kilobytes, 'KB', { atMost: 4 });
}

const COMMANDS = {
  log: ({ run }) => ({ run: () => run('log'), check: (stdout) => assert.match(stdout, /prompt \d+/) }),
  blame: ({ run }) => ({ run: () => run('blame', nameOf(0)), check: (stdout) => assert.match(stdout, /prompt 0\b/) }),
  status: ({ run }) => ({ run: () => run('status') }),
  undo({ folder, run }) {
    const [name, original] = [nameOf(1), folder.read(nameOf(1))];
    return {
      prepare: () => prompt(folder).edit({ [name]: 'wrong\n' }),
      run: () => run('undo'),
      check: () => assert.equal(folder.read(name), original),
    };
  },
  snapshot: ({ folder, run }) => ({
    prepare: (round) => fs.appendFileSync(folder.at(nameOf(round)), lineOf(round)),
    run: () => run('snapshot'),
  }),
};

export default async function longTimelineSuite(bench) {
  const [few, many] = [await projectWith(bench, FEW), await projectWith(bench, MANY)];
  const group = `${MANY.toLocaleString('en')} steps, against ${FEW}`;
  for (const [command, contender] of Object.entries(COMMANDS)) {
    const times = await interleave({ few: contender(few), many: contender(many) }, bench);
    bench.recordTimes(group, command, times);
    bench.record(group, command, ratio(times.many, times.few), 'x', { atMost: 1.5 });
  }
  await sizeOfAStep(bench);
}
