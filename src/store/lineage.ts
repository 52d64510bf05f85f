import path from 'node:path';
import { writeAtomically } from '../platform/disk/durable.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';
import { identityOf } from './folder-identity.ts';
import type { Store } from './store.ts';

const aliasFile = (store: Store): string => path.join(store.dir, 'lineages.json');
const readAliases = (store: Store): Record<string, string> => readJsonIfSound(aliasFile(store)) ?? {};

function ownName(commonDir: string): string {
  const identity = identityOf(commonDir);
  return `${identity?.inode}-${identity?.born ?? 0}`;
}

/** Tells a repository from another that later takes its place. */
export function lineageOf(store: Store, commonDir: string): string {
  const name = ownName(commonDir);
  return readAliases(store)[name] ?? name;
}

/** A git directory that clawback rebuilt is the same repository, though its folder is new. */
export async function continueLineage(store: Store, commonDir: string, lineage: string): Promise<void> {
  await writeAtomically(aliasFile(store), JSON.stringify({ ...readAliases(store), [ownName(commonDir)]: lineage }));
}
