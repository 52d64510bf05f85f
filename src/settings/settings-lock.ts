import path from 'node:path';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';

/** Held while settings or approvals are read and written back, so that two changes at once both stay. */
export async function withSettingsLock<Result>(home: string, work: () => Promise<Result>): Promise<Result> {
  const folder = path.join(home, 'settings');
  makePrivateFolder(folder);
  const lock = await acquireLock(path.join(folder, 'lock'), { waitMs: 30_000 });
  if (!lock) throw new ClawbackError('busy', 'Another command is changing the settings', { hint: 'Try again.' });
  try {
    return await work();
  } finally {
    lock.release();
  }
}
