import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { ObjectFormat } from '../git/object-format.ts';
import { writeAtomically } from '../platform/disk/durable.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';
import { newestFirst } from '../platform/text/time.ts';
import type { FolderIdentity } from './folder-identity.ts';

export const STORE_FORMAT = 2;
/** A hook of format 1 that is still installed can go on adding snapshots, and its upkeep keeps all that format 2 names. */
export const FORMAT_FIELDS = { format: 1, writtenIn: STORE_FORMAT };

/** Says whose a store is. */
export interface Descriptor {
  /** The oldest format whose programs may use the store. */
  format: number;
  /** The newest format that has written to it, if that is another. */
  writtenIn?: number;
  objectFormat: ObjectFormat;
  /** Where the project was last seen. */
  path: string;
  identity?: FolderIdentity;
  /** When the store last took this path. Of several stores with one path, the latest owns it. */
  since: string;
}

export interface KnownStore {
  dir: string;
  descriptor: Descriptor;
}

/** Written twice, since a store without it cannot be found. */
const COPIES = ['project.json', 'project.copy.json'];

function readCopy(dir: string, name: string): Descriptor | undefined {
  try {
    return fromCheckedJson(fs.readFileSync(path.join(dir, name), 'utf8'));
  } catch {
    return undefined;
  }
}

export function readDescriptor(dir: string): Descriptor | undefined {
  for (const name of COPIES) {
    const descriptor = readCopy(dir, name);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/** For git's hooks, which only read. Two copies that agree need no checksum, and so `node:crypto` need not be loaded. */
export function glanceAtDescriptor(dir: string): Descriptor | undefined {
  try {
    const [first = '', second] = COPIES.map((name) => fs.readFileSync(path.join(dir, name), 'utf8'));
    const descriptor: Descriptor = JSON.parse(first);
    return first === second && descriptor.since ? descriptor : readDescriptor(dir);
  } catch {
    return readDescriptor(dir);
  }
}

export const hasSoundDescriptor = (dir: string): boolean => COPIES.every((name) => readCopy(dir, name));

export const descriptorFiles = (dir: string): string[] => COPIES.map((name) => path.join(dir, name));

/** Writes the copies that differ. */
export async function writeDescriptor(dir: string, descriptor: Descriptor): Promise<void> {
  for (const name of COPIES) {
    if (JSON.stringify(readCopy(dir, name)) === JSON.stringify(descriptor)) continue;
    await writeAtomically(path.join(dir, name), toCheckedJson(descriptor));
  }
}

export const storesFolder = (home: string): string => path.join(home, 'stores');

/** Every store, the one that most lately took its path first. */
export function knownStores(home: string, read = readDescriptor): KnownStore[] {
  const dirs = listIfPresent(storesFolder(home)).filter((name) => !name.startsWith('.'));
  const stores = dirs.flatMap((name) => {
    const dir = path.join(storesFolder(home), name);
    const descriptor = read(dir);
    return descriptor ? [{ dir, descriptor }] : [];
  });
  return stores.sort((a, b) => newestFirst(a.descriptor.since, b.descriptor.since));
}

/** The same for every process that meets a new project at once, so that they make one store between them. */
export function newStoreDir(
  home: string,
  root: string,
  identity: FolderIdentity | undefined,
  taken: KnownStore[],
): string {
  const label = path
    .basename(root)
    .replace(/[^\w-]+/g, '_')
    .slice(0, 40);
  for (let attempt = 0; ; attempt++) {
    const digest = createHash('sha256')
      .update(JSON.stringify([root, identity, attempt]))
      .digest('hex');
    const dir = path.join(storesFolder(home), `${label}-${digest.slice(0, 10)}`);
    if (!taken.some((store) => store.dir === dir)) return dir;
  }
}
