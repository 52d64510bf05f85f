import { pendingReview } from '../../engine/review/review-hold.ts';
import { describeProtection } from '../../features/databases/index.ts';
import { type ProjectStatus, projectStatus } from '../../features/history/index.ts';
import { protectedFolders, whyNoSurvival } from '../../features/protect/index.ts';
import { agentStatus } from '../../hosts/agent-status.ts';
import { unsavedBehindLinks } from '../../hosts/reach/find-reach.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { localDateTime, timeAgo } from '../../platform/text/time.ts';
import { describeProgress } from '../../store/progress.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { agentRows } from '../terminal/agent-status.ts';
import { printTable } from '../terminal/table.ts';

function overview({
  root,
  noProject,
  store,
  storeBytes,
  lastSnapshot: last,
  changes,
  saving,
  databases,
}: ProjectStatus): string[][] {
  const rows = [['Project:', noProject ? 'none: your configuration is saved, and what each call reaches' : root]];
  rows.push([
    'Last good snapshot:',
    last ? `${last.id}, ${localDateTime(last.at)} (${timeAgo(last.at)}): ${last.reason}` : 'none',
  ]);
  if (saving) rows.push(['Saving now:', describeProgress(saving)]);
  if (changes) {
    const parts = [
      ...(changes.files > 0 ? [plural(changes.files, 'file')] : []),
      ...[...changes.git, ...changes.data].slice(0, 3),
    ];
    rows.push(['Changed since:', parts.join('; ') || 'nothing']);
  }
  for (const each of databases) rows.push(['Database:', `${each.id} is ${describeProtection(each)}`]);
  if (storeBytes > 0) rows.push(['Store:', `${formatBytes(storeBytes)} in ${store}`]);
  return rows;
}

export default command({
  options: {
    unprotected: flag('List all that a snapshot does not hold, and why'),
    all: flag('Every project: its last turn, losses, blocked calls and size'),
  },
  examples: ['clawback status', 'clawback status --unprotected', 'clawback status --all'],
  async run({ context, options, terminal }) {
    if (options.all) {
      const projects = await (await import('../../features/history/all-projects.ts')).allProjects(context);
      (await import('../terminal/all-projects.ts')).printAllProjects(terminal, projects);
      return { projects };
    }
    const project = await openProject(context, 'read');
    const status = await projectStatus(project);
    const agents = agentStatus(context, project.root);
    const review = pendingReview(project);
    const held = review ? [['Held for a review:', `${review.reason} (clawback continue)`]] : [];
    const beyond = {
      protectedFolders: protectedFolders(context, project.settings),
      homeAtRisk: whyNoSurvival(context) ?? null,
    };
    const around = [
      [
        'Also protected:',
        [...(project.settings.protect.configuration ? ['your configuration'] : []), ...beyond.protectedFolders].join(
          ', ',
        ) || 'nothing',
      ],
      ['If ~ is deleted:', beyond.homeAtRisk ?? 'The snapshots survive (clawback recover --all)'],
    ];
    const { length: count } = status.unprotected;
    // Last, since the list of them follows.
    const unsaved = count > 0 ? [['Not captured:', `${plural(count, 'path')} (clawback status --unprotected)`]] : [];
    printTable(terminal, [...overview(status), ...held, ...around, ...agentRows(agents), ...unsaved]);
    if (options.unprotected && status.lastSnapshot && !status.saving) {
      if (status.unprotected.length === 0 && status.databases.every((each) => each.protected))
        terminal.out('Everything in the project is captured.');
      printTable(
        terminal,
        status.unprotected.map(({ path, why }) => [' ', path, why]),
      );
    }
    for (const at of unsavedBehindLinks(project))
      status.warnings.push(
        `A link leads to ${at}, which is saved only when a call names it. To save it always: clawback protect DIR`,
      );
    for (const warning of status.warnings) terminal.warn(warning);
    return { ...status, ...beyond, ...agents, review };
  },
});
