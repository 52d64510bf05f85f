import fs from 'node:fs';
import path from 'node:path';
import { canReadAll } from '../../../git/held-objects.ts';
import type { IndexEntry } from '../../../git/index-file.ts';
import { headRef, type Stash, SYMBOLIC, tipsOf } from '../../../git/read-refs.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import { fromRaw, joinRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { diffStagedIndexes, type IndexChange, isSameStaging } from '../../../store/staged-index.ts';
import type { FileDifference } from '../../files/diff-files.ts';
import { placeOf } from '../../place-of.ts';
import { indexIn, isRemoteRef, lossOf, type RepositoryDifference, repositoryIn, stashKey } from '../diff-git.ts';
import { liveGit } from './live-repository.ts';
import { type Ownership, ownershipIn } from './other-worktrees.ts';
import { type LostEntries, planReflogs } from './restore-reflogs.ts';

/** What one repository is to become. */
export interface RepositoryPlan {
  /** What the changes below apply to: the repository as it is now or, with `rebuild`, as that snapshot has it. */
  base: Snapshot;
  state: RepositoryState;
  /** Why it is made anew from `base`. Whatever stands in its place is set aside. */
  rebuild?: NonNullable<RepositoryDifference['lost']>;
  /** It is set aside, and nothing takes its place. */
  remove?: boolean;
  /** The snapshot whose store has the objects that the changes need. */
  source: Snapshot;
  refs: Map<RawPath, string | undefined>;
  stashes: Stash[];
  /** `before` is what is staged now. */
  index: Map<RawPath, IndexChange>;
  files: FileDifference[];
  reflogs: Map<RawPath, LostEntries>;
  /** Refs that others have moved since, or that another worktree made, with what each was. */
  staying: Map<RawPath, { was: string | undefined; why: 'moved' | 'theirs' | 'taken' }>;
}

function unchanged(base: Snapshot, state: RepositoryState): RepositoryPlan {
  return {
    base,
    state,
    source: base,
    refs: new Map(),
    stashes: state.stashes,
    index: new Map(),
    files: [],
    reflogs: new Map(),
    staying: new Map(),
  };
}

export const refAfter = ({ refs, state }: RepositoryPlan, name: RawPath): string | undefined =>
  refs.has(name) ? refs.get(name) : state.refs[name];

/** Whether others have moved the branch that HEAD would leave, or the one that it would go back to. */
function haveBranchesMoved(plan: RepositoryPlan, before: RepositoryState, after: RepositoryState): boolean {
  return [headRef(before), headRef(after)].some(
    (branch) => branch && ![before.refs[branch], after.refs[branch]].includes(refAfter(plan, branch)),
  );
}

function reverseRefs(
  plan: RepositoryPlan,
  names: RawPath[],
  before: RepositoryState,
  after: RepositoryState,
  ownership: Ownership,
): void {
  // HEAD goes first, so that the branch which it is left on is known.
  for (const name of names.toSorted((a, b) => Number(b === 'HEAD') - Number(a === 'HEAD'))) {
    const [was, became, current] = [before.refs[name], after.refs[name], refAfter(plan, name)];
    if (current === was || (isRemoteRef(name) && (current !== undefined || became !== undefined))) continue;
    const isStoodOn = was === undefined && refAfter(plan, 'HEAD') === SYMBOLIC + name && headRef(before) !== name;
    if (ownership.isTheirRef(name, was, became)) plan.staying.set(name, { was, why: 'theirs' });
    else if (current !== became || isStoodOn || (name === 'HEAD' && (!was || haveBranchesMoved(plan, before, after))))
      plan.staying.set(name, { was, why: 'moved' });
    else if (name === 'HEAD' && ownership.isTheirHead(was)) plan.staying.set(name, { was, why: 'taken' });
    else plan.refs.set(name, was);
    if (plan.refs.get(name) === plan.state.refs[name]) plan.refs.delete(name);
  }
}

function reverseStashes(plan: RepositoryPlan, before: Stash[], after: Stash[], ownership: Ownership): void {
  const has = (list: Stash[], stash: Stash): boolean => list.some((other) => stashKey(other) === stashKey(stash));
  const stashes = plan.stashes.filter(
    (stash) => has(before, stash) || !has(after, stash) || ownership.isTheirStash(stash, true),
  );
  // Oldest first, each just above the one that it lay on.
  for (const [position, stash] of [...before.entries()].reverse()) {
    if (has(after, stash) || has(stashes, stash) || ownership.isTheirStash(stash, false)) continue;
    const older = stashes.findIndex((other) => has(before.slice(position + 1), other));
    stashes.splice(older < 0 ? stashes.length : older, 0, stash);
  }
  plan.stashes = stashes;
}

