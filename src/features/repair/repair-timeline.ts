import { writeAtomically } from '../../platform/disk/durable.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { fromCheckedJson, toCheckedJson } from '../../platform/text/checked-json.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { SnapshotRecord, TimelineRecord } from '../../store/records.ts';
import type { Store, StoreWriter } from '../../store/store.ts';
import { writeSnapshotCommit } from '../../store/write-snapshot.ts';
import { keepAside } from './keep-aside.ts';
import { readSnapshotRefs } from './snapshot-refs.ts';

/** The last line of a snapshot's commit message is its record. */
async function recordIn(store: Store, commit: string): Promise<SnapshotRecord[]> {
  const chunks: Buffer[] = [];
  if (!/^[0-9a-f]+$/.test(commit) || !(await store.objects.stream(commit, (chunk) => chunks.push(chunk)))) return [];
  const match = /^tree (\w+)\nauthor clawback <> .*\n(\{"type":"snapshot",[^\n]*)\n$/s.exec(
    Buffer.concat(chunks).toString(),
  );
  return match?.[2] ? [{ ...JSON.parse(match[2]), commit }] : [];
}

async function recordsIn(store: Store, commits: string[]): Promise<SnapshotRecord[]> {
  const records: SnapshotRecord[] = [];
  for (const commit of commits) records.push(...(await recordIn(store, commit)));
  return records;
}

/** The snapshots that have a ref and a commit, and no line. A line is written first, so no kill leaves one. */
export async function unlistedSnapshots(store: Store): Promise<SnapshotRecord[]> {
  const refs = readSnapshotRefs(store);
  for (const { id } of store.timeline.snapshots()) refs.delete(id);
  if (refs.size === 0) return [];
  // A clean-up may have removed both meanwhile.
  const still = readSnapshotRefs(store);
  const found = await recordsIn(
    store,
    [...refs].flatMap(([id, commit]) => (still.has(id) ? commit : [])),
  );
  return found.filter(({ id }) => !store.timeline.find(id));
}

/** Every commit in the store that holds a record, with or without a ref. */
async function allRecords(store: Store): Promise<SnapshotRecord[]> {
  const args = ['cat-file', '--batch-all-objects', '--unordered', '--batch-check=%(objecttype) %(objectname)'];
  const lines = await store.git.lines(args, { accept: 'any' });
  return recordsIn(
    store,
    lines.flatMap((line) => (line.startsWith('commit ') ? line.slice('commit '.length) : [])),
  );
}

/** Damage to a newline joins two records that are sound in themselves. */
function soundRecordsIn(line: string): TimelineRecord[] {
  const pieces = line.split(/(?=\{"sum":"[0-9a-f]{8}",)/);
  return pieces.flatMap(
    (piece) => fromCheckedJson<TimelineRecord>(piece) ?? fromCheckedJson<TimelineRecord>(piece.slice(0, -1)) ?? [],
  );
}

function insert(records: TimelineRecord[], found: SnapshotRecord): void {
  const comesAfter = (record: TimelineRecord): boolean =>
    record.at > found.at || (record.type === 'operation' && [record.before, record.after].includes(found.id));
  const place = records.findIndex(comesAfter);
  records.splice(place < 0 ? records.length : place, 0, found);
}

/** Writes each snapshot's lost commit again from its line. True if a line has to name another commit now. */
async function rewriteCommits(store: Store, records: SnapshotRecord[]): Promise<boolean> {
  const lost = await store.objects.unsound(records.map(({ commit }) => commit));
  const batch = new ObjectBatch(store);
  let changed = false;
  for (const record of records.filter(({ commit }) => lost.has(commit))) {
    const { commit, ...facts } = record;
    record.commit = writeSnapshotCommit(batch, facts).commit;
    changed ||= record.commit !== commit;
  }
  await batch.commit();
  return changed;
}

/**
 * Gives each snapshot its line from its commit, or its commit from its line, and drops the lines that cannot be read.
 * The old timeline is kept aside.
 */
export async function repairTimeline({ store }: StoreWriter): Promise<void> {
  const { file } = store.timeline;
  const lines = (readIfPresent(file)?.toString() ?? '').split('\n').filter(Boolean);
  const damaged = lines.filter((line) => !fromCheckedJson(line)).join('\n');
  const records = lines.flatMap(soundRecordsIn);
  const snapshots = records.filter((record) => record.type === 'snapshot');
  const found = await unlistedSnapshots(store);
  // A commit with no ref may be of a snapshot that was removed on purpose, so it needs a reason to come back.
  const isBlank = snapshots.length + found.length === 0;
  if (damaged || isBlank) {
    const isNamed = ({ id, commit }: SnapshotRecord): boolean => damaged.includes(id) || damaged.includes(commit);
    found.push(...(await allRecords(store)).filter((record) => isBlank || isNamed(record)));
  }
  const known = new Set(snapshots.map(({ id }) => id));
  const added = found.filter(({ id }) => !known.has(id) && known.add(id));
  // A pin and a gap are in the line alone.
  const had = ({ id }: SnapshotRecord, field: string): boolean =>
    damaged.split('\n').some((line) => line.includes(id) && line.includes(`"${field}"`));
  for (const record of added)
    insert(records, {
      ...record,
      ...(had(record, 'pinned') && { pinned: true }),
      ...(had(record, 'gap') && { gap: record.at }),
    });
  if (!(await rewriteCommits(store, snapshots)) && !damaged && added.length === 0) return;
  await keepAside(store, [file]);
  await writeAtomically(file, records.map(toCheckedJson).join(''), { mode: 0o600 });
}
