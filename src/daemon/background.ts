import path from 'node:path';
import type { Context } from '../context/context.ts';
import { type BackgroundSnapshot, snapshotInBackground } from '../engine/capture/background-snapshot.ts';
import { endEverywhere } from '../engine/capture/linked-calls.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { acquireLock } from '../platform/disk/folder-lock.ts';
import { digestOf } from '../platform/text/digest.ts';
import { openProject } from '../store/project.ts';
import { startWatcher } from './client.ts';
import { askWatcher } from './make-call.ts';
import { watchFolder } from './places.ts';

/** What a hook that had no watcher leaves to a process that outlives it. */
export interface LeftWork {
  /** Start the watcher, and have it watch this project. */
  watch?: string;
  snapshot?: BackgroundSnapshot;
}

/**
 * Undefined while other work of that name runs, so that a call which is sent again and again queues none up. The same
 * after a failure: the next hook meets that fault too, and reports it.
 */
async function unlessRunning<T>(context: Context, name: string, work: () => Promise<T>): Promise<T | undefined> {
  try {
    makePrivateFolder(watchFolder(context));
    const lock = await acquireLock(path.join(watchFolder(context), `doing-${digestOf(name)}`), { waitMs: 0 });
    return lock && (await work().finally(lock.release));
  } catch {
    return undefined;
  }
}

export function saveInBackground(context: Context, snapshot: BackgroundSnapshot): Promise<void> {
  const { root, ends } = snapshot;
  return unlessRunning(context, `save ${root} ${ends?.key}`, async () => {
    const project = await openProject({ ...context, cwd: root });
    if (ends) await endEverywhere(project, { ...ends, command: 'a call that ended earlier' }, ends);
    else await snapshotInBackground(project, snapshot);
  });
}

export async function doLeftWork(context: Context, { watch, snapshot }: LeftWork): Promise<void> {
  const handOver = async (cwd: string): Promise<string | undefined> => {
    await startWatcher(context);
    return askWatcher({ ...context, cwd }, 'watch', JSON.stringify({ snapshot }));
  };
  const answer = watch ? await unlessRunning(context, `watch ${watch}`, () => handOver(watch)) : undefined;
  if (snapshot && answer === undefined) await saveInBackground(context, snapshot);
}
