import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { packageRoot } from '../../platform/package-root.ts';
import { isRoomRequested } from '../../store/budget.ts';
import type { KnownStore } from '../../store/descriptor.ts';

const PACK_EVERY_SNAPSHOTS = 500;
/** A little less than the scan cache of the smallest project that takes blobs from git's index. */
const LARGE_CACHE_BYTES = 400_000;
const LOOK_EVERY_MS = 3600_000;
/** So that upkeep which fails is not started again by every tool call. */
const REST_MS = 5 * 60_000;
/** A store that grows fast cannot wait that long. */
const TIGHT_REST_MS = 2_000;
/** Not the lowest, since snapshots wait for the moments in which it holds the store's lock. */
const NICENESS = 10;

/** Each snapshot has a file for its ref until the store is packed. */
export const needsPacking = (storeDir: string): boolean =>
  listIfPresent(path.join(storeDir, 'refs/snapshots')).length >= PACK_EVERY_SNAPSHOTS;

/** Starts the store's upkeep in a process of its own, if it is due, and says whether it did. It neither waits nor throws. */
export async function startUpkeepIfDue(
  { env, home }: Pick<Context, 'env' | 'home'>,
  { dir, descriptor }: KnownStore,
): Promise<boolean> {
  if (env.CLAWBACK_BACKGROUND === '0') return false;
  try {
    const mark = path.join(dir, 'upkeep-started');
    // A new store has nothing to tidy, unless its project is so large that the first snapshot took short cuts.
    const isLarge = (): boolean => (lstatIfPresent(path.join(dir, 'cache/scan'))?.size ?? 0) > LARGE_CACHE_BYTES;
    const last = lstatIfPresent(mark)?.mtimeMs ?? (isLarge() ? 0 : Date.parse(descriptor.since));
    const elapsed = Math.abs(Date.now() - last);
    const isTight = elapsed > TIGHT_REST_MS && isRoomRequested(dir);
    const isDue = isTight || elapsed > LOOK_EVERY_MS || (elapsed > REST_MS && needsPacking(dir));
    if (!isDue || !lstatIfPresent(path.join(dir, 'timeline.jsonl')) || !fs.existsSync(descriptor.path)) return false;
    const [{ startInBackground }, { setPriority }] = await Promise.all([
      import('../../platform/runtime/start-program.ts'),
      import('node:os'),
    ]);
    const args = [path.join(packageRoot(), 'dist/bin/clawback.js'), '-C', descriptor.path, 'upkeep'];
    fs.writeFileSync(mark, '');
    const child = startInBackground(process.execPath, args, { cwd: '/', env: { ...env, CLAWBACK_HOME: home } });
    if (child.pid === undefined) return false;
    fs.writeFileSync(mark, `${child.pid}\n`);
    setPriority(child.pid, NICENESS);
    return true;
  } catch {
    // The next command tries again.
    return false;
  }
}
