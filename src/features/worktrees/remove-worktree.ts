import type { Context } from '../../context/context.ts';
import { takeSnapshot } from '../../engine/capture/take-snapshot.ts';
import { locateGit } from '../../git/locate.ts';
import { gitFailure } from '../../git/run-git.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { type FolderUser, listFolderUsers } from '../../platform/runtime/open-files.ts';
import { shellWord } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { noteDone } from '../../store/record-operation.ts';
import { diffIndex, emptyTree } from '../repository/raw-diff.ts';
import { branchTip, findBase } from '../repository/resolve-base.ts';
import { statusOf, type WorktreeStatus } from './list-worktrees.ts';
import { findWorktree, nameOfWorktree, type Worktree } from './registry.ts';
import { describeBlockers, findBlockers, type RemovalBlocker } from './removal-blockers.ts';
import { withSafetySnapshot } from './safety-snapshot.ts';
import { mainProject, openWorkspace, removeEmptyParents, type Workspace, withWorktreeLock } from './workspace.ts';

export interface RemoveOptions {
  /** Remove the folder whatever it holds. A snapshot is taken first. */
  force?: boolean;
  /** Also delete the branch, if it is merged. */
  pruneBranch?: boolean;
  /** Also delete the branch, even if it is not merged. */
  forceBranch?: boolean;
  dryRun?: boolean;
}

export interface RemovedWorktree {
  /** What `worktree recover` takes. */
  name: string;
  path: string;
  branch: string | null;
  head: string | null;
  branchDeleted: boolean;
  /** The snapshot that holds it. Null in a dry run, and when its folder was missing. */
  snapshot: string | null;
  /** What a flag overruled. */
  overruled: RemovalBlocker[];
  /** What could not be done once the removal had begun. */
  problems: string[];
}

/** A worktree, looked at once. */
export interface RemovalCandidate {
  worktree: Worktree;
  name: string;
  status: WorktreeStatus;
  blockers: RemovalBlocker[];
}

export async function examine(
  workspace: Workspace,
  worktree: Worktree,
  users: FolderUser[],
): Promise<RemovalCandidate> {
  const status = await statusOf(workspace, worktree, users);
  return {
    worktree,
    name: nameOfWorktree(workspace, worktree),
    status,
    blockers: await findBlockers(workspace, worktree, status),
  };
}

/** `--force` is about the folder, so it never deletes commits that only the branch has. */
export function remainingBlockers(
  { blockers }: RemovalCandidate,
  { force, pruneBranch, forceBranch }: RemoveOptions,
): RemovalBlocker[] {
  return blockers.filter(({ kind }) => (kind === 'unmerged' ? !forceBranch && (!force || pruneBranch) : !force));
}

/** Git's own checks stay on unless a flag overruled ours. If git refuses, that is the end: nothing else deletes the folder. */
async function askGitToRemove(workspace: Workspace, { worktree, blockers }: RemovalCandidate): Promise<string[]> {
  const forced = blockers.some(({ kind }) => kind !== 'unmerged');
  const args = ['worktree', 'remove', ...(forced ? ['--force', '--force'] : []), worktree.path];
  const { code, stderr } = await workspace.main.git.run(args, { accept: 'any' });
  if (code !== 0 && lstatIfPresent(worktree.repository.gitDir)) throw gitFailure(args, stderr, code);
  removeEmptyParents(workspace, worktree.path);
  return code === 0 ? [] : [`Part of ${worktree.path} is still there: ${stderr.trim().split('\n')[0]}`];
}

