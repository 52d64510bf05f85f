import { parentOf, type RawPath, resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import { ChangedPaths } from './changed-paths.ts';
import { sweepProject } from './git-sweep.ts';
import type { ScanCache } from './scan-cache.ts';

export interface Hints {
  /** What a watcher has heard: all that has changed, in the git directories too. */
  heard?: RawPath[];
  /** All that has changed among the project's files. */
  touched?: RawPath[];
  forced: RawPath[];
}

export interface Found {
  changed: ChangedPaths;
  /** With no hint, every known file was compared: when that began, and how many of them Node looked at itself. */
  sweep?: { at: number; looked: number };
}

/** Finds what a scan must look at again. */
export async function findChanges(
  project: Project,
  cache: ScanCache,
  { heard, touched, forced }: Hints,
): Promise<Found> {
  const root = toRaw(project.root);
  const changed = new ChangedPaths(cache);
  const roots = new Set(cache.memory.roots);
  const named = heard ?? touched;
  const at = Date.now();
  const sweep = named || !roots.has(root) ? undefined : { at, looked: await sweepProject(project, cache, changed) };
  for (const folder of roots) {
    if (!heard && folder !== root) changed.sweep(folder);
    else if (named) changed.markFlagged(folder, 'linked');
    changed.markFlagged(folder, 'alwaysCheck');
  }
  const paths = new Set(named?.map((path) => resolveRaw(root, path)));
  for (const path of [...paths, ...forced, ...(cache.memory.forced ?? [])]) changed.mark(path);
  // A sweep covers all below its folder, but for the git directories there.
  const isCovered = (path: RawPath): boolean =>
    path !== '' && !roots.has(path) && (paths.has(parentOf(path)) || isCovered(parentOf(path)));
  for (const path of paths) if (!isCovered(path)) changed.sweep(path);
  return { changed, sweep };
}
