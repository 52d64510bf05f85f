import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { commonDirOf } from '../../git/locate.ts';
import { userGit } from '../../git/run-git.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { type Repository, repositoryAround } from '../repository/repository.ts';

function asGitNamesIt({ cwd, env }: Context): Repository | undefined {
  const here = repositoryAround(cwd, env);
  const gitDir = env.GIT_DIR && resolveExisting(path.resolve(cwd, env.GIT_DIR));
  if (!gitDir || gitDir === here?.gitDir) return here;
  const root = path.resolve(cwd, env.GIT_WORK_TREE ?? '.');
  const git = userGit(root, env).with({ GIT_DIR: gitDir, GIT_WORK_TREE: root });
  return { root, gitDir, commonDir: commonDirOf(gitDir), git, redactor: redactorOf({ cwd: root, env }) };
}

/**
 * The repository around `folder`, or else the one that git is running a hook for. In a hook it reads the index that
 * git names, which for `git commit -a` or `git commit PATH` is not the usual one.
 */
export function hookRepository(context: Context, folder?: string): Repository {
  const { cwd, env } = context;
  const current = asGitNamesIt(context);
  const start = resolveExisting(path.resolve(cwd, folder ?? '.'));
  const repository = folder === undefined ? current : fs.existsSync(start) ? repositoryAround(start, env) : undefined;
  if (!repository) throw new ClawbackError('not_found', `${start} is in no git repository`, { hint: 'git init' });
  if (!env.GIT_INDEX_FILE || repository.gitDir !== current?.gitDir) return repository;
  return { ...repository, git: repository.git.with({ GIT_INDEX_FILE: path.resolve(cwd, env.GIT_INDEX_FILE) }) };
}
