import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural, shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { noteDone } from '../../store/record-operation.ts';
import { commitTree, treeOf } from '../repository/checkout.ts';
import { shortHash } from '../repository/repository.ts';
import { branchTip } from '../repository/resolve-base.ts';
import { runCheck } from '../repository/run-validate.ts';
import { withScratch } from '../worktrees/scratch.ts';
import { openWorkspace } from '../worktrees/workspace.ts';
import type { Split } from './prepare-split.ts';
import { writeTrees } from './write-trees.ts';

export interface SplitCommit {
  id: string;
  /** Git's short form. */
  hash: string;
  subject: string;
  files: number;
  hunks: number;
  /** True if the build command ran here, and so passed. */
  built: boolean;
}

export interface Decomposition {
  branch: string;
  decomposed: string;
  mergeBase: string;
  /** The tree that both branches end in. */
  tree: string;
  commits: SplitCommit[];
  /** The commands that put the new commits under the old name. */
  swap: string[];
}

async function makeCommits({ diff, steps, buildCommand }: Split): Promise<SplitCommit[]> {
  const trees = await writeTrees(
    diff,
    steps.map(({ hunks }) => hunks),
  );
  const commits: SplitCommit[] = [];
  for (const [index, { subject, message, hunks, build }] of steps.entries()) {
    const parents = [commits.at(-1)?.id ?? diff.mergeBase];
    const id = await commitTree(diff.repository, { tree: trees[index] ?? '', parents, message });
    const files = new Set(hunks.map(({ file }) => file)).size;
    const built = build && buildCommand !== undefined;
    commits.push({ id, hash: await shortHash(diff.repository, id), subject, files, hunks: hunks.length, built });
  }
  return commits;
}

async function buildEach(project: Project, { file, buildCommand }: Split, commits: SplitCommit[]): Promise<void> {
  const first = commits.find(({ built }) => built);
  if (!first || !buildCommand) return;
  await withScratch(await openWorkspace(project.context), first.id, async (scratch) => {
    await scratch.setUp(project);
    for (const [index, { id, hash, subject, built }] of commits.entries()) {
      if (!built) continue;
      await scratch.git(['checkout', '--quiet', '--force', '--detach', id]);
      const what = `The build of commit ${index + 1} of ${commits.length}, "${subject}",`;
      await runCheck(project, buildCommand, scratch.root, what).catch((error) => {
        if (!(error instanceof ClawbackError)) throw error;
        throw new ClawbackError('execution', error.message, {
          details: error.details,
          hint: `No branch was made. See the commit with git show ${hash}, then move hunks or set build = false in ${shellWord(file)}`,
        });
      });
    }
  });
}

async function swapCommands({ diff: { repository, branch, head }, target }: Split): Promise<string[]> {
  let kept = `${branch}-original`;
  for (let count = 2; await branchTip(repository, kept); count++) kept = `${branch}-original-${count}`;
  // The trees are the same, so moving the ref disturbs no file. Naming the old tip makes git refuse if it has moved.
  const commands = [
    ['branch', kept, branch],
    ['update-ref', `refs/heads/${branch}`, target, await shortHash(repository, head)],
    ['branch', '-D', target],
  ];
  return commands.map((words) => `git ${words.map(shellWord).join(' ')}`);
}

async function warnIfPushed(
  { context }: Project,
  { diff: { repository, branch, head, mergeBase } }: Split,
): Promise<void> {
  const count = (...more: string[]): Promise<string> =>
    repository.git.text(['rev-list', '--count', `${mergeBase}..${head}`, ...more]);
  if ((await count()) !== (await count('--not', '--remotes')))
    context.warn(
      `Commits of ${branch} are already pushed. Swapping the branches rewrites history that others may have.`,
    );
}

/** Makes `BRANCH-decomposed`. The branch appears only once the trees are proven the same and every build has passed. */
export async function applyDecompose(project: Project, split: Split): Promise<Decomposition> {
  const { diff, target } = split;
  const { repository, branch, mergeBase } = diff;
  const commits = await makeCommits(split);
  const tip = commits.at(-1)?.id ?? mergeBase;
  const [tree, original] = await Promise.all([treeOf(repository, tip), treeOf(repository, diff.head)]);
  if (tree !== original) {
    throw new ClawbackError('internal', `The new commits do not end in the tree of ${branch}, so no branch was made`, {
      hint: `git diff ${diff.head} ${tip}`,
    });
  }
  await buildEach(project, split, commits);
  await repository.git.run(['update-ref', '-m', `decompose: from ${branch}`, `refs/heads/${target}`, tip, '']);
  const reason = `split ${branch} into ${plural(commits.length, 'commit')} on ${target}`;
  await noteDone(project, { command: 'decompose', reason, outcome: 'ok', commit: tip });
  await warnIfPushed(project, split);
  return { branch, decomposed: target, mergeBase, tree, commits, swap: await swapCommands(split) };
}
