import { commandLine } from '../../engine/restore/command-line.ts';
import { asListed } from '../../platform/disk/as-listed.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { describeSkip, hasContent } from '../../store/entry.ts';
import { projectPath, rawPathOf } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { lookOrNewest } from './compare.ts';
import { textOf } from './file-patch.ts';
import { lineOrigins, linesOf } from './line-origins.ts';
import { followMerges } from './merged-lines.ts';
import { presentMoment } from './moments.ts';
import { type BlamedStep, blamedStep } from './owners.ts';

const WITHHELD = {
  binary: 'is binary',
  large: 'is larger than 4 MB',
  secret: 'is a secret file, which is never shown',
};

export interface Blame {
  path: string;
  /**
   * `step` is null for a line that is older than the timeline, and for an `unknown` one: it came while snapshots are
   * missing, or did not show the file. Secrets are masked.
   */
  lines: { number: number; text: string; step: string | null; unknown?: true }[];
  /** The steps that the lines name, newest first. */
  steps: BlamedStep[];
}

async function presentText(project: Project, present: Snapshot, path: string): Promise<string> {
  const entry = await present.entryAt(rawPathOf(path));
  const log = commandLine(project, 'log', path);
  if (!entry)
    throw new ClawbackError('not_found', `${path} does not exist`, {
      hint: `If it was deleted: ${commandLine(project, 'recover', path)}`,
    });
  if (entry.kind === 'skipped')
    throw new ClawbackError('not_found', `${path} is not captured: ${describeSkip(entry)}`, {
      hint: 'clawback status --unprotected',
    });
  if (!hasContent(entry)) throw new ClawbackError('usage', `${path} is a folder`, { hint: log });
  const text = await textOf({ store: project.store, entry });
  if (typeof text === 'string') return text;
  throw new ClawbackError('refused', `${path} ${WITHHELD[text.withheld]}`, { hint: log });
}

/** The step, turn and prompt behind each line of a file as it is now. */
export async function blameFile(project: Project, typed: string): Promise<Blame> {
  const { store } = project;
  if (!store.timeline.newest()) throw noSnapshotsError(project);
  const path = asListed(project.root, projectPath(project, typed));
  const present = await lookOrNewest(project, [path]);
  const text = await presentText(project, present, path);
  const own = await lineOrigins(store, presentMoment(present), rawPathOf(path));
  const origins = await followMerges(project, rawPathOf(path), linesOf(text), own);
  const masked = linesOf(project.redactor.text(text));
  // A key of several lines is masked as one, which would move every line after it.
  const shown = masked.length === origins.length ? masked : await maskedInPlace(linesOf(text), masked);
  const named = new Map(origins.flatMap((origin) => (typeof origin === 'object' ? [[origin.step.id, origin]] : [])));
  return {
    path,
    lines: origins.map((origin, index) => ({
      number: index + 1,
      text: shown[index] ?? '',
      step: typeof origin === 'object' ? origin.step.id : null,
      ...(origin === 'unknown' && { unknown: true }),
    })),
    steps: [...named.values()].map((owner) => blamedStep(project, owner)).sort((a, b) => b.at.localeCompare(a.at)),
  };
}

/** As many lines as `plain` has, with nothing left of those that masking touched. */
async function maskedInPlace(plain: string[], masked: string[]): Promise<string[]> {
  const { diffArrays } = await import('diff');
  return diffArrays(plain, masked).flatMap(({ added, removed, value }) =>
    added ? [] : removed ? value.map(() => '[masked]') : value,
  );
}
