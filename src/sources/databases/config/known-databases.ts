import { writeAtomically } from '../../../platform/disk/durable.ts';
import { isInside } from '../../../platform/disk/paths.ts';
import { readIfPresent } from '../../../platform/disk/read.ts';
import type { Project } from '../../../store/project.ts';
import type { Store } from '../../../store/store.ts';
import { ENGINES, type NamedDatabase } from '../engines.ts';
import { knownFile } from '../memory.ts';
import { isLoopback } from './address.ts';

export interface KnownDatabase extends NamedDatabase {
  /** The person added it or removed it, or it is saved only by a capture that asks for it. */
  choice?: 'added' | 'removed' | 'asked';
  /** When the configuration stopped naming it. It is still saved for a while, since that edit may be undone. */
  unnamedSince?: number;
}

/** What there is to save beyond the project's files. */
export interface Configuration {
  /** Absent if there are none. */
  servers?: NamedDatabase[];
  /** The SQLite files outside the project. */
  files: string[];
}

const KEPT_MS = 7 * 24 * 3600_000;

export async function knownDatabases(store: Store): Promise<KnownDatabase[]> {
  const sealed = readIfPresent(knownFile(store));
  try {
    const known: KnownDatabase[] = sealed ? JSON.parse((await store.sealed.sealer()).unseal(sealed).toString()) : [];
    return known.filter(({ unnamedSince = Date.now() }) => Date.now() - unnamedSince < KEPT_MS);
  } catch {
    // The configuration is read again, and a snapshot of the files must not fail for this.
    store.context.warn('The list of databases cannot be read. Check it with: clawback db list');
    return [];
  }
}

async function writeKnown(store: Store, known: KnownDatabase[]): Promise<void> {
  const sealer = await store.sealed.sealer();
  await writeAtomically(knownFile(store), sealer.seal(Buffer.from(JSON.stringify(known))), { mode: 0o600 });
}

/** Adds to the list, or replaces those with the same ids. The caller holds the store's lock. */
export async function rememberDatabases(store: Store, databases: KnownDatabase[]): Promise<void> {
  const others = (await knownDatabases(store)).filter(({ id }) => !databases.some((each) => each.id === id));
  await writeKnown(store, [...others, ...databases]);
}

/** What the configuration names today, joined with what is known from before. */
export async function currentDatabases(project: Project, folders: Map<string, string[]>): Promise<KnownDatabase[]> {
  const { findDatabases } = await import('./find-databases.ts');
  const current = new Map<string, KnownDatabase>(findDatabases(project.root, folders).map((each) => [each.id, each]));
  for (const old of await knownDatabases(project.store)) {
    if (old.choice === 'removed') current.set(old.id, { ...old, ...current.get(old.id), choice: 'removed' });
    else if (old.choice) current.set(old.id, old);
    else if (!current.has(old.id) && isLoopback(old.host)) current.set(old.id, { unnamedSince: Date.now(), ...old });
  }
  return [...current.values()];
}

/** Whether clawback would try to save it apart from the project's files. */
export function isToBeSaved({ root }: Project, { engine, host, name, choice, unclear }: KnownDatabase): boolean {
  if (choice === 'removed' || unclear) return false;
  return engine === 'sqlite' ? !isInside(root, name) : engine in ENGINES && isLoopback(host);
}

/** Only what is needed is kept, so that no password of another machine is. */
export async function refreshKnown(project: Project, folders: Map<string, string[]>): Promise<void> {
  const known = (await currentDatabases(project, folders)).flatMap((each): KnownDatabase[] =>
    isToBeSaved(project, each) ? [each] : each.choice ? [{ ...each, password: undefined }] : [],
  );
  if (JSON.stringify(known) !== JSON.stringify(await knownDatabases(project.store)))
    await writeKnown(project.store, known);
}

export async function databasesToSave(project: Project, asked: string[]): Promise<Configuration> {
  const wanted = (await knownDatabases(project.store)).filter(
    (each) => isToBeSaved(project, each) && (each.choice !== 'asked' || asked.includes(each.id)),
  );
  const servers = wanted.filter(({ engine }) => engine !== 'sqlite');
  const files = wanted.flatMap(({ engine, name }) => (engine === 'sqlite' ? name : []));
  return { servers: servers.length > 0 ? servers : undefined, files };
}
