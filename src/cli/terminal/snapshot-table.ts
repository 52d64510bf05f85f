import type { SnapshotInfo } from '../../features/history/index.ts';
import { timeAgo } from '../../platform/text/time.ts';
import type { Project } from '../../store/project.ts';
import { noSnapshotsError } from '../../store/resolve-snapshot.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

function remarks({ checkpoint, scope, tags, unreadable, pinned, machine }: SnapshotInfo): string {
  const parts = [
    checkpoint?.slice(0, 7),
    pinned && 'pinned',
    machine && `from ${machine}`,
    scope && `scope: ${scope.join(', ')}`,
    ...Object.entries(tags ?? {}).map(([name, text]) => `${name}: ${text}`),
    unreadable && `${unreadable} unreadable`,
  ].filter(Boolean);
  return parts.length > 0 ? ` [${parts.join('; ')}]` : '';
}

export function printSnapshots<Info extends SnapshotInfo>(
  terminal: Terminal,
  snapshots: Info[],
  more: (snapshot: Info) => string = () => '',
): void {
  const rows = snapshots.map((snapshot) => {
    const { position, id, at, kind, files, reason } = snapshot;
    return [
      position === undefined ? '' : `@${position}`,
      id,
      timeAgo(at),
      snapshot.interim ? 'interim' : kind,
      String(files),
      reason + remarks(snapshot) + more(snapshot),
    ];
  });
  printTable(terminal, rows, ['', 'SNAPSHOT', 'TAKEN', 'KIND', 'FILES', 'REASON']);
}

/** Says why a list is empty: nothing matches, or nothing has been recorded yet. */
export function noteNothing(terminal: Terminal, project: Project, noMatch: string): void {
  const none = project.store.timeline.newest() ? undefined : noSnapshotsError(project);
  for (const line of none ? [`${none.message}.`, ...none.details, `Hint: ${none.hint}`] : [noMatch])
    terminal.note(line);
}
