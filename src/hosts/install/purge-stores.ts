import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { conversationLog } from '../../features/rewind/conversation-log.ts';
import { removeProtected, unprotectTree } from '../../platform/disk/write-protect.ts';
import { RECOVERY_NOTE, recoveryFolder } from '../../platform/runtime/recovery-folder.ts';
import { deleteStores } from '../../store/delete-stores.ts';
import { type KnownStore, knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { homeStoreDir, placesFolder } from '../../store/home-store.ts';
import { placesStores } from '../../store/places-project.ts';
import { sessionsFolder } from '../session.ts';

/** The stores that `uninstall --purge` deletes: every one or, with a `root`, that project's. */
export function storesToPurge(context: Context, root?: string): KnownStore[] {
  const stores = knownStores(context.home);
  return root ? [storeOfFolder(stores, root) ?? []].flat() : [...stores, ...placesStores(context)];
}

export async function purgeStores(context: Context, stores: KnownStore[]): Promise<void> {
  await deleteStores(context, stores);
  // Sessions hold prompts.
  for (const { descriptor } of stores) fs.rmSync(conversationLog({ context, root: descriptor.path }), { force: true });
  if (knownStores(context.home).length === 0) {
    fs.rmSync(sessionsFolder(context), { recursive: true, force: true });
  }
}

/** Once every store is gone, nothing is left to protect, and `CLAWBACK_HOME` can be deleted as any folder is. */
export function liftWriteProtection({ home }: Context): void {
  removeProtected(recoveryFolder(home));
  for (const name of ['bin', 'runtime']) unprotectTree(path.join(home, name));
  fs.rmSync(path.join(home, RECOVERY_NOTE), { force: true });
}

/** What a store holds snapshots of. */
export function ownerOf({ home }: Context, { dir, descriptor }: KnownStore): string {
  if (dir === homeStoreDir(home)) return 'your configuration, and what agents changed in no project';
  return path.dirname(dir) === placesFolder(home)
    ? `runtime state and other paths in no project (${dir})`
    : descriptor.path;
}
