import { describeBlockers, type RemovedWorktree, type WorktreeStatus } from '../../features/worktrees/index.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { timeAgo } from '../../platform/text/time.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

function stateOf({ main, branch, base, merged, mergedBy, locked, missing, usedBy }: WorktreeStatus): string {
  const mergedAs = mergedBy === 'ancestor' ? 'merged' : `merged (${mergedBy})`;
  return [
    main && 'main checkout',
    branch !== base && (merged ? mergedAs : 'not merged'),
    locked && 'locked',
    missing && 'missing',
    usedBy.length > 0 && `in use (${[...new Set(usedBy.map(({ command }) => command))].join(', ')})`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Each line starts with the path, so there is no header, and each cell says what it is. */
export function printWorktrees(terminal: Terminal, worktrees: WorktreeStatus[]): void {
  const rows = worktrees.map((each) => [
    each.path,
    each.branch ?? `(detached at ${each.head?.slice(0, 7)})`,
    each.createdAt ? timeAgo(each.createdAt) : '-',
    each.dirty ? (each.dirty.length > 0 ? plural(each.dirty.length, 'dirty file') : 'clean') : '-',
    `${each.ahead} ahead, ${each.behind} behind ${each.base ?? ''}`,
    stateOf(each),
  ]);
  printTable(terminal, rows);
}

export function printRemoved(terminal: Terminal, removed: RemovedWorktree, dryRun: boolean): void {
  const { name, path, branch, head, snapshot, overruled, problems } = removed;
  terminal.out(dryRun ? 'WORKTREE: Would remove ' : 'WORKTREE: Removed ', path);
  if (dryRun) for (const line of describeBlockers(overruled)) terminal.out(`  ${line}`);
  if (removed.branchDeleted)
    terminal.out(`WORKTREE: ${dryRun ? 'Would delete' : 'Deleted'} branch ${branch} (was ${head?.slice(0, 7)})`);
  if (snapshot && overruled.length > 0)
    terminal.out(
      `WORKTREE: Snapshot ${snapshot} holds it. To get it back: clawback worktree recover ${shellWord(name)}`,
    );
  for (const problem of problems) terminal.warn(problem);
  if (problems.length > 0) terminal.markPartial();
}
