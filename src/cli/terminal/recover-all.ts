import type { Context } from '../../context/context.ts';
import { findLosses, recoverAll } from '../../features/protect/index.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

const NAMED = 8;
const OUTCOMES = {
  ok: 'Brought back',
  partial: 'Brought back part of',
  skipped: 'Left',
  failed: 'Could not bring back',
};

/** Lists what is gone, asks, and brings it back. Returns the `--json` document. */
export async function runRecoverAll(context: Context, terminal: Terminal, dryRun: boolean): Promise<object> {
  const losses = await findLosses(context);
  const projects = losses.projects.map(({ root, record: { id, at, files, bytes } }) => ({
    root,
    snapshot: id,
    at,
    files,
    bytes,
  }));
  const configuration = losses.configuration?.files.map(fromRaw) ?? [];
  const rows = projects.map(({ root, at, files, bytes }) => [
    ' ',
    root,
    `${plural(files, 'file')}, ${formatBytes(bytes)}`,
    `saved ${localDateTime(at)}`,
  ]);
  if (losses.configuration)
    rows.push([
      ' ',
      'your configuration',
      plural(configuration.length, 'file'),
      `saved ${localDateTime(losses.configuration.record.at)}`,
    ]);
  const listed = { dryRun, projects, configuration };
  if (rows.length === 0) terminal.out('No project, protected folder or configuration file is missing.');
  else terminal.out(['bold', `${dryRun ? 'DRY-RUN: ' : ''}These can come back:`]);
  printTable(terminal, rows);
  const names = configuration.map((file) => file.replace(`${context.userHome}/`, '~/'));
  const shown = dryRun || names.length <= NAMED ? names : [...names.slice(0, NAMED), '…'];
  if (shown.length > 0) terminal.out(['dim', `     ${shown.join(', ')}`]);
  if (dryRun) return listed;
  if (rows.length > 0 && !(await terminal.confirm('Bring them back?', { unattended: true }))) {
    terminal.note('Nothing was changed. To bring back just one: clawback -C PATH undo');
    terminal.markFailed();
    return listed;
  }
  const recovered = await recoverAll(context, losses);
  for (const { path, outcome, problems } of recovered) {
    terminal.out(['bold', `RECOVER: ${OUTCOMES[outcome]} ${path}`]);
    for (const problem of problems) terminal.out(`  ${problem}`);
    if (outcome === 'failed' || outcome === 'partial') terminal.markPartial();
  }
  return { ...listed, recovered };
}
