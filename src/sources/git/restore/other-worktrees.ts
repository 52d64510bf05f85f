import { headRef, type Stash, SYMBOLIC } from '../../../git/read-refs.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { liveGit } from './live-repository.ts';

/** Worktrees share their refs and stashes, and git does not note who made which. These are the signs that it leaves. */
export interface Ownership {
  isTheirRef(name: RawPath, before: string | undefined, after: string | undefined): boolean;
  isTheirStash(stash: Stash, made: boolean): boolean;
  /** Whether another worktree is on this branch now. Git lets only one be. */
  isTheirHead(head: string | undefined): boolean;
}

const ALL_OURS: Ownership = { isTheirRef: () => false, isTheirStash: () => false, isTheirHead: () => false };
const PER_WORKTREE = /^(?!refs\/)|^refs\/(bisect|worktree|rewritten)\//;

/** The branches that a worktree has had checked out since a time. */
async function visited(project: Project, state: RepositoryState, since: string): Promise<RawPath[]> {
  const args = ['log', '-g', '--date=unix', '--format=%gd %gs', 'HEAD', '--'];
  const { stdout } = await liveGit(project, state).probe(args);
  const moves = [...stdout.toString('latin1').matchAll(/\{(\d+)\} checkout: moving from (\S+) to (\S+)$/gm)];
  return moves
    .filter(([, at]) => Number(at) >= Date.parse(since) / 1000 - 1)
    .flatMap(([, , ...names]) => names.map((name) => `refs/heads/${name}`));
}

/** The last of `snapshots` is the present. */
export async function ownershipIn(
  project: Project,
  own: RepositoryState,
  snapshots: Snapshot[],
  since: string,
): Promise<Ownership> {
  const sharing = snapshots.flatMap(({ manifest }) =>
    manifest.repositories.filter(({ common }) => common === own.common),
  );
  const [ours, theirs] = [sharing.filter(({ dir }) => dir === own.dir), sharing.filter(({ dir }) => dir !== own.dir)];
  if (theirs.length === 0) return ALL_OURS;
  const branchesOf = async (states: RepositoryState[]): Promise<Set<RawPath | undefined>> => {
    const distinct = new Map(states.map((state) => [state.dir, state]));
    const earlier = await Promise.all([...distinct.values()].map((state) => visited(project, state, since)));
    return new Set([...states.map(headRef), ...earlier.flat()]);
  };
  const [ourBranches, theirBranches] = await Promise.all([branchesOf(ours), branchesOf(theirs)]);
  const theirCommits = new Set(
    theirs.flatMap(({ refs: { HEAD = '' } }) =>
      HEAD.startsWith(SYMBOLIC) ? ours.map(({ refs }) => refs[HEAD.slice(SYMBOLIC.length)]) : [HEAD],
    ),
  );
  const theirsNow = theirs.filter((state) => snapshots.at(-1)?.manifest.repositories.includes(state));
  return {
    isTheirHead: (head) => theirsNow.some((state) => headRef(state) && state.refs.HEAD === head),
    isTheirRef(name, before, after) {
      if (PER_WORKTREE.test(name) || after === undefined) return false;
      if (theirBranches.has(name)) return true;
      // A new ref that this worktree never stood on could be anyone's, and leaving it loses nothing.
      return !ourBranches.has(name) && (before === undefined || theirCommits.has(after));
    },
    isTheirStash({ message }, made) {
      const branch = /^(?:WIP on|On) ([^:]+):/.exec(message)?.[1];
      const ref = branch === '(no branch)' ? undefined : `refs/heads/${branch}`;
      return theirBranches.has(ref) || (made && !ourBranches.has(ref));
    },
  };
}
