// No snapshot shows what a call does inside a folder such as node_modules, so the paths that it names there are watched.
import { ancestorsOf, resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import { isRebuildable } from '../../sources/files/rebuildable.ts';
import { peek } from '../../sources/files/stamp.ts';
import type { OpenCall } from '../../store/open-calls.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';

function stampAt({ root }: Project, path: string): string {
  const stat = peek(resolveRaw(toRaw(root), toRaw(path)));
  return stat ? `${stat.ino} ${stat.size} ${stat.ctimeMs}` : '';
}

/** Of some paths in the project, those that lie in a folder which the snapshot leaves out as rebuildable. */
export async function stampRebuildable(
  project: Project,
  snapshot: SnapshotRecord,
  paths: string[],
): Promise<OpenCall['stamps']> {
  const stamps: [string, string][] = [];
  for (const folder of new Set(paths.flatMap((path) => ancestorsOf(toRaw(path))))) {
    // Asked first, since it is much cheaper than opening the snapshot.
    if (!folder || !isRebuildable(resolveRaw(toRaw(project.root), folder), true)) continue;
    const entry = await (await openSnapshot(project.store, snapshot)).entryAt(folder);
    if (entry?.kind !== 'skipped' || entry.reason !== 'rebuildable') continue;
    for (const path of paths) if (toRaw(path).startsWith(`${folder}/`)) stamps.push([path, stampAt(project, path)]);
  }
  return stamps.length > 0 ? Object.fromEntries(stamps) : undefined;
}

export function changedRebuildable(project: Project, { stamps = {} }: OpenCall): string[] | undefined {
  const changed = Object.keys(stamps).filter((path) => stampAt(project, path) !== stamps[path]);
  return changed.length > 0 ? changed : undefined;
}
