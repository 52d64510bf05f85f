import { foldersAbove, isWithin, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { newestFirst } from '../../platform/text/time.ts';
import { isOwnNote } from '../../sources/files/restore/own-notes.ts';
import { isChange, type RepositoryMove, repositoryMoves } from '../../sources/git/restore/repository-moves.ts';
import { hasContent } from '../../store/entry.ts';
import { isSameOnDisk } from '../../store/same-content.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffOutside, diffSnapshots, type PathChange } from '../../store/tree-diff.ts';
import { REVIEW_REQUEST } from '../review/review-files.ts';
import type { Moment } from './spans.ts';
import type { Share, Step } from './turns.ts';

/** How sure it is that a step made a change. */
export type Doubt = 'shared' | 'uncertain';

export interface FileMove extends PathChange {
  /** The snapshot that `before` is from. */
  from: Snapshot;
  doubt?: Doubt;
}

/** What some steps did, newest first. Changes that follow on each other are joined, and those that cancel out are gone. */
export interface Effect {
  files: FileMove[];
  git: RepositoryMove[];
}

export type Opener = (moment: Pick<Moment, 'tree'>) => Promise<Snapshot>;

/** Opens each snapshot once. */
export function openerFor(store: Store): Opener {
  const opened = new Map<string, Promise<Snapshot>>();
  return ({ tree }) => {
    const snapshot = opened.get(tree) ?? openSnapshot(store, { tree });
    opened.set(tree, snapshot);
    return snapshot;
  };
}

/** The project's files that differ, with each `.git` that is a file or a link, but nothing of a git directory. */
export async function diffFiles(from: Snapshot, to: Snapshot, top: RawPath = ''): Promise<PathChange[]> {
  const gitPaths = [...new Set([...from.git.keys(), ...to.git.keys()])];
  // A git directory reads as plain files while nothing points at it.
  const changes = (await diffSnapshots(from, to, top)).filter(({ path }) => !gitPaths.some((at) => isWithin(at, path)));
  for (const path of gitPaths.filter((at) => !at.startsWith('/') && isWithin(top, at))) {
    const [before, after] = [from, to]
      .map(({ git }) => git.get(path))
      .map((entry) => (hasContent(entry) ? entry : undefined));
    if (!(await isSameOnDisk(from.store, before, to.store, after))) changes.push({ path, before, after });
  }
  return changes;
}

function owns({ only, except }: Share): (change: PathChange) => boolean {
  const names = new Set((only ?? except ?? []).map(toRaw));
  if (!only) return ({ path }) => !names.has(path);
  const above = foldersAbove(names);
  return ({ path, before, after }) => names.has(path) || (!(before && after) && above.has(path));
}

/** The effect of the steps' shares that `counts` picks. */
export async function effectOf(
  open: Opener,
  steps: Step[],
  counts: (share: Share) => boolean = () => true,
): Promise<Effect> {
  const shares = steps.flatMap((step) => step.shares.filter(counts).map((share) => ({ step, share })));
  shares.sort((a, b) => newestFirst(a.share.to.at, b.share.to.at));
  const files: FileMove[] = [];
  const git: RepositoryMove[] = [];
  const oldest = new Map<RawPath, FileMove>();
  const taken = new Set<string>();
  for (const { step, share } of shares) {
    const [from, to] = await Promise.all([open(share.from), open(share.to)]);
    // Two calls that ran side by side can both have a claim to one change.
    const isNew = (what: string): boolean =>
      !taken.has(`${share.to.id} ${what}`) && Boolean(taken.add(`${share.to.id} ${what}`));
    const { store } = from;
    const changes = [...(await diffFiles(from, to)), ...(await diffOutside(from, to))];
    for (const change of changes.filter(owns(share)).filter(({ path }) => isNew(path))) {
      const named = step.operation?.files?.some((file) => toRaw(file) === change.path);
      const doubt = named ? undefined : share.shared ? 'shared' : step.operation?.uncertain ? 'uncertain' : undefined;
      const later = oldest.get(change.path);
      if (later && (await isSameOnDisk(store, later.before, store, change.after))) {
        Object.assign(later, { before: change.before, from, doubt: later.doubt ?? doubt });
      } else {
        const move: FileMove = { ...change, from, doubt };
        oldest.set(change.path, move);
        files.push(move);
      }
    }
    // What happened to git while a command only recorded is passed over, unless the repository was lost then.
    const moves = !share.gitTaken && isNew('\0git') ? await repositoryMoves(from, to) : [];
    git.push(...moves.filter(({ lost }) => share.git || (lost && !share.only)));
  }
  const lasting: FileMove[] = [];
  for (const move of files) {
    const { store } = move.from;
    if (isOwnNote(move.path) && move.after) continue;
    if (!(await isSameOnDisk(store, move.before, store, move.after))) lasting.push(move);
  }
  return { files: lasting, git };
}

/**
 * Whether the steps changed something. Going in or out of the snapshots' sight is no change. Losing what was never
 * captured is one, so that `undo` says so, and does not reverse an older turn in its place.
 */
export function changedSomething({ files, git }: Effect, isOwned: boolean): boolean {
  const counts = ({ path, before, after }: FileMove): boolean => {
    if (path === REVIEW_REQUEST) return false;
    if (before?.kind !== 'skipped')
      return after?.kind !== 'skipped' || (before !== undefined && after.reason === 'too_large');
    if (before.reason === 'rebuildable') return !after && Boolean(before.folder);
    if (before.reason === 'vanished' || before.reason === 'special' || before.reason === 'excluded') return false;
    return !after || (isOwned && after.kind === 'skipped' && before.size !== undefined);
  };
  return files.some(counts) || git.some(isChange);
}
