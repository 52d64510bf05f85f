import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makePrivateFolder } from '../../../platform/disk/durable.ts';
import { acquireLock } from '../../../platform/disk/folder-lock.ts';
import { listIfPresent } from '../../../platform/disk/read.ts';
import { isTemporary, uniqueName } from '../../../platform/disk/temporary.ts';
import { tidyUp } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import type { OpsState } from './ops-state.ts';
import { TRACKED_FOLDERS } from './rules.ts';

const LOCK_WAIT_MS = 30 * 60_000;
const GIT_GRACE_MS = 1_000;

const staging = (ops: OpsState, name = ''): string => path.join(ops.dir, 'restore-staging', name);

/** A path for a working copy. It goes when the lock is released. */
export const scratchPath = (ops: OpsState): string => staging(ops, `scratch/${uniqueName()}`);

const removeScratchFolder = (ops: OpsState): void =>
  fs.rmSync(staging(ops, 'scratch'), { recursive: true, force: true, maxRetries: 3 });

export function clearScratch(ops: OpsState): void {
  removeScratchFolder(ops);
  makePrivateFolder(staging(ops, 'scratch'));
}

/** A kill can take git along. Its locks are cleared only then, and only if no git that lives on does it. */
async function clearGitLocks({ dir }: OpsState): Promise<void> {
  const locks = (): string[] =>
    ['.git', '.git/refs/heads'].flatMap((folder) =>
      listIfPresent(path.join(dir, folder))
        .filter((name) => name.endsWith('.lock'))
        .map((name) => path.join(dir, folder, name)),
    );
  if (locks().length > 0) await sleep(GIT_GRACE_MS);
  for (const lock of locks()) fs.rmSync(lock, { force: true });
}

async function clearAfterKill(ops: OpsState): Promise<void> {
  await clearGitLocks(ops);
  for (const folder of TRACKED_FOLDERS.map((name) => path.join(ops.dir, name))) {
    for (const name of listIfPresent(folder)) if (isTemporary(name)) fs.rmSync(path.join(folder, name));
  }
}

/** Runs one command at a time in an ops-state. */
export async function withOpsLock<T>(ops: OpsState, work: () => Promise<T>): Promise<T> {
  makePrivateFolder(staging(ops));
  const onWait = (): void => ops.context.progress(`Waiting for another command in ${ops.dir}`);
  const lock = await acquireLock(staging(ops, 'lock'), { waitMs: LOCK_WAIT_MS, onWait });
  if (!lock) {
    throw new ClawbackError('busy', `Another command is still at work in ${ops.dir}`, {
      hint: 'Run the command again when it has finished.',
    });
  }
  try {
    if (fs.existsSync(staging(ops, 'scratch'))) await clearAfterKill(ops);
    clearScratch(ops);
    return await work();
  } finally {
    tidyUp(() => removeScratchFolder(ops), ops.context.warn);
    lock.release();
  }
}
