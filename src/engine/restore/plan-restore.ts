import path from 'node:path';
import { branchOf } from '../../git/read-refs.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { fromRaw, isWithin, type RawPath } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { ALL_DATABASES, namesDatabase, resolveDatabases, typedPattern } from '../../sources/databases/scope.ts';
import { lossOf } from '../../sources/git/diff-git.ts';
import { isHomeProject } from '../../store/home-store.ts';
import { ownRepository } from '../../store/manifest.ts';
import { rawPathOf, selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import type { Actor, SnapshotRecord } from '../../store/records.ts';
import { type FoundSnapshot, noSnapshotsError, resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { planBetweenHooks } from '../capture/lifecycle.ts';
import { commandLine } from './command-line.ts';
import { addressOf } from './goal.ts';
import { makePlan } from './make-plan.ts';
import type { Plan, RestoreRequest } from './plan.ts';
import type { Present } from './plan-sources.ts';

export interface RestoreOptions {
  /** An id, its six digits, a checkpoint's hash, `@N` or a time. By default, the newest snapshot that is not from around a restore. */
  target?: string;
  /** Paths and globs, relative to the working folder, and `db:NAME`. By default, all that is in the snapshot's scope. */
  paths?: string[];
  /** Also restore every database that the snapshot holds. */
  databases?: boolean;
  /** Also restore HEAD, refs, stashes, the index and a merge or rebase in progress. */
  git?: boolean;
  /** Runs the snapshot hooks around the planning, so that what one dumps is saved and restored too. Not for a dry run. */
  snapshotHooks?: boolean;
  /** Set when it is not a person who restores. Such a restore ends no review. */
  actor?: Actor;
}

export function defaultTarget(project: Project): FoundSnapshot {
  const { store } = project;
  for (const record of store.timeline.numbered())
    if (record.kind !== 'safety' && record.kind !== 'result') return { store, record };
  throw noSnapshotsError(project);
}

/** Throws if a pattern names nothing that could be restored or deleted. */
async function checkPatterns(
  patterns: string[],
  { id, scope }: SnapshotRecord,
  target: Snapshot,
  now: Snapshot,
): Promise<void> {
  const inScope = await selectPaths(scope ?? ['.'], [target]);
  for (const pattern of patterns.filter((each) => !namesDatabase(each))) {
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
}

function branchWarning({ id }: SnapshotRecord, target: Snapshot, now: Snapshot): string[] {
  const [before, after] = [target, now].map(({ manifest }) => ownRepository(manifest));
  const [was, is] = [before, after].map((own) =>
    own && !own.damaged ? fromRaw(branchOf(own) ?? 'a detached HEAD') : undefined,
  );
  // A repository that was replaced comes back whole, with its HEAD.
  if (!was || !is || was === is || lossOf(before, after)) return [];
  return [`${id} is from another branch (${was}), and ${is} stays checked out. With --git, HEAD goes back too.`];
}

/** Works out what it takes to make the project, or some paths, what they were. Apply it with `applyPlan`. */
export async function planRestore(
  project: Project,
  { target: name, paths = [], git = false, databases = false, snapshotHooks = false, actor }: RestoreOptions = {},
): Promise<Plan> {
  const { store, record } = name === undefined ? defaultTarget(project) : resolveSnapshot(project, name);
  const typed = paths.map((each) => typedPattern(project, each));
  if (git && (record.scope || typed.some((pattern) => pattern !== '.' && !namesDatabase(pattern)))) {
    const what = record.scope ? `${record.id} is held to ${record.scope.join(', ')}` : 'Paths were named';
    throw new ClawbackError('usage', `${what}, and --git restores the whole repository`, { hint: 'Leave out --git.' });
  }
  const target = await openSnapshot(store, record);
  if (!target.root)
    throw new ClawbackError('refused', `${record.id} was taken while the project's folder was gone`, {
      hint: 'clawback list',
    });
  const wanted = databases ? [...(typed.length > 0 ? typed : (record.scope ?? ['.'])), ALL_DATABASES] : typed;
  const patterns = await resolveDatabases(wanted, target, record.scope);
  // The command may be run from another folder, where what was typed here means something else.
  const named = typed.map((pattern) =>
    namesDatabase(pattern) || (project.context.cwd === project.root && !pattern.startsWith('-'))
      ? pattern
      : path.resolve(project.root, pattern),
  );
  const flags = [...(git ? ['--git'] : []), ...(databases ? ['--databases'] : [])];
  const resume = commandLine(project, 'restore', record.id, ...named, ...flags);

  if (snapshotHooks) {
    const event = { command: 'restore', reason: `before restore: ${record.id}` };
    return planBetweenHooks(project, event, () =>
      planRestore(project, { target: record.id, paths, git, databases, actor }),
    );
  }

  const outside = patterns.filter((pattern) => path.isAbsolute(pattern)).map(rawPathOf);
  // The home store has no files of its own, so all of it means the user's configuration.
  const places = isHomeProject(project) && typed.length === 0 ? target.manifest.places : undefined;
  const ask = async ({ snapshot: now }: Present): Promise<RestoreRequest> => {
    await checkPatterns(typed, record, target, now);
    const part = typed.length > 0 ? typed : record.scope;
    return {
      goal: {
        kind: 'restore',
        snapshot: addressOf(target),
        since: record.at,
        patterns: places ? ['.', ...places.map((place) => fromRaw(place.path))] : patterns,
        scope: record.scope,
        whole: git,
      },
      operation: { command: 'restore', reason: [record.id, ...patterns].join(' '), role: 'change', resume, actor },
      reverseCommand: commandLine(project, 'undo'),
      target: `${part ? `${part.join(', ')} from ` : ''}${record.id} (${record.reason}, ${localDateTime(record.at)})`,
      snapshot: record.id,
      warnings: git ? [] : branchWarning(record, target, now),
    };
  };
  return makePlan(project, ask, { outside, places });
}