/** With no folder to snapshot, only the index can hold work. The main checkout's snapshot keeps the branch. */
async function guardMissing(
  workspace: Workspace,
  { worktree: { repository, head, path }, name }: RemovalCandidate,
): Promise<void> {
  const staged = await diffIndex(repository, head ?? emptyTree(repository));
  if (staged.length > 0) {
    throw new ClawbackError(
      'refused',
      `Worktree ${name} was not removed: its folder is missing, and it has staged work`,
      {
        details: staged.slice(0, 30).map((entry) => fromRaw(entry.path)),
        hint: `Bring ${path} back, or if it is gone for good: clawback worktree recover ${shellWord(name)}`,
      },
    );
  }
  await takeSnapshot(await mainProject(workspace), {
    kind: 'safety',
    command: 'worktree',
    reason: `before worktree remove ${name}`,
  });
  // One failed read makes a folder look missing, and a disk can come back. Git would delete it with no snapshot.
  if (locateGit(path)?.gitDir === repository.gitDir) {
    throw new ClawbackError('refused', `Worktree ${name} was not removed: its folder seemed missing, but is there`, {
      hint: 'Run the command again.',
    });
  }
}

async function deleteBranch({ main }: Workspace, branch: string, head: string | undefined): Promise<string[]> {
  try {
    if ((await branchTip(main, branch)) !== head) return [`Branch ${branch} has moved meanwhile, so it was kept`];
    await main.git.run(['branch', '-D', '--', branch]);
    return [];
  } catch (error) {
    return [`Branch ${branch} was kept: ${errorMessage(error)}`];
  }
}

/** Removes a worktree against which nothing stands. Call it in a turn. */
export async function removeCandidate(
  workspace: Workspace,
  candidate: RemovalCandidate,
  options: RemoveOptions,
): Promise<RemovedWorktree> {
  const { worktree, name, status, blockers } = candidate;
  const { path, branch, head } = worktree;
  const wanted = Boolean(branch && (options.pruneBranch || options.forceBranch));
  // Every branch is merged into itself.
  const isBase = wanted && (await findBase(workspace.main))?.name === branch;
  if (isBase) workspace.context.warn(`Branch ${branch} is the default base, so it is kept.`);
  const result: RemovedWorktree = {
    name,
    path,
    branch: branch ?? null,
    head: head ?? null,
    branchDeleted: wanted && !isBase,
    snapshot: null,
    overruled: blockers,
    problems: [],
  };
  if (options.dryRun) return result;
  const project = await mainProject(workspace);
  const remove = async (): Promise<void> => {
    result.problems = await askGitToRemove(workspace, candidate);
  };
  if (worktree.missing) await guardMissing(workspace, candidate).then(remove);
  else result.snapshot = await withSafetySnapshot(workspace, worktree, { name, dirty: status.dirty }, remove);
  const kept = branch && result.branchDeleted ? await deleteBranch(workspace, branch, head) : [];
  const problems = [...result.problems, ...kept];
  const outcome = problems.length > 0 ? 'partial' : 'ok';
  await noteDone(project, {
    command: 'worktree',
    reason: `remove ${name}`,
    outcome,
    detail: problems[0],
  });
  return { ...result, branchDeleted: result.branchDeleted && kept.length === 0, problems };
}

/** Removes a worktree, unless work would be lost with it. The main checkout is never removed. */
export async function removeWorktree(
  context: Context,
  branch: string,
  options: RemoveOptions = {},
): Promise<RemovedWorktree> {
  const workspace = await openWorkspace(context);
  return withWorktreeLock(workspace, 'worktree', async () => {
    const worktree = await findWorktree(workspace, branch);
    if (worktree.isMain) {
      throw new ClawbackError('refused', `${branch} is the main checkout, which is never removed`, {
        hint: 'clawback worktree list',
      });
    }
    const candidate = await examine(workspace, worktree, (await listFolderUsers(context))(worktree.path));
    const against = remainingBlockers(candidate, options);
    if (against.length === 0) return removeCandidate(workspace, candidate, options);
    const deletes = options.forceBranch || (options.pruneBranch && against.some(({ kind }) => kind === 'unmerged'));
    const forces = !deletes || remainingBlockers(candidate, { forceBranch: true }).length > 0;
    const flags = [forces && '--force', deletes ? '--force-branch' : options.pruneBranch && '--prune-branch'].filter(
      Boolean,
    );
    throw new ClawbackError('refused', `Worktree ${candidate.name} was not removed`, {
      details: describeBlockers(against),
      hint: `To take a snapshot and remove it anyway: clawback worktree remove ${shellWord(branch)} ${flags.join(' ')}`,
    });
  });
}
