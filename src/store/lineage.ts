import path from 'node:path';
import { writeAtomically } from '../platform/disk/durable.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';
import { identityOf, isStill } from './folder-identity.ts';
import type { Store } from './store.ts';

const aliasFile = (store: Store): string => path.join(store.dir, 'lineages.json');
const readAliases = (store: Store): Record<string, string> => readJsonIfSound(aliasFile(store)) ?? {};

function ownName(commonDir: string): string {
  const identity = identityOf(commonDir);
  return `${identity?.inode}-${identity?.born ?? 0}`;
}

function identityIn(name: string): { inode: string; born?: string } {
  const [, inode = name, born] = /^(\d+)-(\d+)$/.exec(name) ?? [];
  return { inode, born };
}

/** Tells a repository from another that later takes its place. `last` is what the last snapshot found there. */
export function lineageOf(store: Store, commonDir: string, last?: string): string {
  const aliases = readAliases(store);
  const own = ownName(commonDir);
  const known = [...Object.keys(aliases), ...(last ? [last] : [])];
  const name = known.includes(own) ? own : (known.find((was) => isStill(identityIn(was), identityIn(own))) ?? own);
  return aliases[name] ?? name;
}

/** A git directory that clawback rebuilt is the same repository, though its folder is new. */
export async function continueLineage(store: Store, commonDir: string, lineage: string): Promise<void> {
  await writeAtomically(aliasFile(store), JSON.stringify({ ...readAliases(store), [ownName(commonDir)]: lineage }));
}
