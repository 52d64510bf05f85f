import type { Stash } from '../../git/read-refs.ts';
import { below, type RawPath } from '../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { diffStagedIndexes, type IndexChange, type StagedIndex } from '../../store/staged-index.ts';
import { diffSnapshots, type PathChange } from '../../store/tree-diff.ts';

/** What is restored as files. Refs and the index are restored through git, and the rest is git's own bookkeeping. */
const STATE_FILES =
  /^(config(\.worktree)?|description|info(?!\/refs$)(\/.*)?|(hooks|husky|clawback|rebase-merge|rebase-apply|sequencer)(\/.*)?|(MERGE|BISECT)_\w+|(CHERRY_PICK|REVERT|REBASE|ORIG)_HEAD|AUTO_MERGE|SQUASH_MSG)$/s;
/** These are restored with the rest, but a change to them alone is nothing to undo. */
const PASSENGERS = /\/(ORIG_HEAD|AUTO_MERGE|MERGE_RR)$/;

/** These say what a remote has, which no undo changes. One that was deleted is put back. */
export const isRemoteRef = (name: RawPath): boolean => /^refs\/(remotes|prefetch)\//.test(name);

export const stashKey = ({ id, date }: Stash): string => `${id} ${date}`;

/** How one repository differs between two snapshots. */
export interface RepositoryDifference {
  dir: RawPath;
  from: Snapshot;
  to: Snapshot;
  before: RepositoryState | undefined;
  after: RepositoryState | undefined;
  /** It was deleted or damaged, or another took its place. What follows is then empty, unless it was only replaced. */
  lost?: 'missing' | 'damaged' | 'replaced';
  refs: RawPath[];
  stashes: boolean;
  index: Map<RawPath, IndexChange>;
  files: PathChange[];
}

export const repositoryIn = ({ manifest }: Snapshot, dir: RawPath): RepositoryState | undefined =>
  manifest.repositories.find((state) => state.dir === dir);

export const indexIn = (snapshot: Snapshot, dir: RawPath): StagedIndex => ({
  objects: snapshot.store.objects,
  tree: snapshot.indexes.get(dir),
});

export function lossOf(
  before: RepositoryState | undefined,
  after: RepositoryState | undefined,
): RepositoryDifference['lost'] {
  if (!before) return undefined;
  if (!after) return 'missing';
  if (after.damaged && !before.damaged) return 'damaged';
  return after.lineage !== before.lineage && !before.damaged ? 'replaced' : undefined;
}

async function stateFiles(from: Snapshot, to: Snapshot, { dir, common }: RepositoryState): Promise<PathChange[]> {
  const within = async (top: RawPath, wanted: RegExp): Promise<PathChange[]> =>
    from.git.has(top) && to.git.has(top)
      ? (await diffSnapshots(from, to, top)).filter(
          ({ path }) => STATE_FILES.test(below(top, path)) && wanted.test(below(top, path)),
        )
      : [];
  // In a linked worktree, the common directory's merge or rebase is the main checkout's.
  return [
    ...(await within(dir, /./)),
    ...(dir === common ? [] : await within(common, /^(config$|hooks|clawback\/|info)/)),
  ];
}

/** For each repository that has a checkout in the project, on either side, and differs. */
export async function diffRepositories(from: Snapshot, to: Snapshot): Promise<RepositoryDifference[]> {
  const all = [...from.manifest.repositories, ...to.manifest.repositories];
  const moves: RepositoryDifference[] = [];
  for (const dir of new Set(all.filter(({ workTree }) => workTree !== undefined).map((state) => state.dir))) {
    const [before, after] = [repositoryIn(from, dir), repositoryIn(to, dir)];
    const move: RepositoryDifference = {
      dir,
      from,
      to,
      before,
      after,
      lost: lossOf(before, after),
      refs: [],
      stashes: false,
      index: new Map(),
      files: [],
    };
    if (before && after && before.damaged === after.damaged && before.format === after.format) {
      const names = new Set([...Object.keys(before.refs), ...Object.keys(after.refs)]);
      move.refs = [...names].filter((name) => before.refs[name] !== after.refs[name]);
      move.stashes = before.stashes.map(stashKey).join() !== after.stashes.map(stashKey).join();
      if (from.indexes.has(dir) && to.indexes.has(dir))
        move.index = await diffStagedIndexes(indexIn(from, dir), indexIn(to, dir));
      move.files = await stateFiles(from, to, before);
    }
    if (isChange(move) || move.refs.length > 0 || move.files.length > 0) moves.push(move);
  }
  return moves;
}

export function isChange({ before, lost, refs, stashes, index, files }: RepositoryDifference): boolean {
  if (!before || lost || stashes || index.size > 0) return true;
  return refs.some((name) => !isRemoteRef(name)) || files.some(({ path }) => !PASSENGERS.test(path));
}
