import path from 'node:path';
import { isCancel, select } from '@clack/prompts';
import type { Plan } from '../../engine/restore/plan.ts';
import { type FilePatch, planPatches } from '../../features/history/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { printPatch } from './patch.ts';
import type { Terminal } from './terminal.ts';

const ANSWERS = [
  { value: 'yes', label: 'Reverse it' },
  { value: 'no', label: 'Keep it' },
  { value: 'file', label: 'Reverse the rest of this file' },
  { value: 'next', label: 'Keep the rest of this file' },
  { value: 'done', label: 'Keep all the rest' },
];

/** A patch's hunks. One with no lines to show counts as one. */
function hunksOf({ lines }: FilePatch): string[][] {
  const hunks: string[][] = [];
  for (const line of lines) {
    if (line.startsWith('@@')) hunks.push([]);
    hunks.at(-1)?.push(line);
  }
  return hunks.length > 0 ? hunks : [[]];
}

/** Asks about each hunk of a plan. Undefined if none was chosen. */
export async function chooseHunks(
  terminal: Terminal,
  project: Project,
  plan: Plan,
): Promise<Record<string, number[]> | undefined> {
  if (!terminal.interactive) {
    throw new ClawbackError('usage', '--patch asks about each hunk, so it needs a terminal', {
      hint: 'To reverse some files: clawback undo PATH..., or clawback undo --except PATH...',
    });
  }
  const elsewhere = (plan.basis.linked ?? []).flatMap(({ root, files }) =>
    files.map((file) => path.resolve(root, file.path)),
  );
  if (elsewhere.length > 0)
    terminal.note(
      `The turn also changed ${plural(elsewhere.length, 'path')} outside this project. For those: clawback undo --patch ${shellWord(elsewhere[0] ?? '')}`,
    );
  const chosen = new Map<string, number[]>();
  let answer: string | symbol = '';
  for await (const patch of planPatches(project, { ...plan, basis: { ...plan.basis, linked: [] } }, { byLine: true })) {
    const hunks = hunksOf(patch);
    for (const [index, lines] of hunks.entries()) {
      if (answer !== 'file' || index === 0) {
        printPatch(terminal, { ...patch, lines });
        answer = await select({
          message: `${patch.path}, hunk ${index + 1} of ${hunks.length}`,
          options: ANSWERS,
          output: process.stderr,
        });
      }
      if (answer === 'yes' || answer === 'file') chosen.set(patch.path, [...(chosen.get(patch.path) ?? []), index + 1]);
      else if (answer !== 'no') break;
    }
    if (isCancel(answer) || answer === 'done') break;
  }
  if (chosen.size > 0 && !isCancel(answer)) return Object.fromEntries(chosen);
  terminal.note('Nothing was changed.');
  if (isCancel(answer)) terminal.markFailed();
  return undefined;
}
