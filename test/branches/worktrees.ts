import { createWorktree } from '../../src/features/worktrees/create-worktree.ts';
import { gitProject } from '../support/sandbox.ts';

export const LINES = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';

export const shop = (t, files = {}) =>
  gitProject(t, { 'a.txt': LINES, '.gitignore': '.env\nnode_modules\ndata/\n', ...files });

/** A new worktree, with the same methods as the project. */
export async function worktree(repo, branch, options) {
  return repo.box.folder((await createWorktree(repo.context, branch, options)).path);
}

export const commit = (folder, files, subject = 'feat: work') =>
  folder.write(files).sh(`git add -A && git commit -qm '${subject}'`);

export const branches = (repo) => repo.git("branch --format='%(refname:short)'").split('\n');
