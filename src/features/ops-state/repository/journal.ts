import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makePrivateFolder, writeAtomically } from '../../../platform/disk/durable.ts';
import { acquireLock } from '../../../platform/disk/folder-lock.ts';
import { isAlive, ownIdentity, type ProcessIdentity } from '../../../platform/disk/process-identity.ts';
import { listIfPresent, readJsonIfSound } from '../../../platform/disk/read.ts';
import { isTemporary, uniqueName } from '../../../platform/disk/temporary.ts';
import { tidyUp } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { onDisk, type RawPath } from '../../../platform/text/raw-path.ts';
import { hasManifest, removeCheckpointFiles } from '../format/places.ts';
import { commandFor, type OpsState } from './ops-state.ts';
import { TRACKED_FOLDERS } from './rules.ts';

const LOCK_WAIT_MS = 30 * 60_000;
const GIT_GRACE_MS = 1_000;

/** What a run is in the middle of. One that is found with nobody at work was cut short. */
export type Task =
  | { kind: 'checkpoint' | 'prune'; ids: string[] }
  | { kind: 'restore'; ids: string[]; finish: string; reverse?: string; drafts: RawPath[] };

type Noted = Task & { owner: ProcessIdentity; file: string };

const staging = (ops: OpsState, name = ''): string => path.join(ops.dir, 'restore-staging', name);

/** A path for a working copy. It goes when the lock is released. */
export const scratchPath = (ops: OpsState): string => staging(ops, `scratch/${uniqueName()}`);

export function clearScratch(ops: OpsState): void {
  fs.rmSync(staging(ops, 'scratch'), { recursive: true, force: true, maxRetries: 3 });
  makePrivateFolder(staging(ops, 'scratch'));
}

export function notedTasks(ops: OpsState): Noted[] {
  return listIfPresent(staging(ops))
    .filter((name) => /^task-.*\.json$/.test(name))
    .flatMap((name) => {
      const task = readJsonIfSound<Noted>(staging(ops, name));
      return task ? [{ ...task, file: staging(ops, name) }] : [];
    });
}

/** Notes a task before its first write. The function that it returns says that it is over. */
export async function beginTask(ops: OpsState, task: Task): Promise<() => void> {
  const file = staging(ops, `task-${uniqueName()}.json`);
  await writeAtomically(file, JSON.stringify({ ...task, owner: ownIdentity() }), { mode: 0o600 });
  return () => fs.rmSync(file, { force: true });
}

function describe(ops: OpsState, task: Task): string {
  const [id = ''] = task.ids;
  if (task.kind === 'restore') {
    const back = task.reverse ? `To reverse it: ${task.reverse}` : '';
    return `The restore of ${id} was interrupted, so it may be applied in part. To finish it: ${task.finish} ${back}`.trim();
  }
  if (task.kind === 'prune') return 'A prune was interrupted. The checkpoints that are listed are whole. Run it again.';
  return hasManifest(ops, id)
    ? `The state checkpoint ${id} was interrupted after it had been saved. Check it: ${commandFor(ops, 'state', 'verify', id)}`
    : `The state checkpoint ${id} was interrupted, and was not made. Earlier checkpoints are untouched.`;
}

/** For commands that take no lock. */
export function warnOfInterruptions(ops: OpsState): void {
  for (const task of notedTasks(ops)) if (isAlive(task.owner) === false) ops.context.warn(describe(ops, task));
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

async function recover(ops: OpsState): Promise<void> {
  const tasks = notedTasks(ops);
  if (tasks.length === 0) return;
  await clearGitLocks(ops);
  for (const folder of [...TRACKED_FOLDERS, 'snapshots'].map((name) => path.join(ops.dir, name))) {
    for (const name of listIfPresent(folder)) if (isTemporary(name)) fs.rmSync(path.join(folder, name));
  }
  for (const task of tasks) {
    ops.context.warn(describe(ops, task));
    // The note of a restore stays until a restore has finished or reversed it.
    if (task.kind === 'restore')
      for (const draft of task.drafts) await fs.promises.unlink(onDisk(draft)).catch(() => {});
    else {
      for (const id of task.ids) if (!hasManifest(ops, id)) removeCheckpointFiles(ops, id);
      fs.rmSync(task.file, { force: true });
    }
  }
}

/** Runs one command at a time in an ops-state, after saying what became of any that was killed. */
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
    clearScratch(ops);
    await recover(ops);
    return await work();
  } finally {
    tidyUp(() => clearScratch(ops), ops.context.warn);
    lock.release();
  }
}
