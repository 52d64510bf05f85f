import { snapshotReport } from '../../engine/capture/snapshot-report.ts';
import { checkSnapshot, takeSnapshot } from '../../engine/capture/take-snapshot.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { parseDuration } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { command, dryRunOption, list, value } from '../command.ts';
import { reportLeftOut } from '../terminal/left-out.ts';

function expiryOf(text = 'never'): Date | undefined {
  if (text === 'never') return undefined;
  const expires = new Date(Date.now() + (parseDuration(text) || Number.NaN));
  if (!Number.isNaN(expires.getTime())) return expires;
  throw new ClawbackError('usage', `--expiry ${text} is not a length of time`, {
    hint: 'Use one such as 90m, 24h or 7d, or never.',
  });
}

export default command({
  arguments: '[REASON]',
  description: 'It changes nothing in the project or in git, and prints the id on its last line.',
  options: {
    scope: list('PATH|GLOB...', 'Hold a restore of this snapshot to these paths, or to db:NAME'),
    expiry: value('DURATION', 'Let it be cleaned up after this long, such as 24h (default: never)'),
    agent: value('NAME', 'Tag it with an agent'),
    task: value('NAME', 'Tag it with a task'),
    workflow: value('NAME', 'Tag it with a workflow'),
    ...dryRunOption,
  },
  examples: [
    'clawback snapshot "before the refactor"',
    'clawback snapshot "try a new parser" --scope src --expiry 24h',
    'clawback snapshot --dry-run',
  ],
  async run({ context, args: [reason], options: { scope, expiry, agent, task, workflow, dryRun }, terminal }) {
    const project = await openProject(context);
    const expires = expiryOf(expiry);
    if (dryRun) {
      const { root, store } = project;
      const plan = checkSnapshot(project, { reason: reason && project.redactor.label(reason), scope });
      terminal.out(`DRY-RUN: Would save ${root} in ${store.dir} — ${plan.reason}`);
      return { dryRun, root, ...plan, expires };
    }
    const taken = await takeSnapshot(project, {
      reason,
      scope,
      expires,
      tags: { agent, task, workflow },
    });
    const { record } = taken;
    reportLeftOut(terminal, taken.leftOut, taken.missed);
    if (record.unreadable && !record.scope) terminal.markPartial();
    const git = taken.hasGit && !record.scope ? ' and the git state' : '';
    terminal.out(
      `SNAPSHOT: Saved ${plural(record.files, 'file')} (${formatBytes(record.bytes)})${git} — ${record.reason}`,
    );
    terminal.out(record.id);
    return { ...snapshotReport(project, taken), id: record.id, dryRun };
  },
});
