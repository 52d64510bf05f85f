import { applyPlan } from '../../engine/restore/apply-plan.ts';
import type { Applied, Plan } from '../../engine/restore/plan.ts';
import { summaryOf } from '../../engine/restore/plan.ts';
import { type FilePatch, planPatches } from '../../features/history/index.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { plural } from '../../platform/text/format.ts';
import type { Description, FileChange, Remarks } from '../../sources/description.ts';
import { countChanges, dataLine } from '../../sources/description.ts';
import { isHomeProject } from '../../store/home-store.ts';
import type { Project } from '../../store/project.ts';
import { flag } from '../command.ts';
import { printPatch } from './patch.ts';
import type { Style, Terminal } from './terminal.ts';

const LISTED = 30;
const PREVIEW_LINES = 200;
const STYLES: Record<FileChange['action'], Style> = { create: 'green', modify: 'yellow', delete: 'red', mode: 'cyan' };
const DONE: Record<string, string> = { undo: 'Reversed', redo: 'Brought back' };
const VERBS: Record<string, string> = { undo: 'reverse', redo: 'bring back' };

export const previewOptions = { diff: flag('Show the whole diff of what changes') };

interface ApprovalOptions {
  dryRun: boolean;
  diff: boolean;
}

/** A folder that comes or goes with files in it goes without saying. */
function worthListing(files: FileChange[]): FileChange[] {
  const parents = new Set(files.map(({ path }) => path.slice(0, Math.max(0, path.lastIndexOf('/'))) || '.'));
  return files.filter(({ path, folder, action }) => !folder || action === 'mode' || !parents.has(path));
}

export function printChanges(terminal: Terminal, plan: Description, all: boolean): void {
  const files = worthListing(plan.files);
  for (const { path, action, folder, merged, doubt } of all ? files : files.slice(0, LISTED)) {
    const remarks = [
      merged && 'later changes kept',
      doubt === 'shared' && 'shared with another session',
      doubt === 'uncertain' && 'uncertain: the call never reported its end',
    ].filter(Boolean);
    terminal.out('  ', [STYLES[action], action.padEnd(6)], ` ${path}${folder ? '/' : ''}`, [
      'dim',
      remarks.length > 0 ? ` (${remarks.join('; ')})` : '',
    ]);
  }
  if (!all && files.length > LISTED) terminal.out(`  … and ${files.length - LISTED} more`);
  for (const { repository, what } of plan.git)
    terminal.out('  ', ['cyan', 'git   '], ` ${repository === '.' ? '' : `${repository}: `}${what}`);
  for (const change of plan.data) terminal.out('  ', ['cyan', 'data  '], ` ${dataLine(change)}`);
}

export function printRemarks(terminal: Terminal, { left, warnings, notes }: Remarks): void {
  const failedFirst = left.toSorted((a, b) => Number(b.failed) - Number(a.failed));
  for (const { path, why } of failedFirst.slice(0, 10 * LISTED))
    terminal.out('  ', ['yellow', 'left  '], ` ${path}: ${why}`);
  if (left.length > 10 * LISTED)
    terminal.out(`  … and ${left.length - 10 * LISTED} more are left. --json names them all.`);
  for (const warning of warnings) terminal.warn(warning);
  for (const note of notes) terminal.out(note);
}

/** Shows a plan with its diff. Returns the patches, for `--json`. */
export async function previewPlan(
  terminal: Terminal,
  project: Project,
  plan: Plan,
  { dryRun, diff }: ApprovalOptions,
): Promise<FilePatch[]> {
  terminal.out([
    'bold',
    `${dryRun ? 'DRY-RUN: Would' : 'This will'} ${VERBS[plan.command] ?? 'restore'} ${plan.target}`,
  ]);
  printChanges(terminal, plan, dryRun);
  printRemarks(terminal, plan);
  if (countChanges(plan) === 0) terminal.out('Nothing would change.');
  const patches: FilePatch[] = [];
  let room = diff ? Number.POSITIVE_INFINITY : PREVIEW_LINES / (dryRun ? 1 : 5);
  for await (const patch of planPatches(project, plan)) {
    if (room <= 0) break;
    patches.push(patch);
    printPatch(terminal, { ...patch, lines: patch.lines.slice(0, room) });
    room -= patch.lines.length + 2;
  }
  if (room <= 0) terminal.out(['dim', '… --diff shows the whole diff.']);
  return patches;
}

/** Shows the plan to whoever can answer. False for a dry run, and if they decline. */
export async function approvePlan(
  terminal: Terminal,
  project: Project,
  plan: Plan,
  options: ApprovalOptions,
): Promise<boolean> {
  const asks = terminal.interactive && !terminal.assumeYes && countChanges(plan) > 0;
  if (options.dryRun || options.diff || asks)
    Object.assign(plan, { diff: await previewPlan(terminal, project, plan, options) });
  if (options.dryRun) return false;
  if (!asks || (await terminal.confirm('Go ahead?', { unattended: true }))) return true;
  terminal.note('Nothing was changed.');
  terminal.markFailed();
  return false;
}

export function reportApplied(terminal: Terminal, applied: Applied): void {
  const { command, target, outcome, left } = applied;
  const prefix = `${command.toUpperCase()}: `;
  const changed = countChanges(applied) > 0;
  if (changed)
    terminal.out([
      'bold',
      `${prefix}${DONE[command] ?? 'Restored'} ${outcome === 'partial' ? 'part of ' : ''}${target}`,
    ]);
  else
    terminal.out([
      'bold',
      `${prefix}Nothing ${left.length > 0 ? 'could be' : 'had to be'} changed to ${VERBS[command] ?? 'restore'} ${target}`,
    ]);
  printChanges(terminal, applied, false);
  printRemarks(terminal, applied);
  if (changed || command in VERBS) terminal.out(`To reverse this: ${applied.reverseCommand}`);
  if (outcome !== 'partial') return;
  const failed = left.filter((item) => item.failed);
  terminal.warn(
    `${plural(failed.length, 'path')} could not be restored: ${failed
      .slice(0, 5)
      .map(({ path }) => path)
      .join(', ')}`,
  );
  terminal.markPartial();
}

/** Previews, asks, applies and reports. Returns the `--json` document. */
export async function runPlan(
  terminal: Terminal,
  project: Project,
  plan: Plan,
  options: ApprovalOptions,
): Promise<object> {
  // A typed path has led to another project, and the plan's paths are relative to that.
  if (!isHomeProject(project) && !isInside(project.root, project.context.cwd)) terminal.out(`In ${project.root}:`);
  if (!(await approvePlan(terminal, project, plan, options))) return { dryRun: options.dryRun, ...summaryOf(plan) };
  const applied = await applyPlan(project, plan);
  reportApplied(terminal, applied);
  return { dryRun: false, ...applied };
}
