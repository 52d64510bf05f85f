import { allHeldBy } from '../../git/held-objects.ts';
import { SYMBOLIC, tipsOf } from '../../git/read-refs.ts';
import { borrowedGit } from '../../sources/git/stored-history.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';

/** What the snapshot `from` has of a repository, and the next one does not. */
export interface ReplacedHistory {
  state: RepositoryState;
  /** The commits that branches, stashes and a detached HEAD have left. Undefined if the whole repository went. */
  tips: string[] | undefined;
  from: string;
}

const sameIn = (snapshot: Snapshot | undefined, { dir, lineage }: RepositoryState): RepositoryState | undefined =>
  snapshot?.manifest.repositories.find((other) => other.dir === dir && other.lineage === lineage && !other.damaged);

function ownTips({ refs, stashes }: RepositoryState): string[] {
  const named = Object.entries(refs).filter(([name]) => name === 'HEAD' || name.startsWith('refs/heads/'));
  return [...named.map(([, id]) => id), ...stashes.map(({ id }) => id)].filter((id) => !id.startsWith(SYMBOLIC));
}

export function replacedHistories(from: Snapshot, to: Snapshot): Omit<ReplacedHistory, 'from'>[] {
  return from.manifest.repositories.flatMap((state) => {
    if (state.damaged || state.workTree === undefined) return [];
    const next = sameIn(to, state);
    const staying = new Set(next && tipsOf(next));
    const tips = next && ownTips(state).filter((id) => !staying.has(id));
    return tips?.length === 0 ? [] : { state, tips };
  });
}

/** Of some commits, those that neither the repository's refs nor another of them leads to. */
async function lastOfUnreachable(store: Store, now: RepositoryState, tips: string[]): Promise<Set<string>> {
  const git = borrowedGit(store, now);
  const stops = (await allHeldBy(git, tipsOf(now))).map((id) => `^${id}`);
  const input = `${[...(await allHeldBy(git, tips)), ...stops].join('\n')}\n`;
  const listed = await git.text(['rev-list', '--parents', '--stdin'], { input });
  const lines = listed.split('\n').map((line) => line.split(' '));
  const parents = new Set(lines.flatMap((ids) => ids.slice(1)));
  return new Set(lines.flatMap(([id = '']) => (parents.has(id) ? [] : id)));
}

/** The snapshots to keep for repositories that are gone, and commits that no ref leads to. `replaced` is newest first. */
export async function holdersOfLostHistory(
  store: Store,
  replaced: ReplacedHistory[],
  newest: Snapshot | undefined,
): Promise<Set<string>> {
  const holders = new Set<string>();
  const keyOf = ({ state }: ReplacedHistory): string => `${state.lineage} ${state.dir}`;
  for (const key of new Set(replaced.map(keyOf))) {
    const changes = replaced.filter((change) => keyOf(change) === key);
    const gone = changes.find(({ tips }) => !tips);
    const present = changes[0] && sameIn(newest, changes[0].state);
    if (gone && !present) holders.add(gone.from);
    const last = present ?? gone?.state ?? changes[0]?.state;
    const tipsIn = ({ state, tips }: ReplacedHistory): string[] => tips ?? ownTips(state);
    const all = changes.flatMap(tipsIn);
    // Where git cannot walk the history, any of them may be.
    const lost = last && (await lastOfUnreachable(store, last, all).catch(() => new Set(all)));
    for (const change of changes) for (const id of tipsIn(change)) if (lost?.delete(id)) holders.add(change.from);
  }
  return holders;
}
