import path from 'node:path';
import { branchOf } from '../../git/read-refs.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw, isWithin, nameOf, type RawPath } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import type { Wish } from '../../sources/files/restore/file-action.ts';
import { ignoredIn } from '../../sources/files/restore/ignored-in.ts';
import { isOwnNote } from '../../sources/files/restore/own-notes.ts';
import { planGit, type RepositoryPlan } from '../../sources/git/restore/plan-git.ts';
import { repositoryMoves } from '../../sources/git/restore/repository-moves.ts';
import { ownRepository } from '../../store/manifest.ts';
import { type PathSelection, projectPath, rawPathOf, selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Actor, SnapshotRecord } from '../../store/records.ts';
import { type FoundSnapshot, noSnapshotsError, resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { diffSnapshots } from '../../store/tree-diff.ts';
import { planBetweenHooks } from '../capture/lifecycle.ts';
import { diffFiles } from '../turns/effect.ts';
import { commandLine } from './command-line.ts';
import { type Intent, makePlan } from './draft.ts';
import type { Plan } from './plan.ts';

export interface RestoreOptions {
  /** An id, its six digits, a checkpoint's hash, `@N` or a time. By default, the newest snapshot that is not from around a restore. */
  target?: string;
  /** Paths and globs, relative to the working folder. By default, all that is in the snapshot's scope. */
  paths?: string[];
  /** Also restore HEAD, refs, stashes, the index and a merge or rebase in progress. */
  git?: boolean;
  /** Runs the snapshot hooks around the planning, so that what one dumps is saved and restored too. Not for a dry run. */
  snapshotHooks?: boolean;
  /** Set when it is not a person who restores. Such a restore ends no review. */
  actor?: Actor;
}

export function defaultTarget(project: Project): FoundSnapshot {
  const { store } = project;
  for (const record of store.timeline.listed())
    if (record.kind !== 'safety' && record.kind !== 'result') return { store, record };
  throw noSnapshotsError(project);
}

/** What makes the files as the target has them. A file goes only if it is ignored neither now nor in the target. */
export async function wishesFor(
  target: Snapshot,
  now: Snapshot,
  selection: PathSelection,
  notes: string[],
): Promise<Wish[]> {
  const wasIgnored = ignoredIn(target);
  const wishes: Wish[] = [];
  const kept: RawPath[] = [];
  for (const top of selection.tops) {
    const changes = await (top.startsWith('/') ? diffSnapshots : diffFiles)(target, now, top);
    for (const { path: at, before: wanted, after: present } of changes.filter((change) => selection.has(change.path))) {
      if (isOwnNote(at) && present && !selection.literals.some((named) => isOwnNote(named) && isWithin(named, at)))
        continue;
      const isIgnored =
        present &&
        present.kind !== 'skipped' &&
        !wanted &&
        (present.ignored || (!at.startsWith('/') && (await wasIgnored(at, present.kind === 'folder'))));
      if (!isIgnored) wishes.push({ path: at, now: present, wanted, source: target });
      else if (present.kind !== 'folder') kept.push(at);
    }
  }
  const names = kept.slice(0, 3).map(fromRaw).join(', ') + (kept.length > 3 ? ', …' : '');
  if (kept.length > 0)
    notes.push(`Kept ${plural(kept.length, 'ignored file')} that the snapshot does not have: ${names}`);
  return wishes;
}

async function selectionFor(
  patterns: string[],
  { id, scope }: SnapshotRecord,
  target: Snapshot,
  now: Snapshot,
): Promise<PathSelection> {
  const inScope = await selectPaths(scope ?? ['.'], [target]);
  if (patterns.length === 0) return inScope;
  for (const pattern of patterns) {
    const one = await selectPaths([pattern], [target, now]);
    const isInScope = (at: RawPath): boolean => one.has(at) && (!scope || inScope.has(at));
    let found = false;
    for (const snapshot of [target, now]) {
      for await (const [at] of snapshot.walk(one.tops[0], () => !found)) found ||= isInScope(at);
    }
    if (
      found &&
      (!path.isAbsolute(pattern) || [...target.outside.keys()].some((at) => isWithin(at, rawPathOf(pattern))))
    )
      continue;
    const where = scope ? `the scope of ${id} (${scope.join(', ')})` : `${id} or in the project`;
    throw new ClawbackError('not_found', `${pattern} is not in ${where}`, {
      hint: `To find the snapshots that have it: clawback search ${path.basename(pattern)}`,
    });
  }
  const named = await selectPaths(patterns, [target, now]);
  return scope ? { ...named, has: (at) => named.has(at) && inScope.has(at) } : named;
}

/** A lost repository comes back with the folder that it is in. With `git`, the rest of the git state does too. */
export async function repositoriesFor(
  project: Project,
  record: SnapshotRecord,
  target: Snapshot,
  now: Snapshot,
  selection: PathSelection,
  git: boolean,
): Promise<RepositoryPlan[]> {
  const all = await repositoryMoves(target, now);
  const moves = all.filter(({ before, after }) => git || selection.has((before ?? after)?.workTree ?? ''));
  return planGit(project, { now, moves, since: record.at, onlyLost: !git });
}

function branchWarning({ id }: SnapshotRecord, target: Snapshot, now: Snapshot): string[] {
  const [was, is] = [target, now]
    .map(({ manifest }) => ownRepository(manifest))
    .map((own) => (own && !own.damaged ? fromRaw(branchOf(own) ?? 'a detached HEAD') : undefined));
  if (!was || !is || was === is) return [];
  return [`${id} is from another branch (${was}), and ${is} stays checked out. With --git, HEAD goes back too.`];
}

/** Works out what it takes to make the project, or some paths, what they were. Apply it with `applyPlan`. */
export async function planRestore(
  project: Project,
  { target: name, paths = [], git = false, snapshotHooks = false, actor }: RestoreOptions = {},
): Promise<Plan> {
  const { store, record } = name === undefined ? defaultTarget(project) : resolveSnapshot(project, name);
  const patterns = paths.map((typed) => projectPath(project, typed));
  if (git && (record.scope || patterns.some((pattern) => pattern !== '.'))) {
    const what = record.scope ? `${record.id} is held to ${record.scope.join(', ')}` : 'Paths were named';
    throw new ClawbackError('usage', `${what}, and --git restores the whole repository`, { hint: 'Leave out --git.' });
  }
  const target = await openSnapshot(store, record);
  if (!target.root)
    throw new ClawbackError('refused', `${record.id} was taken while the project's folder was gone`, {
      hint: 'clawback list',
    });
  // The command may be run from another folder, where what was typed here means something else.
  const named = patterns.map((pattern) =>
    project.context.cwd === project.root && !pattern.startsWith('-') ? pattern : path.resolve(project.root, pattern),
  );
  const resume = commandLine(project, 'restore', record.id, ...named, ...(git ? ['--git'] : []));

  if (snapshotHooks) {
    const event = { command: 'restore', reason: `before restore: ${record.id}` };
    return planBetweenHooks(project, event, () => planRestore(project, { target: record.id, paths, git, actor }));
  }

  return makePlan(project, async (present): Promise<Intent> => {
    const now = await present.lookOutside(patterns.filter((pattern) => path.isAbsolute(pattern)).map(rawPathOf));
    const selection = await selectionFor(patterns, record, target, now);
    const notes: string[] = [];
    const repositories = await repositoriesFor(project, record, target, now, selection, git);
    // Without --git, a `.git` that leads somewhere stays, as a repository does.
    const files = (await wishesFor(target, now, selection, notes)).filter(
      (wish) => nameOf(wish.path) !== '.git' || wish.wanted || (git && wish.path !== '.git'),
    );
    const gitFiles = new Map(
      repositories.map((plan) => [
        plan,
        plan.files.map(({ path: at, before, after }) => ({ path: at, now: after, wanted: before, source: target })),
      ]),
    );
    const isSwitching = git || repositories.some(({ state }) => state.workTree === '');
    const part = patterns.length > 0 ? patterns : record.scope;
    return {
      operation: { command: 'restore', reason: [record.id, ...patterns].join(' '), role: 'change', resume, actor },
      reverseCommand: commandLine(project, 'undo'),
      target: `${part ? `${part.join(', ')} from ` : ''}${record.id} (${record.reason}, ${localDateTime(record.at)})`,
      snapshot: record.id,
      files,
      repositories,
      gitFiles,
      notes,
      warnings: isSwitching ? [] : branchWarning(record, target, now),
    };
  });
}
