import type { Store } from '../../store/store.ts';
import { chainsOf } from './chain.ts';
import { heldIn } from './choose-removals.ts';
import { packSnapshotRefs } from './snapshot-refs.ts';

/** Takes snapshots out of the timeline, but for those that have come to be held since. Returns the ids that went. */
export function forgetSnapshots(store: Store, ids: string[]): Promise<Set<string>> {
  return store.withLock(async (writer) => {
    const leaving = new Set(ids);
    await writer.rewriteTimeline(async (records) => {
      const chains = [...chainsOf(records).values()];
      for (const chain of chains) for (const id of heldIn(store, chain)) leaving.delete(id);
      const gaps = new Map(chains.flatMap((chain) => [...chain.gapsWithout(leaving)]));
      const staying = records.filter(({ type, id }) => type !== 'snapshot' || !leaving.has(id));
      await packSnapshotRefs(
        store,
        staying.filter((record) => record.type === 'snapshot'),
        [...leaving],
      );
      return staying.map((record) => (gaps.has(record.id) ? { ...record, gap: gaps.get(record.id) } : record));
    });
    return leaving;
  });
}
