import { branchOf, headCommit } from '../../git/read-refs.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { branchTip } from '../repository/resolve-base.ts';
import type { LastSnapshot } from './find-last-snapshot.ts';
import type { Worktree } from './registry.ts';
import type { Workspace } from './workspace.ts';

export interface BranchPlan {
  /** The branch that it was on. Undefined if HEAD was detached. */
  was?: string;
  /** The branch that it comes back on. */
  branch?: string;
}

/** A branch that has moved, or is checked out elsewhere, is someone's work, and is not taken. */
export async function planBranch(
  { main }: Workspace,
  { state }: LastSnapshot,
  others: Worktree[],
): Promise<BranchPlan> {
  const raw = branchOf(state);
  if (raw === undefined) return {};
  const was = fromRaw(raw);
  for (let count = 0; ; count++) {
    const branch = count === 0 ? was : `${was}-recovered${count > 1 ? `-${count}` : ''}`;
    const tip = await branchTip(main, branch);
    if ((!tip || tip === headCommit(state)) && !others.some((other) => other.branch === branch)) return { was, branch };
  }
}

/** Deleting a branch also deleted its upstream and its base. */
async function returnConfig({ main }: Workspace, { snapshot, state }: LastSnapshot, branch: string): Promise<void> {
  const entry = await snapshot.entryAt(`${state.common}/config`);
  if (entry?.kind !== 'file') return;
  const listed = await main.git.query(['config', '--file', '-', '--list', '-z'], {
    input: await snapshot.store.read(entry),
  });
  for (const item of listed?.split('\0') ?? []) {
    const [, key = '', name, value = ''] = /^(branch\.([^\n]*)\.[^.\n]+)\n(.*)$/s.exec(item) ?? [];
    if (name === branch) await main.git.run(['config', '--replace-all', '--', key, value]);
  }
}

/** Makes the branch again, if it is gone. No ref that exists is moved. */
export async function returnBranch(
  workspace: Workspace,
  lastSnapshot: LastSnapshot,
  { was, branch }: BranchPlan,
): Promise<void> {
  const tip = headCommit(lastSnapshot.state);
  if (!branch || !tip || (await branchTip(workspace.main, branch))) return;
  await workspace.main.git.run(['update-ref', '-m', 'worktree recover', `refs/heads/${branch}`, tip, '']);
  if (branch === was) await returnConfig(workspace, lastSnapshot, branch);
}
