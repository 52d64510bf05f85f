import type { Received, Sent } from '../../features/mirror/index.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

const SHOWN = 20;

/** Said before anything leaves. */
export function tellWhatGoes(terminal: Terminal): void {
  terminal.note(
    "Tracked and untracked files, git's history and the agents' prompts go as they are. Ignored files go encrypted.",
  );
  terminal.note("Sealed files (such as .env), git's config and hooks, and paths outside the project stay here.");
}

export function printSent(terminal: Terminal, prefix: string, sent: Sent, dryRun: boolean): Sent & { dryRun: boolean } {
  const { to, snapshots, ref, bytes } = sent;
  const what = plural(snapshots.length, 'snapshot');
  if (dryRun) terminal.out(`DRY-RUN: Would send ${what} to ${to}`);
  else
    terminal.out(ref ? `${prefix}: Sent ${what} (${formatBytes(bytes)}) to ${to}` : `${prefix}: ${to} is up to date`);
  return { ...sent, dryRun };
}

export function printReceived(
  terminal: Terminal,
  prefix: string,
  received: Received,
  { dryRun, keyFile }: { dryRun: boolean; keyFile: string },
): Received & { dryRun: boolean } {
  const { from, snapshots, completed, needsKey } = received;
  terminal.out(
    `${dryRun ? 'DRY-RUN: Would add' : `${prefix}: Added`} ${plural(snapshots.length, 'snapshot')} from ${from}`,
  );
  const newest = new Map(snapshots.map((snapshot) => [snapshot.machine, snapshot]));
  printTable(
    terminal,
    [...newest.values()].map(({ machine = '', id, at, files }) => [
      ' ',
      machine,
      id,
      localDateTime(at),
      plural(files, 'file'),
    ]),
  );
  if (completed.length > 0) terminal.out(`Completed ${plural(completed.length, 'snapshot')} with the ignored files.`);
  if (needsKey.length > 0) {
    const more = needsKey.length > SHOWN ? `, and ${needsKey.length - SHOWN} more` : '';
    terminal.warn(`No key here opens these ignored files: ${needsKey.slice(0, SHOWN).join(', ')}${more}`);
    terminal.note(`To get them, add the lines of the sender's mirror.key to ${keyFile}, and run this command again.`);
  }
  // The newest of all may show the project after it was wiped.
  const last = snapshots.findLast(({ files }) => files > 0);
  if (last && !dryRun) terminal.note(`The project is as it was. To get the newest files: clawback restore ${last.id}`);
  return { ...received, dryRun };
}
