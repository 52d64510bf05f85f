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

/** Those of the commits that the store has whole. A prune can have taken one, or part of it, before it was copied. */
export async function wholeAmong(snapshot: Snapshot, state: RepositoryState, commits: string[]): Promise<string[]> {
  const tips = tipsOf(state);
  const held = new Set(await allHeldBy(borrowedGit(snapshot.store, state), [...commits, ...tips]));
  const among = (ids: string[]): string[] => [...new Set(ids)].filter((id) => held.has(id));
  const stops = among(tips);
  return withHistoryCheck(snapshot, state, (isWhole) => {
    async function sift(ids: string[]): Promise<string[]> {
      if (ids.length === 0 || (await isWhole(ids, stops))) return ids;
      // Asked again, since one failed call must not cost a commit.
      if (ids.length === 1) return (await isWhole(ids, stops)) ? ids : [];
      const half = ids.length >> 1;
      return [...(await sift(ids.slice(0, half))), ...(await sift(ids.slice(half)))];
    }
    return sift(among(commits));
  });
}
