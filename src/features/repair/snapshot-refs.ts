import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, readIfPresent } from '../../platform/disk/read.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store, StoreWriter } from '../../store/store.ts';
import { SNAPSHOT_REFS, writeSnapshotRef } from '../../store/write-snapshot.ts';
import { keepAside } from './keep-aside.ts';

const PACKED_LINE = /^([0-9a-f]{40}|[0-9a-f]{64}) refs\/snapshots\/(chk_\d{8}_\d{6}_[0-9a-f]{6})$/;
const SNAPSHOT_ID = /^chk_\d{8}_\d{6}_[0-9a-f]{6}$/;
const PACKED_HEAD = /^# pack-refs with:[a-z -]*$/;

const packedFile = (store: Store): string => path.join(store.dir, 'packed-refs');
const looseFile = (store: Store, id: string): string => path.join(store.dir, SNAPSHOT_REFS, id);
const packedLines = (store: Store): string[] => (readIfPresent(packedFile(store))?.toString() ?? '').split('\n');

/** What each snapshot's ref holds. Read here, since git gives up on all of them when one line is damaged. */
export function readSnapshotRefs(store: Store): Map<string, string> {
  const refs = new Map<string, string>();
  for (const id of listIfPresent(path.join(store.dir, SNAPSHOT_REFS)).filter((name) => SNAPSHOT_ID.test(name))) {
    const text = readIfPresent(looseFile(store, id))?.toString();
    if (text !== undefined) refs.set(id, text.replace(/\n$/, ''));
  }
  for (const line of packedLines(store)) {
    const [, commit, id] = PACKED_LINE.exec(line) ?? [];
    if (commit && id && !refs.has(id)) refs.set(id, commit);
  }
  return refs;
}

function packedIsDamaged(store: Store): boolean {
  const lines = packedLines(store);
  return lines.pop() !== '' || lines.some((line) => !PACKED_LINE.test(line) && !PACKED_HEAD.test(line));
}

/** How many refs do not say what the timeline says. */
export function countWrongRefs(store: Store): number {
  const refs = readSnapshotRefs(store);
  const wrong = [...store.timeline.snapshots()].filter(({ id, commit }) => {
    const held = refs.get(id);
    refs.delete(id);
    return held !== commit;
  });
  return wrong.length + refs.size || Number(packedIsDamaged(store));
}

/** Makes the refs say what the timeline says. Repair the timeline first. */
export async function repairRefs({ store }: StoreWriter): Promise<void> {
  if (countWrongRefs(store) === 0) return;
  const records = new Map<string, SnapshotRecord>([...store.timeline.snapshots()].map((each) => [each.id, each]));
  const wrong = [...readSnapshotRefs(store)].filter(([id, commit]) => records.get(id)?.commit !== commit);
  const going = [packedFile(store), ...wrong.map(([id]) => looseFile(store, id))];
  await keepAside(store, going);
  for (const file of going) fs.rmSync(file, { force: true });
  for (const record of records.values())
    if (!fs.existsSync(looseFile(store, record.id))) writeSnapshotRef(store, record);
}
