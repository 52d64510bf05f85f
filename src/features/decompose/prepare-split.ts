import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { lintMessage } from '../messages/lint-message.ts';
import { activeRules } from '../messages/message-rules.ts';
import { checkoutAt } from '../repository/checkout.ts';
import { missingIdentity } from '../repository/obstacles.ts';
import { branchTip } from '../repository/resolve-base.ts';
import { checkPlan, type SplitStep } from './check-plan.ts';
import { defaultPlanFile, readPlan } from './plan-file.ts';
import { type BranchDiff, branchToSplit, readBranch } from './read-branch.ts';

export interface SplitOptions {
  /** The plan. The default is the one that was written for the current branch. */
  file?: string;
  /** The build command, in place of the one in the settings. False runs none. */
  build?: string | false;
}

/** A plan that has been checked against its branch. */
export interface Split {
  file: string;
  diff: BranchDiff;
  /** The branch that will be made. */
  target: string;
  steps: SplitStep[];
  buildCommand?: string;
}

async function warnOfStyle(project: Project, steps: SplitStep[]): Promise<void> {
  const rules = activeRules(project);
  for (const [index, { message }] of steps.entries()) {
    const { valid, corrected } = await lintMessage(rules, message);
    const better = corrected ? ` This would pass: ${corrected.split('\n')[0]}` : '';
    if (!valid) project.context.warn(`The message of commit ${index + 1} breaks ${rules.name}.${better}`);
  }
}

async function warnOfAuthors({ context }: Project, { repository, mergeBase, head }: BranchDiff): Promise<void> {
  const self = await repository.git.text(['var', 'GIT_AUTHOR_IDENT']);
  const authors = await repository.git.lines([
    'log',
    '--no-show-signature',
    '--format=%an <%ae>',
    `${mergeBase}..${head}`,
  ]);
  const others = [...new Set(authors)].filter((author) => !self.includes(author.slice(author.lastIndexOf('<'))));
  if (others.length > 0)
    context.warn(
      `The new commits will be yours. To credit ${others.join(', ')}, put Co-authored-by lines in the bodies.`,
    );
}

/** Reads a plan and checks it, and makes nothing. */
export async function prepareDecompose(project: Project, options: SplitOptions = {}): Promise<Split> {
  const { context, settings } = project;
  const repository = checkoutAt(context);
  const file = path.resolve(context.cwd, options.file ?? defaultPlanFile(repository, await branchToSplit(repository)));
  const { branch, base, commits } = readPlan(file);
  const diff = await readBranch(context, { branch, base });
  const hint = `Correct ${shellWord(file)}, or start again: clawback decompose plan --force`;
  const steps = checkPlan(diff.hunks, commits, hint, project.redactor);
  const target = `${branch}-decomposed`;
  if (await branchTip(repository, target)) {
    throw new ClawbackError('refused', `Branch ${target} already exists`, {
      hint: `Rename it, or if it is an earlier try: git branch -D ${shellWord(target)}`,
    });
  }
  const obstacle = await missingIdentity(repository);
  if (obstacle) throw obstacle;
  const buildCommand = (options.build ?? (settings.decompose.build || settings.commit.validate)) || undefined;
  if (options.build !== false && !buildCommand && steps.some(({ build }) => build))
    context.warn('No build command is set, so no commit will be built. Pass --build COMMAND, or set decompose.build.');
  await warnOfStyle(project, steps);
  await warnOfAuthors(project, diff);
  return { file, diff, target, steps, buildCommand };
}
