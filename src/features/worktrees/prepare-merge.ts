import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { checkedMessage } from '../commit/checked-message.ts';
import { composeMessage } from '../messages/compose-message.ts';
import { activeRules } from '../messages/message-rules.ts';
import { missingIdentity, unfinishedWork } from '../repository/obstacles.ts';
import { branchTip, resolveBase } from '../repository/resolve-base.ts';
import { dirtyFiles } from './list-worktrees.ts';
import { baseOf } from './merged.ts';
import { findWorktree, type Worktree } from './registry.ts';
import type { Workspace } from './workspace.ts';

export interface MergeOptions {
  /** The branch to merge into. The default is the one that the worktree was made from. */
  base?: string;
  squash?: boolean;
  /** For the squashed commit, or the merge commit if one is needed. */
  message?: string;
  /** Keep the worktree and its branch. */
  keep?: boolean;
  dryRun?: boolean;
}

export interface Merge {
  worktree: Worktree;
  branch: string;
  tip: string;
  /** The branch that moves, and where it stands. */
  base: string;
  baseTip: string;
  /** What the work goes on top of: the base, or its branch on `origin` if that is ahead. */
  onto: string;
}

/** Finds what would be merged into what, and refuses what cannot be. */
export async function prepareMerge(workspace: Workspace, name: string, options: MergeOptions): Promise<Merge> {
  const { main } = workspace;
  const worktree = await findWorktree(workspace, name);
  const { branch, head: tip } = worktree;
  const refuse = (message: string, hint: string, details?: string[]): never => {
    throw new ClawbackError('refused', message, { hint, details });
  };
  if (worktree.isMain) return refuse(`${name} is the main checkout`, 'Name a linked worktree: clawback worktree list');
  const dirty = await dirtyFiles(worktree);
  if (!dirty) return refuse(`The worktree of ${name} is missing, or cannot be read`, 'clawback worktree list');
  const obstacle = (await unfinishedWork(worktree.repository)) ?? (await missingIdentity(main));
  if (obstacle) throw obstacle;
  const there = `-C ${shellWord(worktree.path)}`;
  if (!branch || !tip) return refuse(`Worktree ${name} is on no branch`, `git ${there} switch -c NAME`);
  if (dirty.length > 0) {
    const message = `Worktree ${name} has ${plural(dirty.length, 'uncommitted file')}, which a merge would leave out`;
    return refuse(message, `Commit or delete them. See: git ${there} status`, dirty.slice(0, 30));
  }
  const base = (options.base === undefined && (await baseOf(main, branch))) || (await resolveBase(main, options.base));
  const baseTip = await branchTip(main, base.name);
  if (!baseTip || base.name === branch) {
    const problem = baseTip ? `${branch} cannot be merged into itself` : `${base.name} is not a local branch`;
    return refuse(problem, `clawback worktree merge ${shellWord(name)} --base BRANCH`);
  }
  return { worktree, branch, tip, base: base.name, baseTip, onto: base.commit };
}

async function squashMessage({ main }: Workspace, project: Project, { branch, tip, onto }: Merge): Promise<string> {
  const log = await main.git.text([
    'log',
    '--no-show-signature',
    '--no-merges',
    '--reverse',
    '-z',
    '--format=%B',
    `${onto}..${tip}`,
  ]);
  const messages = log.split('\0').filter(Boolean);
  if (messages.length === 1) return messages.join();
  const subjects = messages.map((message) => message.split('\n')[0] ?? '');
  const types = subjects.map((subject) => /^(\w+)[(!:]/.exec(subject)?.[1]);
  const type = ['feat', 'fix'].find((each) => types.includes(each)) ?? 'chore';
  const title = await composeMessage(activeRules(project), { type, summary: `merge ${branch}` });
  return `${title}\n\n${subjects.map((subject) => `- ${subject}`).join('\n')}`;
}

/** No `commit-msg` hook sees this message, so one that was typed is held to the project's rules here. */
export async function mergeMessage(
  workspace: Workspace,
  project: Project,
  merge: Merge,
  { message, squash }: MergeOptions,
): Promise<string> {
  if (message === undefined)
    return project.redactor.text(
      squash ? await squashMessage(workspace, project, merge) : `Merge branch '${merge.branch}' into ${merge.base}`,
    );
  return checkedMessage(project, message);
}
