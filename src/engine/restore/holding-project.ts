import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { typedPattern } from '../../sources/databases/scope.ts';
import { configurationPaths } from '../../sources/files/user-configuration.ts';
import { knownStores } from '../../store/descriptor.ts';
import { findProject } from '../../store/find-project.ts';
import { folderOfProject, homeStoreDir, isHomeProject } from '../../store/home-store.ts';
import { openProjectOfStore } from '../../store/places-project.ts';
import type { Project } from '../../store/project.ts';
import { commandLine } from './command-line.ts';
import { ignoreNotFound } from './linked-plans.ts';

/** The folder of the store that has the changes to a path as it was typed: the project's own, or another. */
export function storeHolding(project: Project, typed: string): string {
  const { context, settings, store } = project;
  const at = typedPattern(project, typed);
  if (!path.isAbsolute(at)) return store.dir;
  const other = findProject({ ...context, cwd: at }, 'read')?.store?.dir;
  const isConfiguration = configurationPaths(context, settings).some((own) => isInside(own, at));
  return other ?? (isConfiguration ? homeStoreDir(context.home) : store.dir);
}

/** Does work on some paths in the first store that has one of them and finds something, or else in the project. */
export async function whereHeld<T>(
  project: Project,
  paths: string[],
  work: (holder: Project) => Promise<T>,
): Promise<[Project, T]> {
  const dirs = new Set(paths.map((typed) => storeHolding(project, typed)));
  if ([...dirs].some((dir) => dir !== project.store.dir))
    for (const dir of dirs) {
      const holder = dir === project.store.dir ? project : await openProjectOfStore(project.context, dir);
      const found = holder && (await work(holder).catch(ignoreNotFound));
      if (holder && found) return [holder, found];
    }
  return [project, await work(project)];
}

/** For a command that reads one store, and has found nothing: throws if a path is in another than the project's. */
export async function refuseHeldElsewhere(project: Project, paths: string[]): Promise<void> {
  for (const typed of paths) {
    const dir = storeHolding(project, typed);
    const other = dir !== project.store.dir && (await openProjectOfStore(project.context, dir));
    if (!other) continue;
    const list = commandLine(other, 'list');
    throw new ClawbackError('not_found', `${typed} is saved with ${folderOfProject(other)}, in snapshots of its own`, {
      hint: `Run this command there, with one of these: ${list}`,
    });
  }
}

/** The same for a folder that has other stores' paths somewhere below it. */
export function refuseAboveOthers(project: Project, paths: string[]): void {
  const { context, settings, store } = project;
  const apart = [
    ...knownStores(context.home).flatMap(({ dir, descriptor }) => (dir === store.dir ? [] : descriptor.path)),
    ...(isHomeProject(project) ? [] : configurationPaths(context, settings).filter((at) => fs.existsSync(at))),
  ];
  for (const typed of paths) {
    const top = typedPattern(project, typed);
    const details = apart.filter((at) => path.isAbsolute(top) && at !== top && isInside(top, at)).slice(0, 20);
    if (details.length > 0)
      throw new ClawbackError('not_found', `This project has no such change in ${typed}, but these are saved apart`, {
        details,
        hint: 'Name one of them, or a path in it.',
      });
  }
}
