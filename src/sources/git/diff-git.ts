import type { Stash } from '../../git/read-refs.ts';
import { below, type RawPath } from '../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { diffStagedIndexes, type IndexChange, type StagedIndex } from '../../store/staged-index.ts';
import { diffSnapshots, type PathChange } from '../../store/tree-diff.ts';
import { isUnreadableIn, type ModeChange, modeChanges } from './permissions.ts';
import { cutEntries, reflogsAmong } from './reflogs.ts';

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
  /** The permissions of all else in its directory. */
  modes: ModeChange[];
  /** Those that differ. Most have only grown. */
  reflogs: PathChange[];
  /** Set where the loss of reflog entries is all that happened. */
  cutsReflog?: boolean;
  /** The side that the user could not read, so that no more than its permissions are known to differ. */
  unreadable?: 'before' | 'after' | 'both';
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
  if (!before || after?.unreadable) return undefined;
  if (!after) return 'missing';
  if (after.damaged && !before.damaged) return 'damaged';
  return after.lineage !== before.lineage && !before.damaged ? 'replaced' : undefined;
}

/** Adds what differs among the files of a git directory. `isWhole` says that both sides can be held against each other. */
async function addFiles(
  move: RepositoryDifference,
  before: RepositoryState,
  after: RepositoryState,
  isWhole: boolean,
): Promise<void> {
  const { dir, from, to } = move;
  const changesIn = async (top: RawPath): Promise<PathChange[]> =>
    from.git.has(top) && to.git.has(top) ? diffSnapshots(from, to, top) : [];
  const isState =
    (top: RawPath, wanted: RegExp) =>
    ({ path }: PathChange): boolean =>
      STATE_FILES.test(below(top, path)) && wanted.test(below(top, path));
  const own = await changesIn(dir);
  if (isWhole) {
    // In a linked worktree, the common directory's merge or rebase is the main checkout's.
    const { common } = before;
    const shared = dir === common ? [] : await changesIn(common);
    move.files = [
      ...own.filter(isState(dir, /./)),
      ...shared.filter(isState(common, /^(config$|hooks|clawback\/|info)/)),
    ];
    const ofMovedRefs = reflogsAmong(shared, common).filter(
      ({ path }) => move.refs.includes(below(`${common}/logs`, path)) && !path.endsWith('/logs/HEAD'),
    );
    move.reflogs = [...reflogsAmong(own, dir), ...ofMovedRefs];
  }
  const asFiles = new Set(move.files);
  if (!move.lost)
    move.modes = modeChanges(
      own.filter((change) => !asFiles.has(change)),
      before,
      after,
    );
}

/** For each repository that has a checkout in the project, on either side, and differs. */
export async function diffRepositories(from: Snapshot, to: Snapshot): Promise<RepositoryDifference[]> {
  const all = [...from.manifest.repositories, ...to.manifest.repositories];
  const moves: RepositoryDifference[] = [];
  for (const dir of new Set(all.filter(({ workTree }) => workTree !== undefined).map((state) => state.dir))) {
    const [before, after] = [repositoryIn(from, dir), repositoryIn(to, dir)];
    const state = (before ?? after) as RepositoryState;
    const [wasHidden, isHidden] = [await isUnreadableIn(from, state), await isUnreadableIn(to, state)];
    const move: RepositoryDifference = {
      dir,
      from,
      to,
      before,
      after,
      lost: isHidden ? undefined : lossOf(before, after),
      unreadable: isHidden ? (wasHidden ? 'both' : 'after') : wasHidden ? 'before' : undefined,
      modes: [],
      reflogs: [],
      refs: [],
      stashes: false,
      index: new Map(),
      files: [],
    };
    const isWhole = !move.unreadable && before?.damaged === after?.damaged && before?.format === after?.format;
    if (before && after && isWhole) {
      const names = new Set([...Object.keys(before.refs), ...Object.keys(after.refs)]);
      move.refs = [...names].filter((name) => before.refs[name] !== after.refs[name]);
      move.stashes = before.stashes.map(stashKey).join() !== after.stashes.map(stashKey).join();
      if (from.indexes.has(dir) && to.indexes.has(dir))
        move.index = await diffStagedIndexes(indexIn(from, dir), indexIn(to, dir));
    }
    if (before && after) await addFiles(move, before, after, isWhole);
    for (const reflog of isChange(move) ? [] : move.reflogs)
      move.cutsReflog ||= (await cutEntries(from, to, reflog)).length > 0;
    if (isChange(move, true) || move.unreadable || move.refs.length > 0 || move.files.length > 0) moves.push(move);
  }
  return moves;
}

/** Git expires reflogs by itself too, so that counts only if a known step did it. */
export function isChange(move: RepositoryDifference, isOwned = false): boolean {
  const { before, lost, refs, stashes, index, files, modes, cutsReflog, unreadable } = move;
  if (lost || modes.length > 0) return true;
  if (unreadable) return isOwned && unreadable === 'after';
  if (!before || stashes || index.size > 0 || (isOwned && cutsReflog)) return true;
  return refs.some((name) => !isRemoteRef(name)) || files.some(({ path }) => !PASSENGERS.test(path));
}

/** An edit tool that writes a hook or the config owns that file, and none of what else happened to the repository. */
export function partOfMove(
  move: RepositoryDifference,
  keeps: (path: RawPath) => boolean,
  alone: boolean,
): RepositoryDifference | undefined {
  const files = move.files.filter(({ path }) => keeps(path));
  if (!alone) return { ...move, files };
  if (files.length === 0 || move.lost) return undefined;
  return { ...move, files, refs: [], stashes: false, index: new Map(), modes: [], reflogs: [], cutsReflog: false };
}
