import { whereHeld } from '../../engine/restore/holding-project.ts';
import { applyPurge, type PurgePlan, planPurge } from '../../features/retention/purge.ts';
import { plural } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { requireConsent } from '../require-consent.ts';

const describe = ({ path, versions, snapshots }: PurgePlan): string =>
  `${plural(versions, 'version')} of ${path} from ${plural(snapshots.length, 'snapshot')}`;

export default command({
  arguments: '<PATH>',
  description:
    "For a secret that slipped in. It takes a file or a folder, and cannot be undone.\nIt changes neither the project's files nor its git history, and says where the content still is.",
  changes: true,
  examples: ['clawback purge notes/keys.txt --dry-run', 'clawback purge notes/keys.txt --yes'],
  async run({ context, args: [typed = ''], options: { dryRun }, terminal }) {
    const [project, plan] = await whereHeld(await openProject(context, 'read'), [typed], (holder) =>
      planPurge(holder, typed),
    );
    if (dryRun) {
      terminal.out(`DRY-RUN: Would remove ${describe(plan)}`);
      return { ...plan, dryRun };
    }
    await requireConsent(terminal, `Remove ${describe(plan)}, for good?`);
    const result = await applyPurge(project, plan);
    terminal.out(`PURGE: Removed ${describe(result)}`);
    for (const line of result.remains) terminal.warn(line);
    terminal.note('A secret that may have been seen should be replaced, whatever was purged.');
    if (!result.cleared) terminal.markPartial();
    return { ...result, dryRun };
  },
});
