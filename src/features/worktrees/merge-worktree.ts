import type { Context } from '../../context/context.ts';
import { recordAround } from '../../engine/capture/record-around.ts';
import { gitFailure } from '../../git/run-git.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { listFolderUsers } from '../../platform/runtime/open-files.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import { fromRaw, splitNul } from '../../platform/text/raw-path.ts';
import { openProject, type Project } from '../../store/project.ts';
import { commitTree, isAncestor, treeOf } from '../repository/checkout.ts';
import { withCommitLock } from '../repository/commit-lock.ts';
import { runValidate, type Validation } from '../repository/run-validate.ts';
import { type Merge, type MergeOptions, mergeMessage, prepareMerge } from './prepare-merge.ts';
import { findWorktree, readWorktrees, type Worktree } from './registry.ts';
import { describeBlockers } from './removal-blockers.ts';
import { examine, type RemovedWorktree, removeCandidate } from './remove-worktree.ts';
import { withScratch } from './scratch.ts';
import { mainProject, openWorkspace, type Workspace, withWorktreeLock } from './workspace.ts';

export interface MergedWorktree {
  branch: string;
  base: string;
  /** `none`: the base had all of it already. */
  how: 'fast-forward' | 'merge' | 'squash' | 'none';
  /** Where the base stands now. Null in a dry run. */
  commit: string | null;
  /** Null if it was not run: in a dry run, and when there was nothing to merge. */
  validation: Validation | null;
  removed: RemovedWorktree | null;
  /** Why the worktree is still there, though it was to go. */
  keptBecause: string[];
  dryRun: boolean;
}

type Tidied = Pick<MergedWorktree, 'removed' | 'keptBecause'>;

interface Combined {
  tree: string;
  validation: Validation | null;
}

/** Works out the merged tree, and validates that very tree, in no checkout but a scratch one or the branch's own. */
async function combine(workspace: Workspace, project: Project, merge: Merge, dryRun: boolean): Promise<Combined> {
  const { worktree, branch, tip, base, onto } = merge;
  if (await isAncestor(workspace.main, onto, tip))
    return {
      tree: await treeOf(workspace.main, tip),
      validation: dryRun ? null : await runValidate(project, { cwd: worktree.path }),
    };
  return withScratch(workspace, onto, async (scratch) => {
    const args = ['-c', 'rerere.enabled=false', 'merge', '--no-commit', '--no-ff', tip];
    const { code, stderr } = await scratch.git(args, 'any');
    if (code !== 0) {
      const clashes = splitNul((await scratch.git(['diff', '--name-only', '--diff-filter=U', '-z'])).stdout).map(
        fromRaw,
      );
      if (clashes.length === 0) throw gitFailure(args, stderr, code);
      throw new ClawbackError(
        'conflict',
        `${branch} conflicts with ${base} in ${plural(clashes.length, 'file')}, so nothing was changed`,
        {
          details: clashes,
          hint: `Resolve it in the worktree, then merge again: git -C ${shellWord(worktree.path)} merge ${shellWord(base)}`,
        },
      );
    }
    const tree = (await scratch.git(['write-tree'])).stdout.toString().trim();
    if (dryRun) return { tree, validation: null };
    if (project.settings.commit.validate.trim()) await scratch.setUp(project);
    return { tree, validation: await runValidate(project, { cwd: scratch.root }) };
  });
}

/** Only ever a fast-forward, so git refuses if the base has moved or a local file is in the way. */
async function advanceCheckout(
  { repository, path }: Worktree,
  base: string,
  commit: string,
  reason: string,
): Promise<void> {
  const flags = ['--quiet', '--ff-only', '--no-autostash', '--no-overwrite-ignore'];
  const args = ['-c', `branch.${base}.mergeOptions=`, 'merge', ...flags, commit];
  const { code, stderr } = await repository.git.run(args, { accept: 'any', env: { GIT_REFLOG_ACTION: reason } });
  if (code === 0) return;
  throw new ClawbackError('conflict', `${base} could not take the merge in ${path}, so nothing was changed`, {
    details: stderr
      .split('\n')
      .filter((line) => line && !/^(hint:|Please |Aborting)/.test(line))
      .slice(0, 30),
    hint: 'Commit or move what is in the way, then run the command again.',
  });
}

