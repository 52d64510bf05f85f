import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context/context.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { listIfPresent } from '../platform/disk/read.ts';
import { uniqueName } from '../platform/disk/temporary.ts';
import { refuseBrokenSettings } from '../settings/refuse-broken-settings.ts';
import { type KnownStore, storesFolder } from './descriptor.ts';
import { forgetStore } from './recovery-links.ts';
import { Store } from './store.ts';

const DOOMED = '.purged-';

export async function deleteStores(context: Context, stores: KnownStore[]): Promise<void> {
  await refuseBrokenSettings({ context });
  const folder = storesFolder(context.home);
  if (stores.length > 0) makePrivateFolder(folder);
  for (const known of stores) {
    // Renamed first, so that a kill cannot leave half a store that still looks whole.
    const hide = async (): Promise<void> => {
      forgetStore(context.home, known.dir);
      fs.renameSync(known.dir, path.join(folder, DOOMED + uniqueName()));
    };
    await new Store(context, known).withLock(hide);
  }
  const doomed = listIfPresent(folder).filter((name) => name.startsWith(DOOMED));
  for (const name of doomed) fs.rmSync(path.join(folder, name), { recursive: true, force: true });
}
