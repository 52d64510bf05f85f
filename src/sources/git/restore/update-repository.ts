import path from 'node:path';
import { headRef, readStashes, type Stash, SYMBOLIC } from '../../../git/read-refs.ts';
import type { Git } from '../../../git/run-git.ts';
import { fromRaw, type RawPath, rawBytes } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import { placeOf } from '../../place-of.ts';
import { repositoryIn, stashKey } from '../diff-git.ts';
import { liveGit } from './live-repository.ts';
import type { RepositoryPlan } from './plan-git.ts';
import { commitsInReflogs, restoreReflogs } from './restore-reflogs.ts';
import { blobsOf, objectsInProgress, returnObjects } from './return-objects.ts';
import { changeIndex } from './write-index.ts';

const isId = (value: string | undefined): value is string => value !== undefined && !value.startsWith(SYMBOLIC);

/** Puts back the objects that the plan's refs, stashes and index need. It only adds, so it can go before all else. */
export async function prepareRepository(project: Project, plan: RepositoryPlan): Promise<void> {
  const { state, source, refs, stashes, index, staying, files } = plan;
  const wanted = repositoryIn(source, state.dir);
  const ids = [
    ...[...refs.values(), ...[...staying.values()].map(({ was }) => was)].filter(isId),
    ...stashes.filter((stash) => !state.stashes.includes(stash)).map(({ id }) => id),
    ...commitsInReflogs(plan),
    ...blobsOf([...index.values()].flatMap(({ after }) => after)),
    ...(wanted && files.length > 0 ? await objectsInProgress(source, wanted) : []),
  ];
  if (ids.length > 0) await returnObjects(liveGit(project, state), source, state, ids);
}

async function updateRefs(git: Git, { state, refs }: RepositoryPlan, message: string): Promise<void> {
  const run = async (changes: [RawPath, string | undefined][]): Promise<void> => {
    // Git refuses if a ref is no longer where the plan saw it.
    const lines = changes.map(([name, wanted]) => {
      const current = state.refs[name];
      const old = isId(current) ? ` ${current}` : '';
      if (!wanted) return `option no-deref\ndelete ${name}${old}\n`;
      return `option no-deref\n${current ? 'update' : 'create'} ${name} ${wanted}${old}\n`;
    });
    if (lines.length > 0) await git.run(['update-ref', '-m', message, '--stdin'], { input: rawBytes(lines.join('')) });
  };
  const all = [...refs];
  // Apart, since git will not change HEAD with the branch that it is on, nor make `a/b` while `a` goes.
  await run(all.filter(([name, wanted]) => name === 'HEAD' && isId(wanted)));
  await run(all.filter(([, wanted]) => wanted === undefined));
  await run(all.filter(([name, wanted]) => name !== 'HEAD' && isId(wanted)));
  for (const [name, wanted] of all) {
    if (wanted?.startsWith(SYMBOLIC))
      await git.run(['symbolic-ref', '-m', message, fromRaw(name), fromRaw(wanted.slice(SYMBOLIC.length))]);
  }
}

/** Git can only push on top, so all above the oldest difference are taken off, and put back. */
async function updateStashes(git: Git, known: Stash[], planned: Stash[]): Promise<void> {
  const live = (await readStashes(git)) ?? [];
  const isNew = (stash: Stash): boolean => ![...known, ...planned].some((other) => stashKey(other) === stashKey(stash));
  const wanted = [...live.filter(isNew), ...planned];
  let same = 0;
  while (same < Math.min(live.length, wanted.length) && live.at(-1 - same)?.id === wanted.at(-1 - same)?.id) same++;
  // The ref outlives an expired reflog, and git logs nothing when a ref is set to what it is already.
  if (same === 0) await git.run(['update-ref', '-d', 'refs/stash']);
  for (let extra = same > 0 ? live.length - same : 0; extra > 0; extra--) {
    await git.run(['reflog', 'delete', '--updateref', '--rewrite', 'refs/stash@{0}']);
  }
  for (const { id, message, date } of wanted.slice(0, wanted.length - same).reverse()) {
    await git.run(['update-ref', '--create-reflog', '-m', fromRaw(message) || 'stash', 'refs/stash', id], {
      env: { GIT_COMMITTER_DATE: `@${date}` },
    });
  }
}

/** Changes refs, reflogs, stashes and the index. The working files must be in place, since the index notes how they stand. */
export async function updateRepository(
  project: Project,
  plan: RepositoryPlan,
  message: string,
  draftName: string,
): Promise<void> {
  const { state, stashes, index } = plan;
  const git = liveGit(project, state);
  await updateRefs(git, plan, message);
  await restoreReflogs(project, plan);
  if (stashes.map(stashKey).join() !== state.stashes.map(stashKey).join())
    await updateStashes(git, state.stashes, stashes);
  if (index.size > 0) await changeIndex(project, state, index, path.join(placeOf(project, state.dir), draftName));
}

/** A linked worktree that is made anew needs its objects and its branch from the repository that it shares. */
export async function rejoinRepository(
  project: Project,
  { base, state }: RepositoryPlan,
  blobs: string[],
): Promise<void> {
  const branch = headRef(state);
  const tip = state.refs[branch ?? 'HEAD'];
  const git = liveGit(project, { ...state, dir: state.common });
  await returnObjects(git, base, { ...state, refs: {}, stashes: [] }, [
    ...(tip ? [tip] : []),
    ...blobs,
    ...(await objectsInProgress(base, state)),
  ]);
  if (branch && tip && !(await git.query(['rev-parse', '--quiet', '--verify', fromRaw(branch)]))) {
    await git.run(['update-ref', '-m', 'clawback: restore', fromRaw(branch), tip, '']);
  }
}
