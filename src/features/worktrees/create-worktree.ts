import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { gitFailure } from '../../git/run-git.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { noteDone } from '../../store/record-operation.ts';
import { currentBranch } from '../repository/repository.ts';
import { type Base, branchTip, originTip, resolveBase } from '../repository/resolve-base.ts';
import { borrowedPackagesWarning } from './borrowed-packages.ts';
import { baseKey } from './merged.ts';
import { registeredFolders } from './registry.ts';
import { copyFiles, copyHooks, filesToCopy, runSetup, type SetupRunner } from './set-up-worktree.ts';
import { shareApprovals } from './share-approvals.ts';
import {
  ignoreWorktrees,
  mainProject,
  openWorkspace,
  removeEmptyParents,
  type Workspace,
  withWorktreeLock,
} from './workspace.ts';

export interface CreateOptions {
  base?: string;
  /** Ignored files to copy, as .gitignore patterns, beside those of `.worktreeinclude` and the settings. */
  copy?: string[];
  /** False passes over the `[worktree] setup` command. */
  setup?: boolean;
  /** Runs that command. Without it, the output is kept back, and its end is given only if it fails. */
  setupRunner?: SetupRunner;
  dryRun?: boolean;
}

export interface CreatedWorktree {
  path: string;
  branch: string;
  base: Base;
  copied: string[];
  /** The set-up command, if it ran and passed. */
  setup: string | null;
  /** What went wrong once the worktree was there. It stays, and can be used. */
  problems: Pick<ClawbackError, 'message' | 'details'>[];
  dryRun: boolean;
}

async function refuseIfTaken(workspace: Workspace, branch: string, root: string): Promise<void> {
  const valid = await workspace.main.git.query(['check-ref-format', `refs/heads/${branch}`]);
  if (valid === undefined || /^(-|HEAD$|@$)/.test(branch))
    throw new ClawbackError('usage', `"${branch}" is not a valid branch name`, { hint: 'Use one such as fix/login.' });
  if (await branchTip(workspace.main, branch)) {
    throw new ClawbackError('refused', `Branch ${branch} already exists`, {
      hint: `Choose another name, or find its worktree: clawback worktree path ${shellWord(branch)}`,
    });
  }
  const stat = lstatIfPresent(root);
  const isUsed = stat && (!stat.isDirectory() || listIfPresent(root).length > 0);
  const isHeld = registeredFolders(workspace).some(
    (each) => isInside(workspace.folder, each.root) && isInside(each.root, root),
  );
  if (isUsed || isHeld)
    throw new ClawbackError('refused', `The folder ${root} is taken`, {
      hint: 'Choose another name, or see: clawback worktree list',
    });
}

/** The branch that the new one will be merged into, if its base was one. */
async function baseBranch({ here }: Workspace, { name }: Base): Promise<string | undefined> {
  if (name === 'HEAD') return currentBranch(here);
  for (const each of [name, name.replace(/^origin\//, '')])
    if ((await branchTip(here, each)) ?? (await originTip(here, each))) return each;
  return undefined;
}

/** Returns git's complaint if the worktree was made but a `post-checkout` hook failed. */
async function addWorktree(workspace: Workspace, branch: string, root: string, base: Base): Promise<ClawbackError[]> {
  const { git } = workspace.main;
  await refuseIfTaken(workspace, branch, root);
  await ignoreWorktrees(workspace);
  await git.run(['branch', '--no-track', branch, base.commit]);
  const args = ['worktree', 'add', '--quiet', root, branch];
  const { code, stderr } = await git.run(args, { accept: 'any' });
  if (!registeredFolders(workspace).some((each) => each.root === root)) {
    await git.run(['update-ref', '-d', `refs/heads/${branch}`, base.commit]);
    removeEmptyParents(workspace, root);
    throw gitFailure(args, stderr, code);
  }
  const target = await baseBranch(workspace, base);
  if (target) await git.run(['config', baseKey(branch), target]);
  return code === 0 ? [] : [gitFailure(args, stderr, code)];
}

/** Makes a new branch, and a worktree for it at `.worktrees/BRANCH` under the main checkout. */
export async function createWorktree(
  context: Context,
  branch: string,
  options: CreateOptions = {},
): Promise<CreatedWorktree> {
  const { copy = [], setup = true, dryRun = false } = options;
  const workspace = await openWorkspace(context);
  const root = path.join(workspace.folder, branch);
  await refuseIfTaken(workspace, branch, root);
  const [base, project] = await Promise.all([resolveBase(workspace.here, options.base), mainProject(workspace)]);
  const files = await filesToCopy(workspace, [...project.settings.worktree.copy, ...copy]);
  if (copy.length > 0 && files.length === 0) context.warn(`No ignored file matches ${copy.join(', ')}.`);
  const result: CreatedWorktree = { path: root, branch, base, copied: [], setup: null, problems: [], dryRun };
  const warnOfPackages = (): void => {
    const warning = borrowedPackagesWarning(workspace.main.root, root);
    if (warning) context.warn(warning);
  };
  if (dryRun) {
    if (!setup || !project.settings.worktree.setup.trim()) warnOfPackages();
    return { ...result, copied: files.map(fromRaw) };
  }
  const problems = await withWorktreeLock(workspace, 'worktree', () => addWorktree(workspace, branch, root, base));
  try {
    await noteDone(project, {
      command: 'worktree',
      reason: `create ${branch} from ${base.used}`,
      outcome: 'ok',
    });
    await copyHooks(workspace, root);
    await shareApprovals(project, root);
    result.copied = await copyFiles(workspace, root, files);
    if (setup) result.setup = await runSetup(workspace, project, root, options.setupRunner);
  } catch (error) {
    problems.push(explain(error));
  }
  warnOfPackages();
  return { ...result, problems: problems.map(({ message, details }) => ({ message, details })) };
}
