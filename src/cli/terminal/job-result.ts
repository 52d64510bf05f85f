import { commandLine } from '../../engine/restore/command-line.ts';
import type { Review } from '../../engine/review/review-hold.ts';
import type { JobResult } from '../../features/run/index.ts';
import { plural } from '../../platform/text/format.ts';
import { countChanges, dataLine } from '../../sources/description.ts';
import type { Project } from '../../store/project.ts';
import type { Terminal } from './terminal.ts';

export function printHold(terminal: Terminal, project: Project, review: Review | undefined): void {
  if (!review) {
    terminal.note('RUN: The review is over, and the job goes on.');
    return;
  }
  terminal.note(['yellow', 'REVIEW: '], review.reason, review.snapshot ? ` (saved as ${review.snapshot})` : '');
  terminal.note(`The next step waits until you restore, or run: ${commandLine(project, 'continue')}`);
}

function printTakenBack(terminal: Terminal, project: Project, result: JobResult): void {
  const { restored, regression, before, headMoved } = result;
  if (!restored) return;
  const files = restored.files.filter(({ folder }) => !folder).length;
  const part = restored.outcome === 'partial' ? 'part of ' : '';
  terminal.note(`RUN: Restored ${part}${before}: ${plural(files, 'file')} put back or removed.`);
  for (const change of restored.data) terminal.note(`  data ${dataLine(change)}`);
  for (const warning of restored.warnings) terminal.warn(warning);
  for (const { path, why } of restored.left.slice(0, 30)) terminal.note(`  left ${path}: ${why}`);
  for (const note of restored.notes) terminal.note(note);
  if (regression) terminal.note(`Logged as regression ${regression.number} in ${regression.log}`);
  if (headMoved)
    terminal.note(`The job moved HEAD. To move it back too: ${commandLine(project, 'restore', before, '--git')}`);
  if (countChanges(restored) > 0) terminal.note(`To get the job's result back: ${restored.reverseCommand}`);
}

/** All on stderr, since stdout is the job's. */
export function printJobResult(terminal: Terminal, project: Project, result: JobResult): void {
  const { outcome, command, detail, before, after, restored, restoreError, missed, leftOut } = result;
  if (outcome === 'not_started') {
    terminal.showError({
      message: `${command} did not start: ${detail}`,
      details: [],
      hint: "Name a program. For a line of shell: clawback run -- sh -c 'LINE'",
    });
    return;
  }
  if (outcome === 'failed')
    terminal.showError({
      message: (result.verifyOutput && detail) || `${command} failed: ${detail}`,
      details: result.verifyOutput ?? [],
      hint: undefined,
    });
  if (outcome === 'interrupted') terminal.note(`RUN: Stopped (${detail}). What the job did stays.`);
  if (restoreError) {
    const hint = commandLine(project, 'restore', before);
    terminal.showError({ message: `The restore failed: ${restoreError}`, details: [], hint });
  } else if (restored) printTakenBack(terminal, project, result);
  else if (before === after) terminal.note('RUN: The job changed nothing.');
  else terminal.note(`RUN: To reverse the job: ${result.reverseCommand}`);
  const names = leftOut.slice(0, 3).map(({ path }) => path);
  if (missed > 0)
    terminal.warn(`${plural(missed, 'file')} could not be saved before the job, such as ${names.join(', ')}`);
  if (result.review) printHold(terminal, project, result.review);
}
