import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { configurationPaths } from '../../sources/files/user-configuration.ts';
import { findProject } from '../../store/find-project.ts';
import { homeStoreDir } from '../../store/home-store.ts';
import { projectPath } from '../../store/path-selection.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import { ignoreNotFound } from './linked-plans.ts';

/** The folder of the store that has the changes to a path as it was typed: the project's own, or another. */
export function storeHolding(project: Project, typed: string): string {
  const { context, settings, store } = project;
  const at = projectPath(project, typed);
  if (!path.isAbsolute(at)) return store.dir;
  const other = findProject({ ...context, cwd: at }, 'read')?.store?.dir;
  const isConfiguration = configurationPaths(context, settings).some((own) => isInside(own, at));
  return other ?? (isConfiguration ? homeStoreDir(context.home) : store.dir);
}

/** Does work on some paths in the one other store that has them all or, if it finds nothing there, in the project. */
export async function whereHeld<T>(
  project: Project,
  paths: string[],
  work: (holder: Project) => Promise<T>,
): Promise<[Project, T]> {
  const [dir = project.store.dir, ...more] = new Set(paths.map((typed) => storeHolding(project, typed)));
  const other = dir !== project.store.dir && more.length === 0 && (await openProjectOfStore(project.context, dir));
  const found = other && (await work(other).catch(ignoreNotFound));
  return other && found ? [other, found] : [project, await work(project)];
}
