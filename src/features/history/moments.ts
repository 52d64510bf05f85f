import type { Moment } from '../../engine/turns/spans.ts';
import { NOW } from '../../engine/turns/spans.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';

/** The project as it is now, as a point of the timeline. */
export const presentMoment = ({ tree }: Snapshot): Moment => ({
  id: NOW,
  at: new Date().toISOString(),
  kind: 'safety',
  tree,
});

/** Each machine's snapshots, newest first. This machine's come first, under `undefined`, even if there are none. */
export function snapshotsByMachine(store: Store, { interim = false } = {}): Map<string | undefined, SnapshotRecord[]> {
  const byMachine = new Map<string | undefined, SnapshotRecord[]>([[undefined, []]]);
  for (const record of store.timeline.snapshots())
    if ((interim || !record.interim) && !byMachine.get(record.machine)?.push(record))
      byMachine.set(record.machine, [record]);
  return byMachine;
}

/** The items, each with the one after it. */
export const pairsOf = <T>(items: T[]): [T, T][] => items.slice(1).map((item, index) => [items[index] as T, item]);