/** What was staged anew since stays as it is. */
async function reverseIndex(plan: RepositoryPlan, { dir, to, index }: RepositoryDifference): Promise<void> {
  if (index.size === 0 || !plan.base.indexes.has(dir)) return;
  const since = await diffStagedIndexes(indexIn(to, dir), indexIn(plan.base, dir));
  for (const [at, change] of index) {
    const staged: IndexEntry[] = since.get(at)?.after ?? change.after;
    if (!isSameStaging(plan.index.get(at)?.after ?? staged, change.after)) continue;
    if (isSameStaging(staged, change.before)) plan.index.delete(at);
    else plan.index.set(at, { before: staged, after: change.before });
  }
}

/** Why a repository must be made anew to be `wanted` again, if it must. A copy that has all its commits is the same one. */
async function whyRebuild(
  project: Project,
  wanted: RepositoryState,
  current: RepositoryState | undefined,
): Promise<RepositoryDifference['lost']> {
  const loss = lossOf(wanted, current);
  if (
    loss === 'missing' &&
    wanted.dir !== joinRaw(wanted.workTree ?? '', '.git') &&
    fs.existsSync(placeOf(project, wanted.dir))
  ) {
    // Only the `.git` that led to it was lost.
    const leadsTo = readIfPresent(path.join(placeOf(project, wanted.dir), 'gitdir'))
      ?.toString()
      .trim();
    const isOurs =
      !leadsTo ||
      path.resolve(placeOf(project, wanted.dir), leadsTo) === placeOf(project, joinRaw(wanted.workTree ?? '', '.git'));
    if (!isOurs) project.context.warn(`${fromRaw(wanted.dir)} now belongs to another worktree, and stays as it is`);
    return undefined;
  }
  if (loss !== 'replaced' || !current) return loss;
  const hasAll = current.format === wanted.format && (await canReadAll(liveGit(project, current), tipsOf(wanted)));
  return hasAll ? undefined : loss;
}

export interface GitPlanning {
  now: Snapshot;
  /** Newest first. */
  moves: RepositoryDifference[];
  /** When the oldest move began. */
  since: string;
  /** Bring back only repositories that were lost. */
  onlyLost?: boolean;
  /** Whether the project's own repository may go, if the moves made it. */
  mayRemoveOwn?: boolean;
}

/** Reverses moves against the repositories as they are now. What others have done since stays. */
export async function planGit(
  project: Project,
  { now, moves, since, onlyLost, mayRemoveOwn }: GitPlanning,
): Promise<RepositoryPlan[]> {
  const plans = new Map<RawPath, RepositoryPlan>();
  for (const move of moves) {
    const { dir, from, to, before, after } = move;
    const present = repositoryIn(now, dir);
    const plan = plans.get(dir) ?? (present && unchanged(now, present));
    const current = plan?.remove ? undefined : plan?.state;
    const rebuild = before && move.lost && (await whyRebuild(project, before, current));
    if (before && rebuild) {
      plans.set(dir, { ...unchanged(from, before), rebuild: lossOf(before, present) ?? rebuild });
    } else if (plan && after && !before && !onlyLost) {
      const isAsMade = Object.keys({ ...after.refs, ...plan.state.refs }).every(
        (name) => isRemoteRef(name) || refAfter(plan, name) === after.refs[name],
      );
      const isInProject = !dir.startsWith('/') && (after.workTree !== '' || mayRemoveOwn);
      if (!present) plans.delete(dir);
      else if (isInProject && isAsMade && plan.stashes.length <= after.stashes.length)
        plans.set(dir, { ...unchanged(now, present), remove: true });
    } else if (plan && current && before && after && !onlyLost && (!current.damaged || before.damaged)) {
      const ownership = await ownershipIn(project, current, [from, to, now], since);
      reverseRefs(plan, move.refs, before, after, ownership);
      if (move.stashes) reverseStashes(plan, before.stashes, after.stashes, ownership);
      await reverseIndex(plan, move);
      plan.files.push(...move.files.map((change) => ({ ...change, from })));
      await planReflogs(plan, move, (name) => refAfter(plan, name) !== undefined);
      plan.source = from;
      plans.set(dir, plan);
    }
  }
  return [...plans.values()];
}
