import { createHash } from 'node:crypto';
import path from 'node:path';
import type { z } from 'zod';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import { parseTomlAs } from '../../settings/toml/check-shape.ts';
import { describeMistake } from '../../settings/toml/mistakes.ts';
import type { Repository } from '../repository/repository.ts';
import { MAX_SUBJECT, type PlannedCommit } from './check-plan.ts';
import { describeHunk } from './describe-hunk.ts';
import type { Hunk } from './read-hunks.ts';

export interface DecomposePlan {
  branch: string;
  base: string;
  commits: PlannedCommit[];
}

const MAX_BYTES = 32 << 20;
const INTRODUCTION = `# A plan for \`clawback decompose apply\`. Reorder the commits, reword them, move hunks between them.
# Every hunk must be used exactly once. \`clawback decompose analyze --diff\` shows them all.
#   subject  at most ${MAX_SUBJECT} characters; a \`body\` may follow
#   files    every hunk of these files, or of a folder/
#   hunks    single hunks, by id
#   build    whether the build command must pass at this commit`;

export const defaultPlanFile = ({ commonDir }: Repository, branch: string): string =>
  path.join(commonDir, 'clawback-decompose', `${branch.replace(/[%/]/g, encodeURIComponent)}.toml`);

const quoted = (text: string): string => JSON.stringify(text).replaceAll('\x7f', '\\u007f');
const sealOf = (text: string): string =>
  `# As written: ${createHash('sha256').update(text).digest('hex').slice(0, 12)}\n`;

/** True for a plan that nobody has edited, which can be written over with no loss. */
export function isAsWritten(text: string): boolean {
  const start = text.lastIndexOf('# As written: ');
  return start > 0 && text.slice(start) === sealOf(text.slice(0, start));
}

export function formatPlan({ branch, base, commits }: DecomposePlan, all: Hunk[], redactor: Redactor): string {
  const notes = new Map(all.map((hunk) => [hunk.id, hunk]));
  const list = (key: string, items: string[], line: (item: string) => string): string[] =>
    items.length === 0 ? [] : [`${key} = [`, ...items.map((item) => `  ${line(item)}`), ']'];
  const hunkLine = (id: string): string => {
    const hunk = notes.get(id);
    return `${quoted(id)},${hunk ? ` # ${describeHunk(hunk, redactor)}` : ''}`;
  };
  const tables = commits.map(({ subject, body, files = [], hunks = [], build = true }) =>
    [
      '[[commit]]',
      `subject = ${quoted(subject)}`,
      ...(body ? [`body = ${quoted(body)}`] : []),
      `build = ${build}`,
      ...list('files', files, (name) => `${quoted(name)},`),
      ...list('hunks', hunks, hunkLine),
    ].join('\n'),
  );
  const text = `${[INTRODUCTION, `branch = ${quoted(branch)}\nbase = ${quoted(base)}`, ...tables].join('\n\n')}\n\n`;
  return text + sealOf(text);
}

type PlanDocument = Omit<DecomposePlan, 'commits'> & { commit: PlannedCommit[] };

function schema(zod: typeof z): z.ZodType<PlanDocument> {
  const names = zod.array(zod.string()).optional();
  const commit = zod.strictObject({
    subject: zod.string(),
    body: zod.string().optional(),
    files: names,
    hunks: names,
    build: zod.boolean().optional(),
  });
  return zod.strictObject({ branch: zod.string(), base: zod.string(), commit: zod.array(commit) });
}

export const readPlanBytes = (file: string): Buffer | undefined => readSmallFile(file, MAX_BYTES);

export function readPlan(file: string): DecomposePlan {
  const bytes = readPlanBytes(file);
  if (!bytes) throw new ClawbackError('not_found', `There is no plan at ${file}`, { hint: 'clawback decompose plan' });
  const { value, mistakes } = parseTomlAs(schema, file, decodeTextFile(bytes).text);
  if (value) return { branch: value.branch, base: value.base, commits: value.commit };
  const [first = '', ...details] = mistakes.map(describeMistake);
  throw new ClawbackError('usage', first, { details, hint: 'Correct the plan, then run the command again.' });
}
