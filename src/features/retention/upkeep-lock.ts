import path from 'node:path';
import { makePrivateFolder } from '../../platform/disk/durable.ts';
import { acquireLock } from '../../platform/disk/folder-lock.ts';
import { removeScratch } from '../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { hasRecovery } from '../../store/recovery-links.ts';
import type { Store } from '../../store/store.ts';

const WAIT_MS = 30 * 60_000;

/**
 * Runs work that removes objects, or that needs none to be removed meanwhile. Snapshots do not wait for this lock.
 * The work gets a scratch folder, and may take the store's own lock inside.
 */
export async function withUpkeepLock<T>(
  store: Store,
  work: (scratch: string) => Promise<T>,
  waitMs = WAIT_MS,
): Promise<T> {
  // Taking the store's lock makes the store, and clears away the drafts of a run that was killed.
  await store.withLock(async () => {});
  const onWait = (): void => store.context.progress('Waiting for the upkeep of the store');
  const lock = await acquireLock(path.join(store.dir, 'upkeep-lock'), { waitMs, onWait });
  if (!lock) {
    throw new ClawbackError('busy', 'Another clawback command is cleaning or mirroring this store', {
      hint: 'Let it finish, then run the command again.',
    });
  }
  const scratch = store.scratchPath();
  try {
    makePrivateFolder(scratch);
    const result = await work(scratch);
    // A repair puts new files under old names.
    if (hasRecovery(store.context.home)) await store.withLock(async () => store.keepLinks('any'));
    return result;
  } finally {
    removeScratch(scratch);
    lock.release();
  }
}
