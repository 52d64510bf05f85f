import { whereHeld } from '../../engine/restore/holding-project.ts';
import { ignoreNotFound } from '../../engine/restore/linked-plans.ts';
import { applyPurge, type PurgePlan, planPurge } from '../../features/retention/index.ts';
import { plural } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { requireConsent } from '../require-consent.ts';

const describe = ({ path, versions, snapshots }: PurgePlan): string =>
  `${plural(versions, 'version')} of ${path} from ${plural(snapshots.length, 'snapshot')}`;

const joined = ({ path, snapshots, versions }: PurgePlan, other?: PurgePlan): PurgePlan => ({
  path: other?.path ?? path,
  snapshots: [...snapshots, ...(other?.snapshots ?? [])],
  versions: versions + (other?.versions ?? 0),
});

export default command({
  arguments: '<PATH>',
  description:
    "For a secret that slipped in. It takes a file or a folder, and cannot be undone.\nIt changes neither the project's files nor its git history, and says where the content still is.",
  changes: true,
  examples: ['clawback purge notes/keys.txt --dry-run', 'clawback purge notes/keys.txt --yes'],
  async run({ context, args: [typed = ''], options: { dryRun }, terminal }) {
    const asked = await openProject(context, 'read');
    const [project, held] = await whereHeld(asked, [typed], (holder) => planPurge(holder, typed));
    // A call may have saved it here before it had a store of its own.
    const own = project === asked ? undefined : await planPurge(asked, typed).catch(ignoreNotFound);
    const plan = joined(held, own);
    if (dryRun) {
      terminal.out(`DRY-RUN: Would remove ${describe(plan)}`);
      return { ...plan, dryRun };
    }
    await requireConsent(terminal, `Remove ${describe(plan)}, for good?`);
    const first = await applyPurge(project, held);
    const second = own && (await applyPurge(asked, own));
    const result = {
      ...joined(first, second),
      remains: [...first.remains, ...(second?.remains ?? [])],
      cleared: first.cleared && second?.cleared !== false,
    };
    terminal.out(`PURGE: Removed ${describe(result)}`);
    for (const line of result.remains) terminal.warn(line);
    terminal.note('A secret that may have been seen should be replaced, whatever was purged.');
    if (!result.cleared) terminal.markPartial();
    return { ...result, dryRun };
  },
});
