import { type ProjectOverview, TURNS_COUNTED } from '../../features/history/index.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { timeAgo } from '../../platform/text/time.ts';
import { clip } from './clip.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

function lossesOf({ state, deleted, unsaved, problem }: ProjectOverview): string {
  const parts = [
    state !== 'present' && `folder ${state}`,
    state === 'present' && deleted > 0 && `${plural(deleted, 'file')} deleted`,
    unsaved > 0 && `${unsaved} not saved`,
    problem && 'unknown',
  ];
  return parts.filter(Boolean).join(', ') || 'none';
}

export function printAllProjects(terminal: Terminal, projects: ProjectOverview[]): void {
  const rows = projects.map((project) => {
    const { root, storeBytes, blocked, lastTurn: last } = project;
    const turn = last ? `${timeAgo(last.at)}, ${last.actor?.host}: ${clip(last.title, 50)}` : 'none';
    return [root, formatBytes(storeBytes), lossesOf(project), String(blocked), turn];
  });
  if (rows.length === 0) {
    terminal.note('No project has a snapshot yet.');
    return;
  }
  printTable(terminal, rows, ['PROJECT', 'STORE', 'LOSSES', 'BLOCKED', 'LAST TURN']);
  for (const { root, problem } of projects) if (problem) terminal.warn(`${root}: ${problem}`);
  terminal.note([
    'dim',
    `Losses and blocked calls are from each one's last ${TURNS_COUNTED} turns. To see them: clawback -C PROJECT log`,
  ]);
}
