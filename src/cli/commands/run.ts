import { jobLabel, runJob } from '../../features/run/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { parseDuration } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { command, flag, value } from '../command.ts';
import { printHold, printJobResult } from '../terminal/job-result.ts';
import { endAs, passSignals } from '../terminal/pass-signals.ts';

function interval(text: string | undefined): number | undefined {
  const every = text === undefined ? undefined : parseDuration(text);
  if (text === undefined || every) return every;
  throw new ClawbackError('usage', `--every ${text} is not a length of time`, {
    hint: 'Use one such as 90s, 30m or 2h.',
  });
}

export default command({
  arguments: '<COMMAND...>',
  description:
    'The command follows `--`. It keeps the terminal, gets the signals, and gives the exit status. If it or the check fails, the files are restored and a regression is logged. Otherwise the job is one turn, which `undo` reverses.',
  options: {
    verify: value('COMMAND', 'A shell command that must pass afterwards'),
    every: value('DURATION', 'Take a snapshot this often while it runs, such as 30m'),
    keep: flag('On a failure, leave the result and log nothing'),
    databases: flag("On a failure, also reverse what the job did to the project's databases"),
  },
  changes: true,
  examples: ["clawback run --verify 'npm test' -- npm update", 'clawback run --every 30m --keep -- sh job.sh'],
  async run({ context, args, options, terminal }) {
    const { verify, keep, databases, dryRun } = options;
    const every = interval(options.every);
    // A line of progress would be drawn over the job's own output.
    const project = await openProject({ ...context, progress: () => {} });
    if (dryRun) {
      const plan = {
        dryRun,
        command: jobLabel(project, args),
        verify: verify && project.redactor.text(verify),
        everyMs: every,
        keep,
      };
      terminal.out(`DRY-RUN: Would take a snapshot of ${project.root}, and run: ${plan.command}`);
      if (every) terminal.out(`It would take another every ${options.every}.`);
      if (verify) terminal.out(`Then it would verify with: ${plan.verify}`);
      terminal.out(
        `On a failure it would ${keep ? 'leave the result' : `restore the files${databases ? ' and databases' : ''}, and log a regression`}.`,
      );
      return plan;
    }
    const result = await runJob(project, {
      command: args,
      verify,
      every,
      keep,
      databases,
      stdio: [0, terminal.json ? 2 : 1, 2],
      onStart: passSignals,
      onHold: (review) => printHold(terminal, project, review),
    });
    printJobResult(terminal, project, result);
    endAs(result.exitCode, result.signal);
    return { dryRun, ...result };
  },
});
