// Whether a long timeline slows the everyday commands, and what a step costs on the disk.
import fs from 'node:fs';
import { needsPacking } from '../../../src/features/retention/start-upkeep.ts';
import { runUpkeep } from '../../../src/features/retention/upkeep.ts';
import { diskUsage } from '../../../src/platform/disk/disk-usage.ts';
import { open, step } from '../../retention/support.ts';
import { gitProject } from '../../support/sandbox.ts';
import { interleave, ratio, succeeded } from '../timing.ts';

const [FEW, MANY] = [100, 10_000];
const FILES = 200;
const STEPS_A_TURN = 5;

const nameOf = (index) => `src/part-${index % 10}/file-${index % FILES}.js`;
const lineOf = (number) => `export const value${number} = ${Math.sin(number)};\n`;

/** A project with so many one-line steps, which has had its upkeep whenever that was due. */
async function projectWith(bench, steps) {
  const content = (index) => Array.from({ length: 100 }, (_, line) => lineOf(index * 100 + line)).join('');
  const folder = gitProject(
    bench,
    Object.fromEntries(Array.from({ length: FILES }, (_, index) => [nameOf(index), content(index)])),
  );
  for (const command of ['snapshot', 'clean']) succeeded(folder.clawback([command]));
  const project = await open(folder);
  const startBytes = diskUsage(project.store.dir);
  let turn: unknown;
  for (let index = 0; index < steps; index++) {
    const edit = () => fs.appendFileSync(folder.at(nameOf(index * 7)), lineOf(-index));
    turn = await step(project, edit, index % STEPS_A_TURN === 0 ? undefined : turn);
    if (needsPacking(project.store.dir)) await runUpkeep(project);
  }
  return { folder, bytesAStep: () => (diskUsage(project.store.dir) - startBytes) / steps };
}

export default async function longTimelineSuite(bench) {
  const [few, many] = [await projectWith(bench, FEW), await projectWith(bench, MANY)];
  const group = `${MANY.toLocaleString('en')} steps, against ${FEW}`;
  for (const command of ['log', 'status', 'snapshot']) {
    const contender = ({ folder }) => ({
      prepare: (round) => command === 'snapshot' && fs.appendFileSync(folder.at(nameOf(round)), lineOf(round)),
      run: () => succeeded(folder.clawback([command])),
    });
    const times = await interleave({ few: contender(few), many: contender(many) }, bench);
    bench.record(group, command, ratio(times.many, times.few), 'x', { atMost: 1.5 });
  }
  const start = performance.now();
  succeeded(many.folder.clawback(['clean']));
  bench.record(group, 'clean', performance.now() - start, 'ms');
  bench.record(group, 'a one-line step, after clean', many.bytesAStep() / 1024, 'KB', { atMost: 4 });
}
