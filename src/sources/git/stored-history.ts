import { allHeldBy, holdsWhole } from '../../git/held-objects.ts';
import { tipsOf } from '../../git/read-refs.ts';
import { type Git, isolatedGit } from '../../git/run-git.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { joinRaw } from '../../platform/text/raw-path.ts';
import { borrowedDir, isPartialCopy } from '../../store/borrowed.ts';
import { hasContent } from '../../store/entry.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';

/** Git on the store's copy of a repository's objects. */
export const borrowedGit = (store: Store, state: RepositoryState): Git =>
  isolatedGit(borrowedDir(store, state), store.context.env);

/** Whether the store has some objects and all that they reach, short of what `stops` reach. */
type HistoryCheck = (ids: string[], stops: string[]) => Promise<boolean>;

/** `shallowFile` says where a shallow clone ends, and need not exist. */
export function historyCheck(store: Store, state: RepositoryState, shallowFile: string): HistoryCheck {
  const git = borrowedGit(store, state).with({ GIT_SHALLOW_FILE: shallowFile });
  const flags = isPartialCopy(store, state) ? ['--missing=allow-any'] : [];
  return (ids, stops) => holdsWhole(git, ids, stops, flags);
}

/** Runs `use` with the check for a repository as a snapshot has it. */
export async function withHistoryCheck<T>(
  snapshot: Snapshot,
  state: RepositoryState,
  use: (isWhole: HistoryCheck) => Promise<T>,
): Promise<T> {
  const { store } = snapshot;
  const shallow = await snapshot.entryAt(joinRaw(state.common, 'shallow'));
  const file = store.scratchPath();
  try {
    if (hasContent(shallow)) await store.extract(shallow, file);
    return await use(historyCheck(store, state, file));
  } finally {
    removeScratch(file);
  }
}

/** A prune that is under way leaves a few commits in part. To find many takes more checks than this. */
const MOST_CHECKS = 64;

/**
 * Those of the commits that the store has whole: a prune can have taken one, or part of it, before it was copied. Where
 * many are not whole, the repository itself was damaged, and all that the store has of it is wanted.
 */
export async function wholeAmong(snapshot: Snapshot, state: RepositoryState, commits: string[]): Promise<string[]> {
  if (commits.length === 0) return [];
  const tips = tipsOf(state);
  const held = new Set(await allHeldBy(borrowedGit(snapshot.store, state), [...commits, ...tips]));
  const among = (ids: string[]): string[] => [...new Set(ids)].filter((id) => held.has(id));
  const stops = among(tips);
  let checks = 0;
  const whole = await withHistoryCheck(snapshot, state, (isWhole) => {
    const passes = async (ids: string[]): Promise<boolean> => ++checks > MOST_CHECKS || isWhole(ids, stops);
    async function sift(ids: string[]): Promise<string[]> {
      if (ids.length === 0 || (await passes(ids))) return ids;
      if (ids.length === 1) return [];
      const half = ids.length >> 1;
      return [...(await sift(ids.slice(0, half))), ...(await sift(ids.slice(half)))];
    }
    return sift(among(commits));
  });
  return checks > MOST_CHECKS ? among(commits) : whole;
}
