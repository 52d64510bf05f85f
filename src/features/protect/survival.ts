import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { launcherPath } from '../../platform/runtime/install-runtime.ts';
import { recoveryFolder, spareNode } from '../../platform/runtime/recovery-folder.ts';
import { canWrite } from '../../sources/files/restore/staging.ts';
import { knownStores } from '../../store/descriptor.ts';
import { homeStoreDir } from '../../store/home-store.ts';
import { hasRecovery, isKept, keepEverything } from '../../store/recovery-links.ts';

const MOVE_IT = 'Set CLAWBACK_HOME to a folder that is not in it.';

/** Why the snapshots would not outlive the deletion of the home folder, and what to do. Undefined if they would. */
export function whyNoSurvival(context: Context): string | undefined {
  const { home, userHome } = context;
  if (!isInside(userHome, home)) return undefined;
  if (process.getuid?.() === 0) return `The snapshots would go with it, since root can delete anything. ${MOVE_IT}`;
  if (!hasRecovery(home) || !fs.existsSync(launcherPath(context)))
    return 'The snapshots would go with it. Run: clawback install';
  const dirs = [homeStoreDir(home), ...knownStores(home).map(({ dir }) => dir)];
  const isWhole = (): boolean => dirs.every((dir) => isKept(home, dir)) && !canWrite(recoveryFolder(home));
  if (!isWhole()) keepEverything(home);
  if (!isWhole())
    return `The snapshots would go with it, since write protection or hard links do not work here. ${MOVE_IT}`;
  if (isInside(userHome, process.execPath) && !fs.existsSync(spareNode(home)))
    return 'The snapshots would survive, but this Node would not. You would have to install Node to recover.';
  return undefined;
}
