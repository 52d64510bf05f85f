import type { RawPath } from '../../../platform/text/raw-path.ts';
import { isWithin } from '../../../platform/text/raw-path.ts';
import type { Left } from '../../description.ts';
import type { WantedFile } from '../../files/restore/file-action.ts';
import { planFiles } from '../../files/restore/plan-files.ts';
import { reverseFiles } from '../../files/restore/reverse-files.ts';
import type { Planning, Target, Work } from '../../source.ts';
import type { RepositoryDifference } from '../diff-git.ts';
import { diffRepositories } from '../diff-git.ts';
import type { RepositoryPlan } from './plan-git.ts';
import { planGit } from './plan-git.ts';
import { type AccessPlan, planAccess } from './restore-access.ts';

/** Git rewrites these as it goes. Where it has done so since, they are right as they are. */
const BOOKKEEPING = /\/(\w+_HEAD|MERGE_\w+|AUTO_MERGE|SQUASH_MSG)$/;

/** Its `actions` are on the files in git directories. */
export interface GitWork extends Work {
  repositories: RepositoryPlan[];
  access: AccessPlan[];
  left: Left[];
}

/** The repositories that were deleted with these files' folders. */
async function deletedWith(files: WantedFile[], { project, now }: Planning): Promise<RepositoryPlan[]> {
  const sourceOf = new Map(files.map(({ path, source }) => [path, source]));
  const moves: RepositoryDifference[] = [];
  for (const source of new Set(sourceOf.values())) {
    for (const move of await diffRepositories(source, now))
      if (move.lost === 'missing' && sourceOf.get(move.before?.workTree ?? '') === source) moves.push(move);
  }
  return planGit(project, { now, moves, since: '', onlyLost: true });
}

async function planRepositories(
  target: Target<RepositoryDifference>,
  planning: Planning,
): Promise<Pick<GitWork, 'repositories' | 'access' | 'left'>> {
  const { project, now } = planning;
  if (target.kind === 'files') return { repositories: await deletedWith(target.files, planning), access: [], left: [] };
  const { since } = target;
  const all = target.kind === 'reverse' ? target.changes : await diffRepositories(target.snapshot, now);
  if (target.kind === 'restore' && !target.whole) {
    // A lost repository comes back with the folder that it is in.
    const moves = all.filter(({ before, after }) => target.selection.has((before ?? after)?.workTree ?? ''));
    return { repositories: await planGit(project, { now, moves, since, onlyLost: true }), access: [], left: [] };
  }
  const { readable: moves, ...rest } = await planAccess(project, now, all);
  return {
    ...rest,
    repositories: await planGit(project, { now, moves, since, mayRemoveOwn: target.kind === 'reverse' }),
  };
}

export async function planGitWork(target: Target<RepositoryDifference>, planning: Planning): Promise<GitWork> {
  const planned = await planRepositories(target, planning);
  const { repositories } = planned;
  const leaving = repositories.filter(({ remove }) => remove).map(({ state }) => state.dir);
  const clashes = new Map<RawPath, string>();
  const work: GitWork = { ...planned, leaving, clashes, actions: [] };
  for (const { base, files } of repositories) {
    const tried = await reverseFiles(base, files, target.kind !== 'reverse' || target.force);
    for (const [path, why] of tried.clashes) if (!BOOKKEEPING.test(path)) clashes.set(path, why);
    const wanted = tried.files.filter(({ path }) => !tried.clashes.has(path));
    const { actions, left } = await planFiles(planning.project, base, wanted);
    work.actions.push(...actions.filter(({ path }) => !leaving.some((dir) => isWithin(dir, path))));
    work.left.push(...left);
  }
  return work;
}
