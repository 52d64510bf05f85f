import path from 'node:path';
import { peekGit } from '../../git/locate.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { lineageOf } from '../../store/lineage.ts';
import { ownRepository, type RepositoryState } from '../../store/manifest.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { Store } from '../../store/store.ts';
import type { Workspace } from './workspace.ts';

/** The last snapshot in which a worktree that is gone was whole. */
export interface LastSnapshot {
  /** Where it goes back to. */
  root: string;
  record: SnapshotRecord;
  snapshot: Snapshot;
  state: RepositoryState;
}

async function lastWhole(store: Store): Promise<Omit<LastSnapshot, 'root'> | undefined> {
  for (const record of store.timeline.snapshots()) {
    const snapshot = await openSnapshot(store, record);
    const state = ownRepository(snapshot.manifest);
    if (snapshot.root && state && !state.damaged) return { record, snapshot, state };
  }
  return undefined;
}

/** By its folder under `.worktrees`, by its path, or by the branch that it was last on. */
export async function findLastSnapshot(
  { context, main, folder }: Workspace,
  name: string,
): Promise<LastSnapshot | undefined> {
  const usual = path.resolve(folder, name);
  const stores = knownStores(context.home);
  const found: LastSnapshot[] = [];
  for (const known of stores) {
    const was = known.descriptor.path;
    if (peekGit(was) && storeOfFolder(stores, was) === known) continue;
    const store = new Store(context, known);
    const [newest] = store.timeline.snapshots('"head"');
    const lastSnapshot = (was === usual || newest?.branch === name) && (await lastWhole(store));
    if (!lastSnapshot || lastSnapshot.state.dir === lastSnapshot.state.common) continue;
    if (lastSnapshot.state.common === toRaw(main.commonDir)) found.push({ ...lastSnapshot, root: was });
    // The repository has been moved since.
    else if (lastSnapshot.state.lineage === lineageOf(store, main.commonDir))
      found.push({ ...lastSnapshot, root: usual });
  }
  return found.sort((a, b) => b.record.at.localeCompare(a.record.at))[0];
}
