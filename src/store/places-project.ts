import path from 'node:path';
import type { Context } from '../context/context.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { loadSettings } from '../settings/load-settings.ts';
import { placesOf, settingsDirIn } from '../settings/places.ts';
import { FORMAT_FIELDS, readDescriptor } from './descriptor.ts';
import type { Project } from './project.ts';
import { openProject } from './project.ts';
import { Store } from './store.ts';

/** Stores of paths that belong to no project. They lie apart, since a project's store goes when its folder has gone. */
export const placesFolder = (home: string): string => path.join(home, 'places');

const rootOf = (dir: string): string => path.join(dir, 'no-project');

export function placesStore(context: Context, name: string): Store {
  const dir = path.join(placesFolder(context.home), name);
  const since = new Date().toISOString();
  const descriptor = readDescriptor(dir) ?? { ...FORMAT_FIELDS, objectFormat: 'sha1', path: rootOf(dir), since };
  return new Store({ ...context, lifecycle: undefined, changeFeed: undefined }, { dir, descriptor }, rootOf(dir));
}

/** Every store of places that has been made. */
export function placesStores(context: Context): Store[] {
  const folder = placesFolder(context.home);
  return listIfPresent(folder).flatMap((name) =>
    readDescriptor(path.join(folder, name)) ? placesStore(context, name) : [],
  );
}

/** A store that holds only `Place`s, as a project whose own folder never exists. Nothing is made until something is recorded. */
export async function openPlacesProject(context: Context, name: string): Promise<Project> {
  const store = placesStore(context, name);
  const { dir } = store;
  const root = rootOf(dir);
  const owner = { root, context: store.context, store, redactor: store.redactor, settingsDir: settingsDirIn(dir) };
  return { ...owner, settings: await loadSettings({ ...placesOf(owner), warn: context.warn }) };
}

/** The project whose store lies in this folder. Undefined if that store is gone. */
export async function openProjectOfStore(context: Context, dir: string): Promise<Project | undefined> {
  const descriptor = readDescriptor(dir);
  if (!descriptor) return undefined;
  if (path.dirname(dir) === placesFolder(context.home)) return openPlacesProject(context, path.basename(dir));
  const project = await openProject({ ...context, cwd: descriptor.path }, 'read');
  return project.store.dir === dir ? project : undefined;
}
