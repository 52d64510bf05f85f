import { fromRaw } from '../../platform/text/raw-path.ts';
import { diffFiles } from '../../sources/files/diff-files.ts';
import { hasContent } from '../../store/entry.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { PathSelection } from '../../store/path-selection.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import type { ListOptions } from './list-snapshots.ts';
import { pairsOf, snapshotsByMachine } from './moments.ts';
import { mayDiffer } from './path-changes.ts';

const USUAL_LIMIT = 20;

/** What the watcher saved between steps. `show SNAPSHOT:PATH` prints a version, and `restore SNAPSHOT PATH` brings it back. */
export interface InterimVersion {
  snapshot: string;
  at: string;
  paths: string[];
}

/** Newest first. */
export async function interimVersions(
  store: Store,
  selection: PathSelection,
  { since, until, limit = USUAL_LIMIT }: ListOptions,
): Promise<InterimVersion[]> {
  const pairs = pairsOf(snapshotsByMachine(store, { interim: true }).get(undefined) ?? []).filter(
    ([{ interim, at }]) => interim && !(since && new Date(at) < since) && !(until && new Date(at) > until),
  );
  const differs = pairs.length > 0 ? await mayDiffer(store, pairs, selection.tops) : [];
  const versions: InterimVersion[] = [];
  for (const [newer, older] of pairs.filter((_, index) => differs[index])) {
    const compare = async (): Promise<string[]> =>
      (await diffFiles(await openSnapshot(store, older), await openSnapshot(store, newer))).flatMap(
        ({ path, after }) => (hasContent(after) && selection.has(path) ? fromRaw(path) : []),
      );
    const paths = await unlessDamaged(compare());
    if (paths?.length && versions.push({ snapshot: newer.id, at: newer.at, paths }) === limit) break;
  }
  return versions;
}
