import path from 'node:path';
import { readableIn } from '../../../git/held-objects.ts';
import { headRef } from '../../../git/read-refs.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import { isPartialCopy } from '../../../store/borrowed.ts';
import type { Project } from '../../../store/project.ts';
import { placeOf } from '../../place-of.ts';
import { repositoryIn } from '../diff-git.ts';
import { liveGit } from './live-repository.ts';
import type { RepositoryPlan } from './plan-git.ts';
import { commitsToReturn, restoreReflogs } from './restore-reflogs.ts';
import { blobsOf, objectsInProgress, returnObjects } from './return-objects.ts';
import { changeIndex } from './write-index.ts';
import { isId, updateRefs, updateStashes } from './write-refs.ts';

const stagedBlobs = ({ index }: RepositoryPlan): string[] => blobsOf([...index.values()].flatMap(({ after }) => after));

/** Git refuses a ref to an object that it lacks, but would take such an index entry, and be broken by it. */
async function stagedButLost(project: Project, plan: RepositoryPlan): Promise<RawPath[]> {
  if (isPartialCopy(project.store, plan.state)) return [];
  const held = new Set(await readableIn(liveGit(project, plan.state), stagedBlobs(plan)));
  return [...plan.index].flatMap(([at, { after }]) => (blobsOf(after).every((id) => held.has(id)) ? [] : at));
}

/** Puts back the objects that the plan's refs, stashes and index need. It only adds, so it can go before all else. */
export async function prepareRepository(project: Project, plan: RepositoryPlan): Promise<void> {
  const { state, source, refs, stashes, staying, files } = plan;
  const wanted = repositoryIn(source, state.dir);
  const ids = [
    ...[...refs.values(), ...[...staying.values()].map(({ was }) => was)].filter(isId),
    ...stashes.filter((stash) => !state.stashes.includes(stash)).map(({ id }) => id),
    ...(await commitsToReturn(plan)),
    ...stagedBlobs(plan),
    ...(wanted && files.length > 0 ? await objectsInProgress(source, wanted) : []),
  ];
  if (ids.length > 0) await returnObjects(liveGit(project, state), source, state, ids);
}

/**
 * Changes refs, reflogs, stashes and the index. The working files must be in place, since the index notes how they stand.
 * Returns the paths whose staged versions cannot come back.
 */
export async function updateRepository(
  project: Project,
  plan: RepositoryPlan,
  message: string,
  draftName: string,
): Promise<RawPath[]> {
  const { state, stashes } = plan;
  const git = liveGit(project, state);
  await updateRefs(git, state, plan.refs, message);
  await restoreReflogs(project, plan);
  await updateStashes(git, state.stashes, stashes);
  const lost = await stagedButLost(project, plan);
  const index = new Map(plan.index);
  for (const at of lost) index.delete(at);
  if (index.size > 0) await changeIndex(project, state, index, path.join(placeOf(project, state.dir), draftName));
  return lost;
}

/** A linked worktree that is made anew needs its objects and its branch from the repository that it shares. */
export async function rejoinRepository(
  project: Project,
  { base, state }: RepositoryPlan,
  needed: string[],
): Promise<void> {
  const branch = headRef(state);
  const tip = state.refs[branch ?? 'HEAD'];
  const git = liveGit(project, { ...state, dir: state.common });
  await returnObjects(git, base, { ...state, refs: {}, stashes: [] }, [
    ...(tip ? [tip] : []),
    ...needed,
    ...(await objectsInProgress(base, state)),
  ]);
  if (branch && tip && !(await git.query(['rev-parse', '--quiet', '--verify', fromRaw(branch)]))) {
    await git.run(['update-ref', '-m', 'clawback: restore', fromRaw(branch), tip, '']);
  }
}
