import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type Repository, repositoryAround } from './repository.ts';

/** The checkout that the working folder is in. */
export function checkoutAt({ cwd, env }: Pick<Context, 'cwd' | 'env'>): Repository {
  const repository = repositoryAround(cwd, env);
  if (repository) return repository;
  throw new ClawbackError('not_found', `${cwd} is not in a git repository`, {
    hint: "Change to the repository's folder, or name it: clawback -C DIR COMMAND",
  });
}

export async function isAncestor({ git }: Repository, older: string, newer: string): Promise<boolean> {
  return (await git.run(['merge-base', '--is-ancestor', older, newer], { accept: [1] })).code === 0;
}

export function treeOf({ git }: Repository, commit: string): Promise<string> {
  return git.text(['rev-parse', `${commit}^{tree}`]);
}

/** Unlike `git commit`, `commit-tree` does not sign unless it is told to. */
export async function commitTree(
  { git }: Repository,
  { tree, parents, message }: { tree: string; parents: string[]; message: string },
): Promise<string> {
  const sign = (await git.ask(['config', '--type=bool', 'commit.gpgSign'])) === 'true' ? ['-S'] : [];
  const args = ['commit-tree', ...sign, ...parents.flatMap((parent) => ['-p', parent]), tree];
  return git.text(args, { input: `${message.trim()}\n` });
}
