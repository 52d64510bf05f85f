import { snapshotReport } from '../../engine/capture/snapshot-report.ts';
import { checkScope, takeSnapshot } from '../../features/ops-state/index.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command, dryRunOption, value } from '../command.ts';
import { expiryOf, scopeOptions } from '../scope-options.ts';
import { reportLeftOut } from '../terminal/left-out.ts';

export default command({
  arguments: '[REASON]',
  description: 'It changes nothing in the project or in git, and prints the id on its last line.',
  options: {
    ...scopeOptions,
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
      const plan = await checkScope(project, { reason: reason && project.redactor.label(reason), scope });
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
    const state = record.runtimeState;
    if ((record.unreadable && !record.scope) || state?.complete === false) terminal.markPartial();
    const git = taken.hasGit && !record.scope ? ' and the git state' : '';
    const runtime = state ? `, and ${plural(state.files, 'file')} of runtime state` : '';
    const databases = taken.databases?.length ? `, and ${taken.databases.join(', ')}` : '';
    terminal.out(
      `SNAPSHOT: Saved ${plural(record.files, 'file')} (${formatBytes(record.bytes)})${git}${runtime}${databases} — ${record.reason}`,
    );
    terminal.out(record.id);
    return { ...snapshotReport(project, taken), id: record.id, dryRun };
  },
});
