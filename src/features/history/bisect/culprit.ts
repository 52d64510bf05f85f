import path from 'node:path';
import { commandLine } from '../../../engine/restore/command-line.ts';
import { planUndo } from '../../../engine/restore/plan-undo.ts';
import { openerFor } from '../../../engine/turns/effect.ts';
import type { Moment } from '../../../engine/turns/spans.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../../platform/text/raw-path.ts';
import { diffFiles } from '../../../sources/files/diff-files.ts';
import type { Project } from '../../../store/project.ts';
import { isFileChange, patchesOf } from '../compare.ts';
import type { FilePatch } from '../file-patch.ts';
import { type BlamedStep, blamedStep, ownersOf } from '../owners.ts';

export interface Culprit {
  /** One step, unless calls ran side by side or the snapshots between them could not be tested. Newest first. */
  steps: BlamedStep[];
  /** Snapshots are missing between these two times, so it may have been a step that is not known any more. */
  missing?: { from: string; to: string };
  /** From the last state that passes to the first that fails. */
  files: FilePatch[];
  undoCommand: string;
  /** The later changes that the command gives up, since they are to the same lines or, for a restore, the same files. */
  clashes: string[];
}

/** What lies between a moment that passes and those after it, up to the first that fails, which comes first. */
export async function culpritOf(project: Project, good: Moment, after: Moment[], now: Moment): Promise<Culprit> {
  const { store, root, context } = project;
  const open = openerFor(store);
  const [bad = now] = after;
  const changes = await diffFiles(await open(good), await open(bad));
  const files: FilePatch[] = [];
  for await (const patch of patchesOf(changes, store)) files.push(patch);
  const owners = new Map([...ownersOf(store, after, now).values()].flat().map((owner) => [owner.step.id, owner]));
  const steps = [...owners.values()].map((owner) => blamedStep(project, owner));
  const missing = after.some(({ gap }) => gap) ? { from: good.at, to: bad.at } : undefined;
  const found = { steps, missing, files, clashes: [] };
  const ids = steps.map(({ id }) => id);

  // Undo takes no undo or redo for its target, nor a step that it has reversed once.
  if (missing || steps.length === 0 || steps.some(({ undoCommand }) => !undoCommand)) {
    const named = changes.some(isFileChange) ? changes.filter(isFileChange) : changes;
    const paths = named.map((change) => path.relative(context.cwd, path.resolve(root, fromRaw(change.path))) || '.');
    const since = new Set((await diffFiles(await open(bad), await open(now))).map((change) => change.path));
    const clashes = named.flatMap((change) => (since.has(change.path) ? fromRaw(change.path) : []));
    return { ...found, clashes, undoCommand: commandLine(project, 'restore', good.id, '--', ...paths) };
  }
  const undoCommand = (steps.length === 1 && steps[0]?.undoCommand) || commandLine(project, 'undo', '--step', ...ids);
  try {
    await planUndo(project, { step: true, ids });
  } catch (error) {
    if (!(error instanceof ClawbackError)) throw error;
    if (error.kind === 'conflict') return { ...found, undoCommand: `${undoCommand} --force`, clashes: error.details };
    context.warn(`Undoing it would fail now: ${error.message}`);
  }
  return { ...found, undoCommand };
}
