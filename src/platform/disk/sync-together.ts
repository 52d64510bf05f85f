import fs from 'node:fs';
import { runProgram } from '../runtime/run-program.ts';
import { syncAll } from './durable.ts';

/** Up to this many flushes cost less than waiting for all that other programs have written to the disk. */
const MOST_ONE_BY_ONE = 6;

/**
 * Syncs any number of files and folders with a few flushes. `sync -f` writes out their whole file system on Linux. On
 * macOS it takes no arguments and leaves the drive's cache, which the one full sync that follows empties.
 */
export async function syncTogether(targets: fs.PathLike[], env: NodeJS.ProcessEnv): Promise<void> {
  if (targets.length <= MOST_ONE_BY_ONE) return syncAll(targets);
  const oneOnEachDisk = [...new Map(targets.map((target) => [fs.lstatSync(target).dev, target])).values()];
  const synced = await runProgram('sync', ['-f', ...oneOnEachDisk.map(String)], { cwd: '/', env }).catch(
    () => undefined,
  );
  // Each file's own sync names the cause of a failure.
  await syncAll(synced?.code === 0 ? oneOnEachDisk : targets);
}
