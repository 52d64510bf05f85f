import {
  analyzeBranch,
  applyDecompose,
  type PlanOptions,
  prepareDecompose,
  type SplitOptions,
  writeDecomposePlan,
} from '../../features/decompose/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { openProject, type Project } from '../../store/project.ts';
import { aiOptions, modelChoice } from '../ai-options.ts';
import { command, flag, group, value } from '../command.ts';
import { printAnalysis, printCommits, printDecomposition } from '../terminal/decomposition.ts';
import type { Terminal } from '../terminal/terminal.ts';

const base = value('BASE', 'Where the branch began (default: the target of origin/HEAD, else main, else master)');

/** One step leads to the next only when a person says so. `--yes` answers for the step that was named, and no more. */
async function goesOn(terminal: Terminal, question: string, next: string): Promise<boolean> {
  if (!terminal.assumeYes && (await terminal.confirm(question, { unattended: false }))) return true;
  terminal.note(`Next: ${next}`);
  return false;
}

async function planStep(project: Project, terminal: Terminal, options: PlanOptions): Promise<unknown> {
  const plan = await writeDecomposePlan(project, options);
  printCommits(terminal, plan.commits);
  if (plan.backup) terminal.note(`The edited plan is kept at ${plan.backup}`);
  terminal.out(plan.dryRun ? 'DRY-RUN: Would write the plan to ' : 'DECOMPOSE: Wrote the plan to ', plan.file);
  const next = `edit it, then run clawback decompose apply${options.file ? ` ${shellWord(options.file)}` : ''} --yes`;
  if (!plan.dryRun && (await goesOn(terminal, 'Apply the plan? You can edit it before you answer.', next)))
    printDecomposition(terminal, await applyDecompose(project, await prepareDecompose(project, { file: plan.file })));
  return plan;
}

const analyze = command({
  description: 'Give every hunk an id, and guess which belong together',
  aliases: ['analyse'],
  options: { base, diff: flag("Show each hunk's lines") },
  examples: ['clawback decompose analyze', 'clawback decompose analyze --base develop --diff --json'],
  async run({ context, options, terminal }) {
    const project = await openProject(context);
    const analysis = await analyzeBranch(project, { base: options.base, patch: options.diff });
    printAnalysis(terminal, analysis);
    const next = `clawback decompose plan${options.base ? ` --base ${shellWord(options.base)}` : ''}`;
    if (await goesOn(terminal, 'Write a plan from these groups?', next))
      await planStep(project, terminal, { base: options.base });
    return analysis;
  },
});

const plan = command({
  description: 'Write a plan that you can edit\nIt goes into the git directory, unless FILE is named.',
  arguments: '[FILE]',
  options: {
    base,
    force: flag('Write over a plan that was edited, and keep a copy of it'),
    ...aiOptions('Have a model propose the plan, which is checked like any other'),
  },
  changes: true,
  examples: ['clawback decompose plan', 'clawback decompose plan ../plan.toml --base develop'],
  async run({ context, args: [file], options, terminal }) {
    const choice = modelChoice(options);
    const project = await openProject(context);
    const propose = choice && (await import('../../features/assist/propose-plan.ts')).modelProposer(project, choice);
    return planStep(project, terminal, { ...options, file, propose });
  },
});

const apply = command({
  description:
    'Make BRANCH-decomposed from the plan\nYour files, the base and the branch are never touched, and nothing is ' +
    'pushed. With no terminal it needs --yes.',
  arguments: '[FILE]',
  options: {
    build: value('COMMAND', 'The build command (default: decompose.build, else commit.validate)'),
    skipBuild: flag('Run no build'),
  },
  changes: true,
  examples: ['clawback decompose apply --yes', "clawback decompose apply ../plan.toml --build 'npm test' --yes"],
  async run({ context, args: [file], options, terminal }) {
    const project = await openProject(context);
    const build: SplitOptions['build'] = options.skipBuild ? false : options.build;
    const split = await prepareDecompose(project, { file, build });
    const commits = split.steps.map(({ subject, build, hunks }) => ({
      subject,
      build,
      hunks: hunks.map(({ id }) => id),
    }));
    const buildCommand = split.buildCommand ? project.redactor.text(split.buildCommand) : null;
    if (options.dryRun || !options.yes) printCommits(terminal, commits);
    if (options.dryRun) {
      terminal.out(
        `DRY-RUN: The plan is sound. Would make ${split.target}`,
        buildCommand ? `, built with ${buildCommand}` : '',
      );
      return { branch: split.diff.branch, decomposed: split.target, commits, buildCommand, dryRun: true };
    }
    if (!(await terminal.confirm(`Make ${split.target}?`, { unattended: false })))
      throw new ClawbackError('refused', 'The plan was not approved, so nothing was made', {
        hint: 'Add --yes to apply it.',
      });
    const result = await applyDecompose(project, split);
    printDecomposition(terminal, result);
    return { ...result, buildCommand, dryRun: false };
  },
});

export default group({
  description: 'Run analyze, then plan, edit the plan, and run apply. The result ends in the very same tree.',
  subcommands: { analyze, plan, apply },
  fallback: 'analyze',
});
