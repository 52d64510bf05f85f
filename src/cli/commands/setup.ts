import { applySetup, type Clutter, planSetup, type SetupStep } from '../../features/setup/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, negated } from '../command.ts';
import type { Terminal } from '../terminal/terminal.ts';

const DONE: Record<SetupStep['action'], string> = {
  install: 'Installed',
  create: 'Created',
  update: 'Updated',
  remove: 'Removed',
  set: 'Set',
  unset: 'Unset',
  untrack: 'Untracked',
};

const describe = ({ subject, detail }: SetupStep): string => (detail ? `${subject} (${detail})` : subject);
const asData = ({ action, subject, detail }: SetupStep): object => ({ action, subject, detail: detail ?? null });

function printTracked(terminal: Terminal, tracked: Clutter[], untrack: boolean): void {
  if (!untrack) for (const { path, message } of tracked) terminal.out(`SETUP: Git tracks ${path} (${message})`);
  if (tracked.length > 0 && !untrack)
    terminal.note('Hint: To stop tracking them, and keep them on disk: clawback setup --untrack');
  if (tracked.some(({ rule }) => rule === 'secret-file')) {
    terminal.warn('A secret that was committed stays in the history. Replace it with a new one.');
  }
}

export default command({
  description:
    "Installs the pre-commit, commit-msg and pre-push hooks beside the repository's own, adds what .gitignore lacks of " +
    "a baseline, creates the regression log, and adds a marked block to the agent's instruction file. It lists tracked " +
    'logs, caches and secrets. Running it again mends what is missing, and changes nothing else.',
  changes: true,
  options: {
    remove: flag('Take out all that setup added; a --no-… flag keeps that part'),
    husky: flag(
      "Install through husky, so that a teammate's npm install turns the guard on (default where husky is used)",
    ),
    untrack: flag('Remove the listed logs, caches and secrets from the index; they stay on disk'),
    hooks: negated('Leave the git hooks alone'),
    gitignore: negated('Leave .gitignore alone'),
    regressionLog: negated('Leave the regression log alone'),
    instructions: negated("Leave the agent's instruction file alone"),
    settings: negated('Choose no message style from the history, and leave guard.local_only alone'),
    scan: negated('Do not look for tracked logs, caches and secrets'),
  },
  examples: [
    'clawback setup',
    'clawback setup --untrack',
    'clawback setup --no-instructions',
    'clawback setup --remove',
  ],
  async run({ context, options, terminal }) {
    const { dryRun, untrack, remove } = options;
    if (untrack && (remove || !options.scan)) {
      const message = `--untrack does not go with ${remove ? '--remove' : '--no-scan'}`;
      throw new ClawbackError('usage', message, { hint: 'clawback setup --help' });
    }
    if (options.husky && (remove || !options.hooks)) {
      const message = `--husky does not go with ${remove ? '--remove' : '--no-hooks'}`;
      throw new ClawbackError('usage', message, { hint: 'clawback setup --help' });
    }
    const project = await openProject(context);
    const plan = await planSetup(project, options);
    const { done, failed } = dryRun ? { done: plan.steps, failed: [] } : await applySetup(project, plan);
    for (const step of done) {
      terminal.out(dryRun ? `DRY-RUN: Would ${step.action} ` : `SETUP: ${DONE[step.action]} `, describe(step));
    }
    if (plan.steps.length === 0) terminal.out(remove ? 'SETUP: Nothing to remove.' : 'SETUP: Already set up.');
    printTracked(terminal, plan.tracked, untrack);
    for (const { step, error } of failed) {
      terminal.showError({ ...error, message: `Could not ${step.action} ${step.subject}: ${error.message}` });
    }
    if (failed.length > 0 && done.length > 0) terminal.markPartial();
    else if (failed.length > 0) terminal.markFailed();
    return {
      steps: done.map(asData),
      failed: failed.map(({ step, error }) => ({ ...asData(step), error: error.message })),
      tracked: plan.tracked.map(({ path, rule, files }) => ({ path, rule, files: files.length })),
      dryRun,
    };
  },
});
