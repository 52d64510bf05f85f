import type { Context } from '../../context/context.ts';
import { applyClean, type CleanPlan, findOrphans, planClean, removeOrphans } from '../../features/retention/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { budgetOf } from '../../store/budget.ts';
import { openProject } from '../../store/project.ts';
import { command, flag } from '../command.ts';
import { requireConsent } from '../require-consent.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

const SHOWN = 20;
const CAUSES = { old: 'past retention_days', expired: 'past its expiry', size: 'past the budget', named: 'named' };

function printPlan(terminal: Terminal, { removed, dropped, aside }: CleanPlan): void {
  const rows = removed
    .slice(-SHOWN)
    .map(({ id, at, cause, reason }) => [id, localDateTime(at), CAUSES[cause], reason.slice(0, 60)]);
  if (removed.length > SHOWN)
    terminal.out(`${plural(removed.length - SHOWN, 'older snapshot')} (--json lists all), and:`);
  printTable(terminal, rows);
  const paths = [...new Set(dropped.map(({ path }) => path))];
  const more = paths.length > SHOWN ? `, and ${paths.length - SHOWN} more` : '';
  if (dropped.length > 0)
    terminal.out(
      `Past the budget: ${plural(dropped.length, 'old version')} of ${paths.slice(0, SHOWN).join(', ')}${more}`,
    );
  for (const folder of aside) terminal.out(`Set aside long ago: ${folder}`);
}

async function cleanOrphans(context: Context, terminal: Terminal, dryRun: boolean): Promise<unknown> {
  let stores = findOrphans(context);
  const rows = stores.map(({ root, state, storeBytes, lastSnapshot: last }) => [
    root,
    state,
    formatBytes(storeBytes),
    last ? `last saved ${localDateTime(last.at)}` : 'no snapshot',
  ]);
  printTable(terminal, rows);
  if (stores.length > 0) terminal.warn('A folder that was moved, or whose disk is unplugged, looks missing too.');
  if (stores.length > 0 && !dryRun) {
    await requireConsent(terminal, 'Delete these stores? Their folders can then never be brought back.');
    stores = await removeOrphans(context, stores);
  }
  const size = formatBytes(stores.reduce((sum, { storeBytes }) => sum + storeBytes, 0));
  terminal.out(`${dryRun ? 'DRY-RUN: Would delete' : 'CLEAN: Deleted'} ${plural(stores.length, 'store')} (${size})`);
  return { stores, dryRun };
}

export default command({
  arguments: '[SNAPSHOT...]',
  description:
    'Snapshots taken by hand, pins, the last 50 turns and the last versions of what was lost stay.\nSnapshots that are named go whatever their age.',
  options: { orphaned: flag('Instead, delete the stores of all projects whose folder is gone') },
  changes: true,
  examples: ['clawback clean --dry-run', 'clawback clean', 'clawback clean 3f9a1c --yes', 'clawback clean --orphaned'],
  async run({ context, args: snapshots, options: { orphaned, dryRun }, terminal }) {
    if (orphaned && snapshots.length > 0)
      throw new ClawbackError('usage', '--orphaned deletes whole stores, and takes no snapshot', {
        hint: 'clawback clean --orphaned --dry-run',
      });
    if (orphaned) return cleanOrphans(context, terminal, dryRun);
    const project = await openProject(context, 'read');
    const plan = await planClean(project, { snapshots });
    printPlan(terminal, plan);
    const counts = ({ removed, kept }: CleanPlan): string =>
      `${plural(removed.length, 'snapshot')}, leaving ${kept.toLocaleString('en-US')}`;
    if (dryRun) {
      terminal.out(`DRY-RUN: Would remove ${counts(plan)}. The store takes ${formatBytes(plan.bytesBefore)}.`);
      return { ...plan, dryRun };
    }
    if (snapshots.length > 0) await requireConsent(terminal, 'Remove these snapshots for good?');
    const result = await applyClean(project, plan);
    const { bytesBefore, bytesAfter } = result;
    terminal.out(
      `CLEAN: Removed ${counts(result)}. The store went from ${formatBytes(bytesBefore)} to ${formatBytes(bytesAfter)}.`,
    );
    const { limit } = budgetOf(project);
    if (bytesAfter > limit)
      terminal.warn(
        `The store is still past its budget of ${formatBytes(limit)}. Raise max_store_gb, or remove snapshots by name: clawback clean ID`,
      );
    return { ...result, dryRun };
  },
});
