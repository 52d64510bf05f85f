import {
  applyStatePrune,
  diffState,
  type ListedStateCheckpoint,
  listStateCheckpoints,
  planStatePrune,
  type TableChange,
  verifyState,
} from '../../features/ops-state/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes, plural, shellWord } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { command, group, value } from '../command.ts';
import { opsState } from '../ops-state-option.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

function wholeNumber(flag: string, text: string | undefined, hint: string): number {
  if (/^\d+$/.test(text ?? '')) return Number(text);
  throw new ClawbackError('usage', `${flag} needs a whole number`, { hint });
}

function printCheckpoints(terminal: Terminal, checkpoints: ListedStateCheckpoint[]): void {
  const rows = checkpoints.map(({ id, createdAt, mode, format, items, bytes, name }) => [
    id,
    Date.parse(createdAt) ? localDateTime(createdAt) : createdAt,
    format === 1 && mode === 'snapshot' ? 'archive' : mode,
    String(items.length),
    bytes === null ? '-' : formatBytes(bytes),
    name,
  ]);
  printTable(terminal, rows, ['ID', 'CREATED', 'MODE', 'ITEMS', 'SIZE', 'NAME']);
}

const list = command({
  description: 'List the state checkpoints, newest first',
  aliases: ['ls'],
  options: { opsState, limit: value('N', 'Show only the newest N') },
  examples: ['clawback state list'],
  async run({ context, options, terminal }) {
    const limit =
      options.limit === undefined ? undefined : wholeNumber('--limit', options.limit, 'clawback state list --limit 10');
    const all = listStateCheckpoints(context, options);
    const checkpoints = all.slice(0, limit);
    if (all.length > 0) printCheckpoints(terminal, checkpoints);
    else terminal.note('No state checkpoints yet. Take one with `clawback state-checkpoint`.');
    return { checkpoints };
  },
});

function describeRows({ before, after }: TableChange): string {
  if (before === null) return `new table, ${plural(after ?? 0, 'row')}`;
  if (after === null) return `table gone, had ${plural(before, 'row')}`;
  if (before === after) return plural(after, 'row');
  return `${before.toLocaleString('en-US')} → ${plural(after, 'row')}`;
}

const CHANGE_STYLES = { added: 'green', modified: 'yellow', deleted: 'red', unreadable: 'red' } as const;

const diff = command({
  description: 'Show what has changed since a checkpoint: files, and row counts per table',
  arguments: '<ID>',
  options: { opsState },
  examples: ['clawback state diff latest'],
  async run({ context, args: [id = ''], options, terminal }) {
    const result = await diffState(context, id, options);
    if (result.changes.length + result.data.length === 0) terminal.out(`Nothing has changed since ${result.id}.`);
    for (const line of result.data) terminal.out(['cyan', 'data    '], `  ${line}`);
    for (const { status, path, tables = [] } of result.changes) {
      terminal.out([CHANGE_STYLES[status], status.padEnd(8)], `  ${path}`);
      printTable(
        terminal,
        tables.map((table) => [' '.repeat(10), table.name, describeRows(table)]),
      );
    }
    return result;
  },
});

const verify = command({
  description: 'Read checkpoints back, and check every checksum\nWith no ID, all of them. Exit 1 if one is not sound.',
  arguments: '[ID...]',
  options: { opsState },
  examples: ['clawback state verify', 'clawback state verify latest'],
  async run({ context, args, options, terminal }) {
    const checkpoints = await verifyState(context, args, options);
    for (const { id, ok, restorable, problems } of checkpoints) {
      terminal.out(ok ? ['green', 'ok      '] : ['red', 'FAILED  '], id, ok && !restorable ? ' (manifest-only)' : '');
      for (const problem of problems) terminal.out(`  ${problem}`);
    }
    const failed = checkpoints.filter(({ ok }) => !ok).length;
    if (checkpoints.length === 0) terminal.out('There are no state checkpoints to verify.');
    if (failed > 0) {
      const message = `${failed} of ${plural(checkpoints.length, 'checkpoint')} failed the check`;
      const hint =
        'Take a new one with `clawback state-checkpoint`. `state-restore --only PATH` restores what is sound.';
      terminal.showError({ message, details: [], hint });
      terminal.markFailed();
    }
    return { ok: failed === 0, checkpoints };
  },
});

const prune = command({
  description:
    'Delete all but the newest checkpoints, for good\nEach project and profile is counted apart, as are manifest-only ' +
    'checkpoints and those taken before a restore, so none pushes out another. With no terminal it needs --yes.',
  options: { opsState, keep: value('N', 'How many stay') },
  changes: true,
  examples: ['clawback state prune --keep 10 --dry-run', 'clawback state prune --keep 10 --yes'],
  async run({ context, options, terminal }) {
    const keep = wholeNumber('--keep', options.keep, 'clawback state prune --keep 10');
    const plan = await planStatePrune(context, { ...options, keep });
    const { removed, freedBytes } = plan;
    const what = `${plural(removed.length, 'checkpoint')} (${formatBytes(freedBytes)})`;
    if (removed.length > 0) printCheckpoints(terminal, removed);
    for (const path of plan.lastCopies) terminal.warn(`No checkpoint that stays has ${path}`);
    if (options.dryRun) terminal.out(`DRY-RUN: Would delete ${what}, and keep ${plan.kept.length}.`);
    else if (removed.length === 0 && freedBytes === 0) terminal.out('Nothing to prune.');
    else if (removed.length === 0 || (await terminal.confirm(`Delete ${what} for good?`, { unattended: false }))) {
      if (!(await applyStatePrune(context, plan))) terminal.markPartial();
      terminal.out(`Deleted ${what}, and kept ${plan.kept.length}.`);
    } else {
      const hint = `clawback state prune --keep ${keep} --yes --ops-state ${shellWord(plan.opsState)}`;
      throw new ClawbackError('refused', 'Nothing was deleted: pruning cannot be undone', { hint });
    }
    return { ...plan, dryRun: options.dryRun };
  },
});

export default group({
  description: 'ID is a whole id, a start or an end that only one has, or `latest`.',
  subcommands: { list, diff, verify, prune },
  fallback: 'list',
});
