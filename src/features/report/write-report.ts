import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, writeAtomically } from '../../platform/disk/durable.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import { readLogWithWorktrees } from '../history/worktree-log.ts';
import type { ReportRange } from './gather-report.ts';
import { PAGE_START, renderPage } from './render-page.ts';

export interface ReportOptions extends ReportRange {
  /** Relative to the working folder. By default the page goes into the store, outside the project. */
  output?: string;
  /** Say what would be written, and write nothing. */
  dryRun?: boolean;
}

export interface WrittenReport {
  path: string;
  turns: number;
  steps: number;
  /** Older turns were left out, to keep to `limit`. */
  more: boolean;
}

function mayReplace(file: string): boolean {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile() || stat.size === 0) return !stat || stat.isFile();
  const start = Buffer.alloc(PAGE_START.length);
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.readSync(descriptor, start);
  } finally {
    fs.closeSync(descriptor);
  }
  return start.toString() === PAGE_START;
}

/** Writes the timeline as one HTML page that only the user can read. It replaces nothing but an earlier report. */
export async function writeReport(
  project: Project,
  { output, dryRun, ...range }: ReportOptions = {},
): Promise<WrittenReport> {
  const { store, context } = project;
  if (!store.timeline.newest()) throw noSnapshotsError(project);
  // The page quotes files, so it lies where it goes when the store's cache is dropped.
  const file = output ? path.resolve(context.cwd, output) : path.join(store.cacheDir, 'report.html');
  if (output && !mayReplace(file)) {
    throw new ClawbackError('refused', `${file} exists, and is not a report`, {
      hint: 'Name another file with --output.',
    });
  }
  const data = dryRun ? undefined : await (await import('./gather-report.ts')).gatherReport(project, range);
  if (data) {
    makePrivateFolder(path.dirname(file));
    await writeAtomically(file, renderPage(data), { mode: 0o600, sync: false });
  }
  const { turns, more } = data ?? (await readLogWithWorktrees(project, range));
  const steps = turns.map((turn) => turn.steps.length).reduce((sum, count) => sum + count, 0);
  return { path: file, turns: turns.length, steps, more };
}
