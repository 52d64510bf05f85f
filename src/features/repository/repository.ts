import path from 'node:path';
import type { Environment } from '../../git/environment.ts';
import { type GitLocation, locateGit, peekGit } from '../../git/locate.ts';
import { type Git, userGit } from '../../git/run-git.ts';
import { resolveExisting, upwards } from '../../platform/disk/paths.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { redactorOf } from '../../store/project-secrets.ts';

/** A checkout, with git as its user would run it there. */
export interface Repository extends GitLocation {
  root: string;
  git: Git;
  redactor: Redactor;
}

/** The repository whose top level is this very folder, if there is one. */
export function repositoryAt(root: string, env: Environment): Repository | undefined {
  const location = locateGit(root);
  return location && { ...location, root, git: userGit(root, env), redactor: redactorOf({ cwd: root, env }) };
}

/** The repository that a folder is in, if there is one. */
export function repositoryAround(folder: string, env: Environment): Repository | undefined {
  for (const root of upwards(folder)) {
    const repository = repositoryAt(root, env);
    if (repository) return repository;
  }
  return undefined;
}

/** The folder of the main checkout. A bare repository has none, and stands for it. */
export async function mainRoot({ root, gitDir, commonDir, git }: Repository): Promise<string> {
  if (gitDir === commonDir) return root;
  // A submodule's git directory says where its checkout is.
  const named = await git.query(['config', '--file', path.join(commonDir, 'config'), 'core.worktree']);
  if (named) return resolveExisting(path.resolve(commonDir, named));
  return peekGit(path.dirname(commonDir))?.gitDir === commonDir ? path.dirname(commonDir) : commonDir;
}

/** The full id of the commit that a name stands for. There is none for HEAD before the first commit. */
export function commitNamed({ git }: Repository, name: string): Promise<string | undefined> {
  return git.ask(['rev-parse', '--quiet', '--verify', '--end-of-options', `${name}^{commit}`]);
}

export function shortHash({ git }: Repository, commit: string): Promise<string> {
  return git.text(['rev-parse', '--short', commit]);
}

/** Undefined when HEAD is detached. Git's own short form becomes `heads/NAME` when a tag has the same name. */
export async function currentBranch({ git }: Repository): Promise<string | undefined> {
  return (await git.query(['symbolic-ref', '--quiet', 'HEAD']))?.replace(/^refs\/heads\//, '');
}
