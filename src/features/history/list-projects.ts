import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { diskUsage } from '../../platform/disk/disk-usage.ts';
import { knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { Timeline } from '../../store/timeline.ts';
import { type SnapshotInfo, snapshotInfo } from './list-snapshots.ts';

export interface KnownProject {
  /** Where it was last seen. */
  root: string;
  /** `missing`: nothing is at that path. `replaced`: another folder is. */
  state: 'present' | 'missing' | 'replaced';
  store: string;
  storeBytes: number;
  lastSnapshot: SnapshotInfo | null;
}

export function describeProject(store: string, root: string, state: KnownProject['state']): KnownProject {
  const last = new Timeline(store).newest();
  return { root, state, store, storeBytes: diskUsage(store), lastSnapshot: last ? snapshotInfo(last) : null };
}

/** Every store, the one with the newest snapshot first. */
export function listProjects({ home }: Pick<Context, 'home'>): KnownProject[] {
  const stores = knownStores(home);
  const projects = stores.map((known): KnownProject => {
    const { path } = known.descriptor;
    const state = !fs.existsSync(path) ? 'missing' : storeOfFolder(stores, path) === known ? 'present' : 'replaced';
    return describeProject(known.dir, path, state);
  });
  return projects.sort((a, b) => (b.lastSnapshot?.at ?? '').localeCompare(a.lastSnapshot?.at ?? ''));
}
