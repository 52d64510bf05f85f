import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { ancestorsOf, toRaw } from '../../platform/text/raw-path.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { indexBy } from './annotated-hunk.ts';
import { describeHunk } from './describe-hunk.ts';
import type { Hunk } from './read-hunks.ts';

export const MAX_SUBJECT = 50;
const MAX_SHOWN = 30;

export interface PlannedCommit {
  subject: string;
  body?: string;
  /** Every hunk of these files. A name that ends in `/` is a folder. */
  files?: string[];
  /** Hunks, by their ids. */
  hunks?: string[];
  /** Whether the build command must pass here. The default is true. */
  build?: boolean;
}

/** A planned commit, with its names turned into hunks. */
export interface SplitStep {
  subject: string;
  message: string;
  build: boolean;
  hunks: Hunk[];
}

function messageProblems(subject: string, message: string, redactor: Redactor): string[] {
  const length = [...subject].length;
  return [
    !subject && 'has no subject',
    length > MAX_SUBJECT && `has a subject of ${length} characters; the most is ${MAX_SUBJECT}`,
    /\p{Cc}/u.test(subject) && 'has a subject that is not one plain line',
    redactor.text(message) !== message && 'has a secret in its message',
  ].filter((problem) => problem !== false);
}

function placementProblems(hunks: Hunk[], steps: SplitStep[], redactor: Redactor): string[] {
  const places = indexBy([...steps.keys()], (index) => steps[index]?.hunks ?? []);
  return hunks.flatMap((hunk) => {
    const [first, ...others] = (places.get(hunk) ?? []).map((index) => index + 1);
    if (first === undefined) return [`${hunk.id} is left out: ${describeHunk(hunk, redactor)}`];
    if (others.length > 0)
      return [
        `${hunk.id} is used twice, in commits ${[first, ...others].join(' and ')}: ${describeHunk(hunk, redactor)}`,
      ];
    return hunk.requires
      .filter((other) => (places.get(other)?.[0] ?? 0) >= first)
      .map((other) => `${hunk.id} (${describeHunk(hunk, redactor)}) comes before ${other.id}, which clears its path`);
  });
}

/** Every plan passes through here, whoever wrote it. It throws unless each hunk is used exactly once. */
export function checkPlan(hunks: Hunk[], commits: PlannedCommit[], hint: string, redactor: Redactor): SplitStep[] {
  const byId = indexBy(hunks, ({ id }) => [id]);
  const byPath = indexBy(
    hunks,
    ({ file }) => new Set([file.path, file.oldPath, ...ancestorsOf(file.path).map((folder) => `${folder}/`)]),
  );
  const problems: string[] = [];
  const steps = commits.map(({ files = [], hunks: ids = [], body = '', build = true, ...commit }, index): SplitStep => {
    const complain = (problem: string): Hunk[] => {
      problems.push(`commit ${index + 1} ${problem}`);
      return [];
    };
    const subject = commit.subject.trim();
    const message = `${subject}\n\n${body.trim()}`.trim();
    messageProblems(subject, message, redactor).forEach(complain);
    if (files.length + ids.length === 0) complain('has no files and no hunks');
    const named = [
      ...files.flatMap(
        (name) => byPath.get(toRaw(name)) ?? complain(`names ${name}, which the branch does not change`),
      ),
      ...ids.flatMap((id) => byId.get(id) ?? complain(`names ${id}, which is no hunk of the branch`)),
    ];
    return { subject, message, build, hunks: named };
  });
  const all = [...problems, ...placementProblems(hunks, steps, redactor)];
  if (all.length === 0) return steps;
  const more = all.length > MAX_SHOWN ? [`and ${all.length - MAX_SHOWN} more`] : [];
  throw new ClawbackError('refused', `The plan has ${plural(all.length, 'mistake')}, so nothing was made`, {
    details: [...all.slice(0, MAX_SHOWN), ...more],
    hint,
  });
}
