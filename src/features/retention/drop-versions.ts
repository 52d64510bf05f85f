import type { RawPath } from '../../platform/text/raw-path.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { Entry, SkippedEntry } from '../../store/entry.ts';
import type { Store } from '../../store/store.ts';
import { chainsOf } from './chain.ts';
import { keptWhole } from './choose-removals.ts';
import { rewriteSnapshots, withContentOf } from './rewrite-snapshot.ts';
import { withholdEdit } from './withhold-edit.ts';

/** A version of a file that is to go from the automatic snapshots that hold it. */
export interface DroppedVersion {
  path: string;
  id: string;
  size: number;
  /** When the first of them was taken. */
  since: string;
}

/** Records the versions as skipped. The caller holds the upkeep lock. */
export async function dropVersions(store: Store, versions: DroppedVersion[]): Promise<void> {
  if (versions.length === 0) return;
  const byKey = new Map(versions.map((version) => [`${version.id} ${version.path}`, version]));
  const markOf = (path: RawPath, entry: Entry): SkippedEntry | undefined => {
    const version = entry.kind === 'file' ? byKey.get(`${entry.id} ${fromRaw(path)}`) : undefined;
    return version && { kind: 'skipped', reason: 'dropped', size: version.size, modified: Date.parse(version.since) };
  };
  const rewritten = await rewriteSnapshots(store, [...store.timeline.snapshots()], withholdEdit(markOf));
  await store.withLock((writer) =>
    writer.rewriteTimeline((records) => {
      // One may have been taken or pinned since the plan was made.
      for (const chain of chainsOf(records).values())
        for (const { id } of keptWhole(store, chain)) rewritten.delete(id);
      return records.map((record) => withContentOf(record, rewritten));
    }),
  );
}
