import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { describeAction } from '../files/restore/file-action.ts';
import type { Source } from '../source.ts';
import { captureGit } from './capture-git.ts';
import type { RepositoryDifference } from './diff-git.ts';
import { diffRepositories, isChange, partOfMove } from './diff-git.ts';
import type { GitWork } from './restore/git-work.ts';

/** Git's state: each repository's refs, stashes, index, config and objects, and a merge or rebase in progress. */
export const gitSource: Source<RepositoryDifference, GitWork> = {
  capture: captureGit,
  diff: diffRepositories,
  part: partOfMove,
  matters: isChange,
  plan: async (target, planning) => (await import('./restore/git-work.ts')).planGitWork(target, planning),
  stage: async (work, restoring) => (await import('./restore/stage-git.ts')).stageGit(work, restoring),

  async describe({ repositories, access, actions, left }, project) {
    const { describeGit } = await import('./restore/describe-git.ts');
    const remarks = { left: [...left], warnings: [], notes: [] };
    const git = await describeGit(project, repositories, remarks);
    for (const { state, modes } of access) {
      const what = `restore the permissions of ${plural(modes.length, 'path')} in ${fromRaw(state.dir)}`;
      git.push({ repository: fromRaw(state.workTree ?? '') || '.', what });
    }
    return { ...remarks, git, files: actions.map(describeAction) };
  },
};
