import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { Finding } from '../guard/change.ts';
import { guardSettings } from '../guard/guard-settings.ts';
import type { GuardSettings } from '../guard/inspect.ts';
import { inspectWorking } from '../guard/inspect-working.ts';
import { asFileChange, type CommittedFile } from '../repository/file-changes.ts';
import { findCommitObstacle } from '../repository/obstacles.ts';
import type { Repository } from '../repository/repository.ts';
import type { WorkingChange } from '../repository/working-changes.ts';
import { findPushTarget, type PushTarget } from './push-branch.ts';
import { type Names, resolveNames, selectChanges } from './select-changes.ts';
import { readTreeStatus, type TreeStatus } from './tree-status.ts';

export interface CommitSelection {
  /** Files or folders, from the working folder. */
  paths?: string[];
  all?: boolean;
  push?: boolean;
  /** Asked when no path is named. It gives the positions of the files to commit. */
  pick?(files: CommittedFile[]): Promise<number[]>;
}

export interface CommitPlan {
  status: TreeStatus;
  names: Names;
  guard: GuardSettings;
  accepted: WorkingChange[];
  leftOut: Finding[];
  onDefaultBranch: boolean;
  target: PushTarget | undefined;
}

export const nothingToCommit = (): ClawbackError =>
  new ClawbackError('refused', 'Nothing to commit: those paths have no changes', { hint: 'git status' });

export function guardRefusal(findings: Finding[]): ClawbackError {
  const line = ({ path, line, rule, message, advice }: Finding): string =>
    `BLOCK: ${path ? `${path}${line ? `:${line}` : ''}: ` : ''}${message} [${rule}]. ${advice}.`;
  return new ClawbackError('refused', 'The guard objects, so nothing was committed', {
    details: findings.slice(0, 20).map(line),
    hint: 'Fix what it names or leave that out, then run the command again.',
  });
}

async function isDefaultBranch({ git }: Repository, branch: string | undefined): Promise<boolean> {
  const remoteHead = await git.ask(['symbolic-ref', '--quiet', 'refs/remotes/origin/HEAD']);
  if (remoteHead) return remoteHead === `refs/remotes/origin/${branch}`;
  const configured = await git.ask(['config', '--get', 'init.defaultBranch']);
  return branch !== undefined && ['main', 'master', configured].includes(branch);
}

async function namesFor(
  cwd: string,
  repository: Repository,
  changes: WorkingChange[],
  selection: CommitSelection,
): Promise<Names> {
  const { paths = [], all, pick } = selection;
  const hint = 'clawback commit PATH... -m MESSAGE';
  if (all && paths.length > 0) throw new ClawbackError('usage', 'Give paths or --all, not both', { hint });
  if (all) return new Set(['.']);
  if (paths.length > 0) return resolveNames(repository, cwd, paths);
  if (changes.length === 0) throw new ClawbackError('refused', 'Nothing to commit: the tree is clean');
  if (!pick) {
    const details = changes.slice(0, 20).map(({ path }) => `changed: ${fromRaw(path)}`);
    throw new ClawbackError('usage', 'Name the paths to commit, or ask for --all', { details, hint });
  }
  const picked = new Set(await pick(changes.map(asFileChange)));
  return new Set(changes.filter((_, position) => picked.has(position)).map(({ path }) => path));
}

/** Records the status, and finds every reason to refuse that can be known beforehand. It changes nothing. */
export async function planCommit(
  project: Project,
  repository: Repository,
  selection: CommitSelection,
): Promise<CommitPlan> {
  const obstacle = await findCommitObstacle(repository);
  if (obstacle) throw obstacle;
  const status = await readTreeStatus(repository);
  const target = selection.push ? await findPushTarget(project, repository, status.branch) : undefined;
  const names = await namesFor(project.context.cwd, repository, status.changes, selection);
  const selected = await selectChanges(repository, status.changes, names);
  if (selected.length === 0) throw nothingToCommit();
  const guard = await guardSettings(repository, project.context);
  const { accepted, leftOut } = await inspectWorking(repository, selected, guard);
  // What a folder happens to hold may be left out. A file that was asked for by name may not.
  const passed = new Set(accepted);
  const isMissed = selected.some((change) => !passed.has(change) && names.has(change.path));
  if (isMissed || accepted.length === 0) throw guardRefusal(leftOut);
  return {
    status,
    names,
    guard,
    accepted,
    leftOut,
    target,
    onDefaultBranch: await isDefaultBranch(repository, status.branch),
  };
}
