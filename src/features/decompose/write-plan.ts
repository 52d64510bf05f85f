import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { uniqueName } from '../../platform/disk/temporary.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { type Analysis, analyzeDiff } from './analyze-branch.ts';
import { indexBy } from './annotated-hunk.ts';
import { checkPlan, type PlannedCommit } from './check-plan.ts';
import { roleOf } from './path-roles.ts';
import { type DecomposePlan, defaultPlanFile, formatPlan, isAsWritten, readPlanBytes } from './plan-file.ts';
import { type BranchChoice, readBranch } from './read-branch.ts';
import type { Hunk } from './read-hunks.ts';

/** Offers commits in place of the `draft`. The analysis has each hunk's lines, with secrets masked. */
export type Proposer = (
  analysis: Analysis,
  draft: PlannedCommit[],
  /** Throws if a plan would be refused. */
  check: (commits: PlannedCommit[]) => unknown,
) => Promise<PlannedCommit[]>;

export interface PlanOptions extends BranchChoice {
  /** The default is in the git directory. */
  file?: string;
  /** Write over a plan that was edited. A copy is kept. */
  force?: boolean;
  dryRun?: boolean;
  /** Its plan is checked like any other. */
  propose?: Proposer;
}

export interface WrittenPlan extends DecomposePlan {
  file: string;
  /** Where the edited plan that stood there has been kept. */
  backup: string | null;
  dryRun: boolean;
}

/** A file whose hunks all go to one commit is named, which reads better than its ids. */
function draftCommits({ groups, hunks: analyzed }: Analysis, hunks: Hunk[]): PlannedCommit[] {
  const numbers = new Map(analyzed.map(({ id, group }) => [id, group]));
  const members = indexBy(hunks, ({ id }) => [numbers.get(id)]);
  return groups.map(({ number, subject }) => {
    const files = [...new Set(members.get(number)?.map(({ file }) => file))];
    const whole = new Set(
      files.filter(
        (file) => file.hunks.every(({ id }) => numbers.get(id) === number) && toRaw(fromRaw(file.path)) === file.path,
      ),
    );
    return {
      subject,
      files: [...whole].map((file) => fromRaw(file.path)),
      hunks: (members.get(number) ?? []).filter(({ file }) => !whole.has(file)).map(({ id }) => id),
      build: files.some((file) => roleOf(file.path) !== 'docs'),
    };
  });
}

/** Writes an editable plan that splits a branch. */
export async function writeDecomposePlan(project: Project, options: PlanOptions = {}): Promise<WrittenPlan> {
  const { force, dryRun = false, propose } = options;
  const diff = await readBranch(project.context, options);
  const usual = defaultPlanFile(diff.repository, diff.branch);
  const file = path.resolve(project.context.cwd, options.file ?? usual);
  const existing = readPlanBytes(file);
  const edited = existing?.length && !isAsWritten(existing.toString()) ? existing : undefined;
  if (edited && !force) {
    throw new ClawbackError('refused', `${file} holds edits, which a new plan would replace`, {
      hint: 'To use it: clawback decompose apply. To start again, add --force.',
    });
  }
  const analysis = await analyzeDiff(project, diff, propose !== undefined);
  const draft = draftCommits(analysis, diff.hunks);
  const check = (planned: PlannedCommit[]): unknown =>
    checkPlan(diff.hunks, planned, 'For a plan made from patterns alone: clawback decompose plan', project.redactor);
  const commits = (await propose?.(analysis, draft, check)) ?? draft;
  check(commits);
  // `HEAD~3` would mean another commit once the branch has moved, or from another worktree.
  const base = /^HEAD\b|[~^@]/.test(diff.base.name) ? diff.base.commit : diff.base.name;
  const plan = { branch: diff.branch, base, commits };
  if (dryRun) return { ...plan, file, backup: null, dryRun };
  const backup = edited ? `${usual}.${uniqueName()}.old` : null;
  for (const each of [file, backup ?? file]) fs.mkdirSync(path.dirname(each), { recursive: true });
  if (edited && backup) await writeAtomically(backup, edited, { mode: 0o600 });
  await writeAtomically(file, formatPlan(plan, diff.hunks, project.redactor));
  return { ...plan, file, backup, dryRun };
}
