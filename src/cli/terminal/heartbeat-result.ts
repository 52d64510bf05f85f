import type { HeartbeatCheck, HeartbeatResult } from '../../features/heartbeat/index.ts';
import { subjectOf } from '../../features/messages/index.ts';
import { plural } from '../../platform/text/format.ts';
import { printFiles } from './commit-result.ts';
import { printLeftOut } from './findings.ts';
import type { Terminal } from './terminal.ts';

const some = (paths: string[]): string =>
  paths.slice(0, 10).join(', ') + (paths.length > 10 ? `, and ${paths.length - 10} more` : '');

function warnOfLogs(terminal: Terminal, { dailyLogs }: HeartbeatCheck): void {
  for (const { path, line, message } of dailyLogs) terminal.warn(`${path}:${line}: ${message}`);
}

export function printCheck(terminal: Terminal, check: HeartbeatCheck): void {
  if (check.clean) return;
  warnOfLogs(terminal, check);
  terminal.out(`HEARTBEAT: ${plural(check.changes.length, 'uncommitted change')}`);
  printFiles(terminal, check.changes);
  terminal.markFailed();
}

export function printHeartbeat(terminal: Terminal, result: HeartbeatResult): void {
  const { dryRun, paused, snapshot, commits, unsettled, leftOut, failures } = result;
  const prefix = dryRun ? 'DRY-RUN: ' : 'HEARTBEAT: ';
  warnOfLogs(terminal, result);
  printLeftOut(terminal, leftOut);
  for (const failure of failures) {
    terminal.showError({ ...failure, message: `${failure.message}. Not committed: ${some(failure.paths)}` });
  }
  if (paused) terminal.out(prefix, `${paused}, so nothing was done`);
  for (const { hash, message } of commits) terminal.out(prefix, `${hash ?? 'Would commit'} — ${subjectOf(message)}`);
  if (unsettled.length > 0) terminal.out(prefix, `Still changing, so left for next time: ${some(unsettled)}`);
  if (snapshot) terminal.out(snapshot);
  if (failures.length > 0 || leftOut.some(({ rule }) => rule === 'unreadable')) terminal.markPartial();
}
