import { stopWatcher } from '../../daemon/client.ts';
import { HOST_NAMES, hostNamed, installsFor } from '../../hosts/index.ts';
import { liftWriteProtection, ownerOf, purgeStores, storesToPurge } from '../../hosts/install/purge-stores.ts';
import { readReceipts } from '../../hosts/install/receipts.ts';
import { applyUninstall, planUninstall } from '../../hosts/install/uninstall.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { refuseBrokenSettings } from '../../settings/refuse-broken-settings.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { hostPlanData, markRefusals, printHostPlans } from '../terminal/host-plans.ts';
import type { Terminal } from '../terminal/terminal.ts';

async function confirmPurge(terminal: Terminal, details: string[]): Promise<void> {
  const what = `every snapshot of ${plural(details.length, 'project')}`;
  if (terminal.interactive && !terminal.assumeYes) for (const root of details) terminal.note(`  ${root}`);
  if (await terminal.confirm(`Delete ${what}? This cannot be undone.`, { unattended: false })) return;
  throw new ClawbackError('refused', `Nothing was changed: --purge deletes ${what} for good`, {
    details,
    hint: 'Add --yes to go ahead, or leave out --purge to keep them.',
  });
}

export default command({
  arguments: '[HOST...]',
  description: 'With no host named, it removes the hooks and the skill from all of them. The snapshots stay.',
  options: {
    project: flag("Remove from this project's host settings, instead of the user's"),
    purge: flag("Also delete every snapshot for good; with --project, only this project's"),
  },
  changes: true,
  examples: ['clawback uninstall', 'clawback uninstall codex', 'clawback uninstall --purge --dry-run'],
  async run({ context, args, options: { project, purge, dryRun }, terminal }) {
    const owner = project ? await openProject(context) : undefined;
    const root = owner?.root;
    if (purge) await refuseBrokenSettings(owner ?? { context });
    const hosts = args.length > 0 ? installsFor(args) : HOST_NAMES;
    const planned = planUninstall(context, hosts, root).filter(
      ({ changes, receipt, error }) => args.length > 0 || changes.length > 0 || receipt || error,
    );
    const stores = purge ? storesToPurge(context, root) : [];
    const owners = stores.map((store) => ownerOf(context, store));
    if (stores.length > 0 && !dryRun) await confirmPurge(terminal, owners);
    const plans = dryRun ? planned : await applyUninstall(context, planned);
    printHostPlans(terminal, plans, ({ host, changes }) => {
      if (changes.length === 0) return `Not installed for ${hostNamed(host).title}.`;
      return `${dryRun ? 'DRY-RUN: Would remove' : 'Removed'} from ${hostNamed(host).title}:`;
    });
    if (plans.length === 0) terminal.out('No host has the hooks installed.');
    markRefusals(terminal, plans);
    if (!dryRun && (purge || readReceipts(context).length === 0)) await stopWatcher(context);
    const purged = plans.some(({ error }) => error) ? [] : owners;
    if (purged.length > 0 && !dryRun) await purgeStores(context, stores);
    if (purge && !root && !dryRun && purged.length === stores.length && readReceipts(context).length === 0)
      liftWriteProtection(context);
    for (const folder of purged)
      terminal.out(`${dryRun ? 'DRY-RUN: Would delete' : 'Deleted'} the snapshots of ${folder}`);
    if (purged.length === 0 && !(purge && stores.length === 0)) terminal.out(`The snapshots stay in ${context.home}.`);
    const elsewhere = root
      ? []
      : readReceipts(context).flatMap((each) => (hosts.includes(each.host) && each.root) || []);
    for (const other of new Set(elsewhere))
      terminal.out(`Still installed in a project: clawback -C ${shellWord(other)} uninstall --project`);
    return { hosts: plans.map(hostPlanData), purged, dryRun };
  },
});
