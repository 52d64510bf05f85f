import { type Git, isolatedGit } from '../../../git/run-git.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import { placeOf } from '../../place-of.ts';

/** Git on one of the project's repositories, with no hook, filter or setting of the user's. */
export function liveGit(project: Project, { dir }: RepositoryState): Git {
  // A submodule's config names its checkout, and git will not start if that is gone.
  return isolatedGit(placeOf(project, dir), project.context.env).with({ GIT_WORK_TREE: placeOf(project, dir) });
}
