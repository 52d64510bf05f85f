import fs from 'node:fs';
import path from 'node:path';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { clearRoomRequest, targetSize } from '../../store/budget.ts';
import type { Project } from '../../store/project.ts';
import { recordOperation } from '../../store/record-operation.ts';
import { DAY_MS } from './choose-removals.ts';
import { type CleanPlan, cleanHeld, planClean } from './clean.ts';
import { rehashIndexedFiles } from './rehash-indexed-files.ts';
import { needsPacking } from './start-upkeep.ts';
import { withUpkeepLock } from './upkeep-lock.ts';

async function doWhatIsDue(project: Project, scratch: string): Promise<void> {
  const { root, store, settings } = project;
  await rehashIndexedFiles(project);
  const packed = lstatIfPresent(path.join(store.dir, 'packed-refs'))?.mtimeMs ?? Date.parse(store.descriptor.since);
  const isRound = needsPacking(store.dir) || Date.now() - packed > DAY_MS;
  const bytesBefore = diskUsage(store.dir);
  const mayRemove = settings.auto_cleanup && (isRound || bytesBefore > targetSize(project, bytesBefore));
  const plan: CleanPlan = mayRemove
    ? await planClean(project)
    : { root, removed: [], dropped: [], kept: 0, aside: [], bytesBefore };
  const hasNew = fs.existsSync(path.join(store.dir, 'refs/snapshots'));
  if ((isRound && hasNew) || plan.removed.length + plan.dropped.length + plan.aside.length > 0)
    await cleanHeld(project, plan, scratch, 'upkeep');
}

/** Does whatever is due for a store. Nobody watches it, so a failure goes into the timeline, where `audit` shows it. */
export async function runUpkeep(project: Project): Promise<void> {
  if (!project.store.timeline.newest() || !fs.existsSync(project.root)) return;
  await withUpkeepLock(
    project.store,
    (scratch) => doWhatIsDue(project, scratch).finally(() => clearRoomRequest(project.store.dir)),
    0,
  ).catch(async (error) => {
    const { kind, message } = explain(error);
    if (kind === 'busy') return;
    await recordOperation(project, {
      command: 'upkeep',
      reason: 'clean and pack the store',
      outcome: 'failed',
      detail: message,
    });
    throw error;
  });
}
