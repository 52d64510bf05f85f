import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { checkoutAt } from '../repository/checkout.ts';
import { currentBranch, type Repository } from '../repository/repository.ts';
import { type Base, branchTip, resolveBase } from '../repository/resolve-base.ts';
import { type Hunk, readHunks } from './read-hunks.ts';

export interface BranchChoice {
  /** The default is the current branch. */
  branch?: string;
  base?: string;
}

/** A branch, and all that it has changed since it left its base. */
export interface BranchDiff {
  repository: Repository;
  branch: string;
  head: string;
  base: Base;
  mergeBase: string;
  hunks: Hunk[];
}

export async function branchToSplit(repository: Repository, named?: string): Promise<string> {
  const branch = named ?? (await currentBranch(repository));
  if (branch !== undefined) return branch;
  throw new ClawbackError('refused', 'HEAD is detached, so there is no branch to split', {
    hint: 'git switch -c NAME',
  });
}

async function warnOfUncommitted(repository: Repository, branch: string, { warn }: Context): Promise<void> {
  if (branch !== (await currentBranch(repository))) return;
  if (await repository.git.text(['status', '--porcelain', '--untracked-files=normal']))
    warn('Uncommitted changes are not part of the branch. They are left out, and left alone.');
}

export async function readBranch(context: Context, choice: BranchChoice): Promise<BranchDiff> {
  const repository = checkoutAt(context);
  const branch = await branchToSplit(repository, choice.branch);
  const [base, head] = await Promise.all([resolveBase(repository, choice.base), branchTip(repository, branch)]);
  if (!head) throw new ClawbackError('not_found', `Branch ${branch} not found`, { hint: 'git branch' });
  const hint = 'Name where the branch began: clawback decompose analyze --base BASE';
  const mergeBase = await repository.git.query(['merge-base', base.commit, head]);
  if (!mergeBase) throw new ClawbackError('refused', `${branch} and ${base.name} have no commit in common`, { hint });
  const [hunks] = await Promise.all([
    readHunks(repository, mergeBase, head),
    warnOfUncommitted(repository, branch, context),
  ]);
  if (hunks.length === 0) throw new ClawbackError('refused', `${branch} has no changes since ${base.name}`, { hint });
  return { repository, branch, head, base, mergeBase, hunks };
}
