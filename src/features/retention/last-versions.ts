import { readAhead } from '../../platform/runtime/map-concurrently.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { holdersOfLostFiles, type ReplacedFile, replacedFiles } from './lost-files.ts';
import { holdersOfLostHistory, type ReplacedHistory, replacedHistories } from './lost-history.ts';

/** The snapshots that a clawback command took, or found, just before it changed files. */
function safetySnapshots({ timeline }: Store, snapshots: SnapshotRecord[]): Set<string | undefined> {
  const commands = [...timeline.operations()].filter(({ role, turn }) => role && role !== 'record' && !turn);
  const taken = snapshots.filter(({ kind }) => kind === 'safety');
  return new Set([...commands.map(({ before }) => before), ...taken.map(({ id }) => id)]);
}

/**
 * Those of the `candidates` that hold the last version of something that was lost after `since`, and is not back.
 * `snapshots` are one machine's, oldest first.
 */
export async function holdersOfLastVersions(
  store: Store,
  snapshots: SnapshotRecord[],
  candidates: ReadonlySet<string>,
  since: number,
): Promise<Set<string>> {
  const pairs = snapshots.flatMap((from, position) => {
    const to = snapshots[position + 1];
    const isRecent = to && Date.parse(to.received ?? to.gap ?? to.at) >= since;
    return isRecent && (candidates.has(from.id) || candidates.has(to.id)) ? [{ from, to }] : [];
  });
  const last = snapshots.at(-1);
  if (!last || pairs.length === 0) return new Set();
  const safety = safetySnapshots(store, snapshots);
  const compared = readAhead(pairs.toReversed(), async ({ from, to }) => {
    const compare = async (): Promise<[ReplacedFile[], ReplacedHistory[]]> => {
      const [before, after] = [await openSnapshot(store, from), await openSnapshot(store, to)];
      const files = await replacedFiles(before, after, to.gap !== undefined);
      const step = { from: from.id, to: to.id };
      return [
        files.map((file) => ({ ...file, ...step, isSafety: safety.has(from.id) })),
        replacedHistories(before, after).map((history) => ({ ...history, ...step })),
      ];
    };
    return { id: from.id, replaced: await unlessDamaged(compare()) };
  });
  const [files, histories, besideDamage]: [ReplacedFile[][], ReplacedHistory[][], string[]] = [[], [], []];
  for await (const { id, replaced } of compared) {
    store.context.progress(`Looking for deleted files: ${pairs.length - files.length} snapshots to go`);
    if (!replaced) besideDamage.push(id);
    files.push(replaced?.[0] ?? []);
    histories.push(replaced?.[1] ?? []);
  }
  const newest = await unlessDamaged(openSnapshot(store, last));
  const holders = [
    // There is no telling what these hold, so they stay.
    ...besideDamage,
    ...(await holdersOfLostFiles(store, files.flat(), newest)),
    ...(await holdersOfLostHistory(store, histories.flat(), newest)),
  ];
  return new Set(holders.filter((id) => candidates.has(id)));
}
