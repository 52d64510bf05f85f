import os from 'node:os';
import path from 'node:path';
import { acquireLock, breakLock, type HeldLock } from '../../platform/disk/folder-lock.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { escapeControls, shellWord } from '../../platform/text/format.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { currentBranch, type Repository } from './repository.ts';

const OWNER = 'owner.txt';
/** How often a waiter looks at who holds the lock. */
const LOOK_MS = 500;

export interface CommitLockOptions {
  /** How long to wait for a live owner. Zero, the default, stops at once. */
  waitMs?: number;
  /** Start the wait again whenever the lock changes hands, so that a long queue is no failure. */
  queue?: boolean;
  /** Break the lock even if its owner is alive. */
  force?: boolean;
  /** What to say when the lock stays held. */
  hint?: string;
  /** Called while waiting, with the lines of `owner.txt`. */
  onWait?(owner: string[]): void;
}

/** Each worktree has its own index and branch, so each has its own lock. */
export const commitLockPath = ({ gitDir }: Repository): string => path.join(gitDir, '.checkpoint.lock');

function userName(): string {
  try {
    return os.userInfo().username;
  } catch {
    // A container may run as a user that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

function describeSelf({ root }: Repository, branch = '(detached)'): string {
  const time = new Date().toISOString();
  const fields = { user: userName(), host: os.hostname(), pid: process.pid, time, branch, worktree: root };
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${escapeControls(String(value))}\n`)
    .join('');
}

function readOwner(folder: string): string[] {
  const bytes = readIfPresent(path.join(folder, OWNER));
  return bytes ? decodeTextFile(bytes).text.split('\n').filter(Boolean) : [];
}

/** Takes the commit lock, or throws a `busy` error that shows its owner. A dead owner's lock is taken over. */
export async function acquireCommitLock(repository: Repository, options: CommitLockOptions = {}): Promise<HeldLock> {
  const { waitMs = 0, queue, force, onWait } = options;
  const folder = commitLockPath(repository);
  const branch = await currentBranch(repository);
  if (force) breakLock(folder);
  let deadline = Date.now() + waitMs;
  for (let last = readOwner(folder); ; ) {
    const lock = await acquireLock(folder, {
      waitMs: Math.min(LOOK_MS, deadline - Date.now()),
      notes: { [OWNER]: describeSelf(repository, branch) },
    });
    if (lock) return lock;
    const owner = readOwner(folder);
    if (queue && owner.join() !== last.join()) deadline = Date.now() + waitMs;
    last = owner;
    if (Date.now() >= deadline) {
      throw new ClawbackError('busy', `The commit lock is held: ${folder}`, {
        details: owner.length > 0 ? owner : [`It has no ${OWNER}.`],
        hint:
          options.hint ??
          `Run the command again when its owner has finished. If the owner is gone: rm -r ${shellWord(folder)}`,
      });
    }
    onWait?.(owner);
  }
}

export async function withCommitLock<Result>(
  repository: Repository,
  options: CommitLockOptions,
  work: () => Promise<Result>,
): Promise<Result> {
  const lock = await acquireCommitLock(repository, options);
  try {
    return await work();
  } finally {
    lock.release();
  }
}
