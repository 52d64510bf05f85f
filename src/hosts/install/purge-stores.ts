import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { deleteStores } from '../../store/delete-stores.ts';
import { type KnownStore, knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { sessionsFolder } from '../session.ts';

/** The stores that `uninstall --purge` deletes: every one or, with a `root`, that project's. */
export function storesToPurge(context: Context, root?: string): KnownStore[] {
  const stores = knownStores(context.home);
  return root ? [storeOfFolder(stores, root) ?? []].flat() : stores;
}

export async function purgeStores(context: Context, stores: KnownStore[]): Promise<void> {
  await deleteStores(context, stores);
  // Sessions hold prompts.
  if (knownStores(context.home).length === 0) {
    fs.rmSync(sessionsFolder(context), { recursive: true, force: true });
  }
}