/** Moves the base, and then does `finish`, as one turn, so that one `undo` reverses both. */
async function advanceBase(
  workspace: Workspace,
  { branch, base, baseTip }: Merge,
  commit: string,
  finish: () => Promise<Tidied>,
): Promise<Tidied> {
  const reason = `merge ${branch} into ${base}`;
  const holder = (await readWorktrees(workspace)).find((each) => each.branch === base);
  if (holder?.missing)
    throw new ClawbackError('refused', `${base} is checked out in ${holder.path}, which is missing`, {
      hint: 'clawback worktree list',
    });
  const project = await openProject({ ...workspace.context, cwd: holder?.path ?? workspace.main.root });
  const { result } = await recordAround(project, { command: 'worktree', reason, role: 'change' }, async () => {
    if (holder)
      await withCommitLock(holder.repository, { waitMs: 60_000, queue: true }, () =>
        advanceCheckout(holder, base, commit, reason),
      );
    else await workspace.main.git.run(['update-ref', '-m', reason, `refs/heads/${base}`, commit, baseTip]);
    return finish();
  });
  return result;
}

async function tidyUp(workspace: Workspace, { branch, tip }: Merge): Promise<Tidied> {
  const work = async (): Promise<Tidied> => {
    const worktree = await findWorktree(workspace, branch);
    const candidate = await examine(workspace, worktree, (await listFolderUsers(workspace.context))(worktree.path));
    const blockers = candidate.blockers.filter(({ kind }) => kind !== 'unmerged' || worktree.head !== tip);
    if (blockers.length > 0) return { removed: null, keptBecause: describeBlockers(blockers) };
    return {
      removed: await removeCandidate(workspace, { ...candidate, blockers }, { pruneBranch: true }),
      keptBecause: [],
    };
  };
  return withWorktreeLock(workspace, 'worktree', work).catch((error) => {
    const { message, details } = explain(error);
    return { removed: null, keptBecause: [message, ...details] };
  });
}

/** Validates a worktree's branch as merged, moves its base there, and removes the worktree and the branch. */
export async function mergeWorktree(
  context: Context,
  name: string,
  options: MergeOptions = {},
): Promise<MergedWorktree> {
  const { squash, keep, dryRun = false } = options;
  const workspace = await openWorkspace(context);
  const { main } = workspace;
  const project = await mainProject(workspace);
  return withWorktreeLock(workspace, 'merge', async () => {
    const merge = await prepareMerge(workspace, name, options);
    const { branch, tip, base, onto } = merge;
    const message = await mergeMessage(workspace, project, merge, options);
    const combined = (await isAncestor(main, tip, onto)) ? undefined : await combine(workspace, project, merge, dryRun);
    const isNew = combined && (!squash || combined.tree !== (await treeOf(main, onto)));
    const kind = squash ? 'squash' : (await isAncestor(main, onto, tip)) ? 'fast-forward' : 'merge';
    const result = {
      branch,
      base,
      how: isNew ? kind : 'none',
      validation: combined?.validation ?? null,
      dryRun,
    } as const;
    if (dryRun) return { ...result, commit: null, removed: null, keptBecause: [] };
    let commit = isNew ? tip : onto;
    if (isNew && kind !== 'fast-forward')
      commit = await commitTree(main, { tree: combined.tree, parents: squash ? [onto] : [onto, tip], message });
    const finish = async (): Promise<Tidied> => (keep ? { removed: null, keptBecause: [] } : tidyUp(workspace, merge));
    return {
      ...result,
      commit,
      ...(await (commit === merge.baseTip ? finish() : advanceBase(workspace, merge, commit, finish))),
    };
  });
}
