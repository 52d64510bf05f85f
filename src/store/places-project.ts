import path from 'node:path';
import type { Context } from '../context/context.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { loadSettings } from '../settings/load-settings.ts';
import { placesOf, settingsDirIn } from '../settings/places.ts';
import { readDescriptor } from './descriptor.ts';
import { knownPlaces, placesFolder } from './home-store.ts';
import type { Project } from './project.ts';
import { openProject } from './project.ts';
import { Store } from './store.ts';

export function placesStore(context: Context, name: string): Store {
  const known = knownPlaces(context.home, name);
  return new Store({ ...context, lifecycle: undefined, changeFeed: undefined }, known, known.root);
}

/** Every store of places that has been made. */
export function placesStores(context: Context): Store[] {
  const folder = placesFolder(context.home);
  return listIfPresent(folder).flatMap((name) =>
    readDescriptor(path.join(folder, name)) ? placesStore(context, name) : [],
  );
}

/** A store that holds only `Place`s, as a project whose own folder holds nothing. Nothing is made until something is recorded. */
export async function openPlacesProject(context: Context, name: string): Promise<Project> {
  const store = placesStore(context, name);
  const { dir } = store;
  const { root } = knownPlaces(context.home, name);
  const owner = { root, context: store.context, store, redactor: store.redactor, settingsDir: settingsDirIn(dir) };
  return { ...owner, settings: await loadSettings({ ...placesOf(owner), warn: context.warn }) };
}

/** The project whose store lies in this folder. Undefined if that store is gone. */
export async function openProjectOfStore(context: Context, dir: string): Promise<Project | undefined> {
  const descriptor = readDescriptor(dir);
  if (!descriptor) return undefined;
  if (path.dirname(dir) === placesFolder(context.home)) return openPlacesProject(context, path.basename(dir));
  const project = await openProject({ ...context, cwd: descriptor.path }, 'read');
  // Paths that were typed go on meaning what they did.
  return project.store.dir === dir ? { ...project, context: { ...project.context, cwd: context.cwd } } : undefined;
}
