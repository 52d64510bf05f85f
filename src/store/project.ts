import fs from 'node:fs';
import { type Context, type ContextOptions, createContext } from '../context/context.ts';
import { peekGit } from '../git/locate.ts';
import { objectFormatOf } from '../git/object-format.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import type { Redactor } from '../secrets/redactor.ts';
import { inspectSettings, loadSettings } from '../settings/load-settings.ts';
import { placesOf, settingsDirIn } from '../settings/places.ts';
import type { Settings } from '../settings/settings.ts';
import { FORMAT_FIELDS, type KnownStore, knownStores, newStoreDir, writeDescriptor } from './descriptor.ts';
import { type FoundProject, findProject, type Purpose } from './find-project.ts';
import { identityOf } from './folder-identity.ts';
import { HOME_STORE, isHomeProject, knownPlaces } from './home-store.ts';
import { mainSettingsDirOf } from './main-checkout.ts';
import { reviveIfDeleted } from './recovery-links.ts';
import { Store } from './store.ts';

/** A protected folder, which may have been deleted, and its store, which may not have been made yet. */
export interface Project {
  root: string;
  context: Context;
  store: Store;
  settings: Settings;
  /** All text that is written for someone else goes through this. */
  redactor: Redactor;
  /** Where approvals and the last good settings are kept. */
  settingsDir: string;
  /** For a linked worktree, that folder of its main checkout. */
  mainSettingsDir?(): string | undefined;
}

function draftStore(context: Context, root: string, stores: KnownStore[]): KnownStore {
  const identity = identityOf(root);
  if (!identity && !stores.some(({ descriptor }) => descriptor.path === root)) {
    const problem = fs.existsSync(root) ? 'is not a folder' : 'does not exist, and no snapshot of it is known';
    throw new ClawbackError('not_found', `${root} ${problem}`, { hint: 'clawback projects' });
  }
  const location = peekGit(root);
  const objectFormat = location ? objectFormatOf(location.commonDir) : 'sha1';
  return {
    dir: newStoreDir(context.home, root, identity, stores),
    descriptor: { ...FORMAT_FIELDS, objectFormat, path: root, identity, since: new Date().toISOString() },
  };
}

/** Tells the store where its folder is now: after a rename, or once a restore has made the folder again. */
export async function followFolder(store: Store, root: string, folder = root): Promise<void> {
  const { descriptor } = store;
  const identity = identityOf(folder) ?? descriptor.identity;
  if (descriptor.path === root && JSON.stringify(identity) === JSON.stringify(descriptor.identity)) return;
  store.descriptor = { ...descriptor, path: root, identity, since: new Date().toISOString() };
  await writeDescriptor(store.dir, store.descriptor);
}

function homeProject(context: Context, purpose: Purpose): FoundProject | undefined {
  if (purpose !== 'read' && !isHomeProject({ root: context.cwd, context })) return undefined;
  const { root, ...store } = knownPlaces(context.home, HOME_STORE);
  return { root, store };
}

/**
 * Opens the project that a folder is in. Nothing is made until something is recorded. To `read` in the home folder, or
 * in no project, gives the home store.
 */
export async function openProject(options: ContextOptions = {}, purpose: Purpose = 'record'): Promise<Project> {
  const context = createContext(options);
  reviveIfDeleted(context.home);
  const stores = knownStores(context.home);
  const found = findProject(context, purpose, stores) ?? homeProject(context, purpose);
  if (!found) {
    const what = context.cwd === context.userHome ? 'The home folder' : context.cwd;
    throw new ClawbackError('refused', `${what} cannot be a project`, {
      hint: "Change to the project's folder, or name it: clawback -C DIR COMMAND",
    });
  }
  const { root } = found;
  const store = new Store(context, found.store ?? draftStore(context, root, stores), root);
  // Where the store cannot be written, it can still be read; the next write reports the cause.
  if (found.store && !isHomeProject({ root, context })) await followFolder(store, root).catch(() => {});
  const mainSettingsDir = (): string | undefined => mainSettingsDirOf(context.home, root);
  const owner = {
    root,
    context,
    store,
    redactor: store.redactor,
    settingsDir: settingsDirIn(store.dir),
    mainSettingsDir,
  };
  // Until there is a store, a read has nowhere to note what is in force, and its removal would need no approval.
  store.onceMade = () => inspectSettings(placesOf(owner));
  return { ...owner, settings: await loadSettings({ ...placesOf(owner), warn: context.warn }) };
}

/** The stores of other folders that once stood at this path, the latest first. */
export function earlierStores({ root, context, store }: Project): Store[] {
  const earlier = knownStores(context.home).filter(
    ({ dir, descriptor }) => descriptor.path === root && dir !== store.dir,
  );
  return earlier.map((known) => new Store(context, known));
}
