import path from 'node:path';
import type { Context } from '../context/context.ts';
import { FORMAT_FIELDS, type KnownStore, readDescriptor } from './descriptor.ts';

/** Stores of paths that belong to no project. They lie apart, since a project's store goes when its folder has gone. */
export const placesFolder = (home: string): string => path.join(home, 'places');

/** A store of places has a root as a project does, with nothing in it. */
export function knownPlaces(home: string, name: string): KnownStore & { root: string } {
  const dir = path.join(placesFolder(home), name);
  const root = path.join(dir, 'no-project');
  const since = new Date().toISOString();
  return {
    dir,
    root,
    descriptor: readDescriptor(dir) ?? { ...FORMAT_FIELDS, objectFormat: 'sha1', path: root, since },
  };
}

export const HOME_STORE = 'home';

/** Holds the user's configuration, the crontab, and what agents reach that work in no project. It is never mirrored. */
export const homeStoreDir = (home: string): string => path.join(placesFolder(home), HOME_STORE);

export const isHomeProject = ({ root, context }: { root: string; context: Pick<Context, 'home'> }): boolean =>
  path.dirname(root) === homeStoreDir(context.home);

/** The folder by which a person knows a project, and in which its commands are run. */
export const folderOfProject = (project: { root: string; context: Context }): string =>
  isHomeProject(project) ? project.context.userHome : project.root;
