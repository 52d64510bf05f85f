import { capture } from '../../engine/capture/capture.ts';
import { SYMBOLIC } from '../../git/read-refs.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorCode } from '../../platform/errors/system-error.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw, toRaw } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { databaseIdsIn, namesDatabase, resolveDatabases, typedPattern } from '../../sources/databases/scope.ts';
import { databasesSource } from '../../sources/databases/source.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { diffRepositories, type RepositoryDifference } from '../../sources/git/diff-git.ts';
import { dataLines, dataLinesBetween, NO_DIFFERENCES } from '../../sources/index.ts';
import { hasContent } from '../../store/entry.ts';
import { selectPaths } from '../../store/path-selection.ts';
import type { Project } from '../../store/project.ts';
import { resolveSnapshot } from '../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { diffOutside, type PathChange } from '../../store/tree-diff.ts';
import { type FilePatch, filePatch } from './file-patch.ts';

/** The project as it is now, with no snapshot recorded. Those of `paths` that are outside it are looked at too. */
export async function lookAtProject(project: Project, paths: string[] = []): Promise<Snapshot> {
  const outside = paths.filter((at) => at.startsWith('/') && at !== '/').map(toRaw);
  return openSnapshot(project.store, await project.store.withLock((writer) => capture(project, writer, { outside })));
}

/** For a command that only shows something. Looking writes to the store, so in a sandbox the newest snapshot has to do. */
export async function lookOrNewest(project: Project, paths?: string[]): Promise<Snapshot> {
  try {
    return await lookAtProject(project, paths);
  } catch (error) {
    const newest = project.store.timeline.newest();
    if (!newest || !['EROFS', 'EPERM', 'EACCES'].includes(errorCode(error) ?? '')) throw error;
    project.context.warn(
      `The store cannot be written, as in a sandbox, so changes since the newest snapshot (${localDateTime(newest.at)}) are not shown.`,
    );
    return openSnapshot(project.store, newest);
  }
}

/** Whether a change is to a file that a user would count: no folder, and nothing that could be rebuilt. */
export function isFileChange({ before, after }: PathChange): boolean {
  return [before, after].some((entry) => hasContent(entry) || (entry?.kind === 'skipped' && entry.size !== undefined));
}

export async function* patchesOf(changes: PathChange[], from: Store, to: Store = from): AsyncGenerator<FilePatch> {
  for (const { path, before, after } of changes.filter(isFileChange))
    yield filePatch(path, { store: from, entry: before }, { store: to, entry: after });
}

/** What happened to the repositories, a line each. */
export function describeMoves(moves: RepositoryDifference[]): string[] {
  const short = (value: string | undefined): string =>
    value?.startsWith(SYMBOLIC) ? value.replace(/^ref: refs\/heads\//, '') : (value?.slice(0, 7) ?? 'none');
  return moves.flatMap(({ dir, before, after, lost, refs, stashes, index, files, modes, cutsReflog, unreadable }) => {
    const lines = [
      ...(lost ? [`the repository is ${lost}`] : before || unreadable ? [] : ['a new repository']),
      ...(unreadable === 'after' ? ['the repository cannot be read'] : []),
      ...(modes.length > 0 ? [`the permissions of ${plural(modes.length, 'path')}`] : []),
      ...(cutsReflog ? ['reflog entries were removed'] : []),
      ...refs.map(
        (name) => `${name.replace(/^refs\/heads\//, '')}: ${short(before?.refs[name])} -> ${short(after?.refs[name])}`,
      ),
      ...(stashes ? [`stashes: ${before?.stashes.length} -> ${after?.stashes.length}`] : []),
      // A commit or a reset moves the index too, which goes without saying.
      ...(index.size > 0 && refs.length === 0 ? [`${plural(index.size, 'path')} in the index`] : []),
      ...files.filter(isFileChange).map(({ path }) => path),
    ];
    return lines.map((line) => fromRaw((before ?? after)?.workTree ? `${dir}: ${line}` : line));
  });
}

async function databaseLines(from: Snapshot, to: Snapshot, ids: string[]): Promise<string[]> {
  const all = ids.length > 0 ? await databasesSource.diff(from, to) : [];
  return dataLines({ ...NO_DIFFERENCES, databases: all.filter(({ id }) => ids.includes(id)) });
}

export interface DiffOptions {
  /** The newest snapshot by default. */
  from?: string;
  /** The project as it is now by default. */
  to?: string;
  /** Paths and globs, relative to the working folder. */
  paths?: string[];
}

export interface Comparison {
  from: string;
  /** Absent for the project as it is now. */
  to?: string;
  /** What differs in the git state, in words. */
  git: string[];
  /** The same for databases, and all else that is no file. */
  data: string[];
  /** Read one at a time, so that a large difference is never held whole. */
  patches: AsyncGenerator<FilePatch>;
}

export async function compareSnapshots(
  project: Project,
  { from = '@0', to, paths = [] }: DiffOptions = {},
): Promise<Comparison> {
  const first = resolveSnapshot(project, from);
  const second = to === undefined ? undefined : resolveSnapshot(project, to);
  const old = await openSnapshot(first.store, first.record);
  const current = second ? await openSnapshot(second.store, second.record) : await lookOrNewest(project);
  const typed = paths.map((each) => typedPattern(project, each));
  const patterns = paths.length > 0 ? await resolveDatabases(typed, old) : first.record.scope;
  const selection = patterns && (await selectPaths(patterns, [old, current]));
  for (const at of paths.length > 0 ? (selection?.literals ?? []) : []) {
    if (namesDatabase(at) || (await old.entryAt(at)) || (await current.entryAt(at))) continue;
    throw new ClawbackError('not_found', `${fromRaw(at)} is no snapshot, and no path on either side of the diff`, {
      hint: 'clawback list',
    });
  }
  const changes = [...(await diffFiles(old, current)), ...(await diffOutside(old, current))];
  return {
    from: first.record.id,
    to: second?.record.id,
    git: selection ? [] : describeMoves(await diffRepositories(old, current)),
    data: patterns ? await databaseLines(old, current, databaseIdsIn(patterns)) : await dataLinesBetween(old, current),
    patches: patchesOf(
      changes.filter(({ path }) => selection?.has(path) ?? true),
      old.store,
      current.store,
    ),
  };
}
