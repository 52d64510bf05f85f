import { listIfPresent } from '../../platform/disk/read.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { unfinishedWork } from '../repository/obstacles.ts';
import type { WorktreeStatus } from './list-worktrees.ts';
import { baseOf } from './merged.ts';
import { hiddenChanges, ignoredOnlyHere } from './only-here.ts';
import type { Worktree } from './registry.ts';
import type { Workspace } from './workspace.ts';

/** A reason not to remove a worktree. */
export interface RemovalBlocker {
  kind:
    | 'dirty'
    | 'ignored'
    | 'unmerged'
    | 'unfinished'
    | 'submodules'
    | 'locked'
    | 'in_use'
    | 'missing'
    | 'elsewhere'
    | 'failed';
  message: string;
  /** The files, commits or processes concerned. */
  items: string[];
}

const ITEMS_SHOWN = 10;

export function describeBlockers(blockers: RemovalBlocker[]): string[] {
  return blockers.flatMap(({ message, items }) => [
    items.length > 0 ? `${message}:` : message,
    ...items.slice(0, ITEMS_SHOWN).map((item) => `  ${item}`),
    ...(items.length > ITEMS_SHOWN ? [`  and ${items.length - ITEMS_SHOWN} more`] : []),
  ]);
}

/** Every reason not to remove a worktree. */
export async function findBlockers(
  workspace: Workspace,
  worktree: Worktree,
  status: WorktreeStatus,
): Promise<RemovalBlocker[]> {
  const { dirty, usedBy, missing } = status;
  const found: RemovalBlocker[] = [];
  const block = (kind: RemovalBlocker['kind'], message: string, items: string[] = []): void => {
    found.push({ kind, message, items });
  };
  if (missing) block('missing', 'its folder is missing, and may be on a disk that is not plugged in');
  else if (!dirty) block('dirty', 'git cannot tell what is uncommitted there');
  else {
    const [hidden, ignored, unfinished] = await Promise.all([
      hiddenChanges(worktree),
      ignoredOnlyHere(workspace, worktree),
      unfinishedWork(worktree.repository),
    ]);
    const changed = [...new Set([...dirty, ...hidden.map(fromRaw)])];
    if (changed.length > 0) block('dirty', plural(changed.length, 'uncommitted file'), changed);
    if (ignored.length > 0)
      block('ignored', `${plural(ignored.length, 'ignored file')} found nowhere else`, ignored.map(fromRaw));
    if (unfinished)
      block(
        'unfinished',
        unfinished.message.replace(/^./, (letter) => letter.toLowerCase()),
      );
  }
  if (listIfPresent(`${worktree.repository.gitDir}/modules`).length > 0)
    block('submodules', "its submodules' repositories would go with it");
  if (!status.merged && status.head) {
    const base = await baseOf(workspace.main, worktree.branch);
    const args = [
      'log',
      '--no-show-signature',
      '--format=%h %s',
      status.head,
      ...(base ? [`^${base.commit}`] : []),
      '--',
    ];
    const commits = await workspace.main.git.lines(args);
    block(
      'unmerged',
      `${plural(commits.length, 'commit')} not merged into ${base?.name ?? 'a base'}`,
      commits.map(worktree.repository.redactor.text),
    );
  }
  if (status.locked) block('locked', status.lockReason ? `locked (${status.lockReason})` : 'locked');
  if (usedBy.length > 0)
    block(
      'in_use',
      'in use',
      usedBy.map(({ pid, command }) => `${command} (pid ${pid})`),
    );
  return found;
}
