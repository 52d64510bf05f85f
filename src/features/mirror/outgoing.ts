import { hostname } from 'node:os';
import path from 'node:path';
import type { Git } from '../../git/run-git.ts';
import type { NamedObjects } from '../../git/write-pack.ts';
import { borrowedGit } from '../../sources/git/restore/live-repository.ts';
import { isPartialCopy } from '../../store/borrowed.ts';
import type { SnapshotRecord, TimelineRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRoots } from '../retention/history-roots.ts';
import { Reach } from '../retention/reach.ts';
import { rewriteSnapshots } from '../retention/rewrite-snapshot.ts';
import { walkHistory } from '../retention/walk-history.ts';
import { portableEdit } from './portable-edit.ts';
import { recordKey, type Transfer } from './transfer-format.ts';
import { OWN, type TransferLog } from './transfer-log.ts';

export interface PackContent extends Pick<Transfer['packs'][number], 'repository'> {
  owner: string;
  /** Where the objects are read. */
  git: Git;
  objects: NamedObjects;
}

/** What a remote lacks. */
export interface Outgoing {
  records: (TimelineRecord & { follows?: string })[];
  /** As they travel, oldest first. */
  snapshots: SnapshotRecord[];
  packs: PackContent[];
}

/** Containers share host names, and the end of a store's name tells its folder from every other. */
export const machineOf = (store: Store): string =>
  `${hostname().replace(/\W+/g, '-').replace(/^-/, '').slice(0, 30) || 'host'}-${path.basename(store.dir).slice(-10)}`;

async function packsFor(store: Store, snapshots: SnapshotRecord[], sent: TransferLog): Promise<PackContent[]> {
  const reach = new Reach(store);
  const histories = new HistoryRoots(store);
  await reach.add(snapshots.map(({ tree }) => ({ tree })).reverse());
  await histories.add(snapshots);
  const own = new Map([...reach.objects].map(([id, name]) => [id, name.replace(/^files\//, '')]));
  const packs: PackContent[] = [];
  for (const [dir, history] of histories.needed) {
    store.context.progress("Reading the repository's history");
    const { common, format } = history.state;
    const owner = path.basename(dir);
    const there = sent.objectsOf(owner, format);
    const objects = await walkHistory(store, history, (id) => !there.has(id));
    // A store reads from its copies of the histories, so what is in one need not travel twice.
    for (const [id, name] of own) {
      // What is only staged has no name in a history, and the secret scan needs one.
      if (objects.get(id) === '') objects.set(id, name);
      if (objects.has(id) || (format === store.objects.format && there.has(id))) own.delete(id);
    }
    const partial = isPartialCopy(store, history.state);
    packs.push({ owner, git: borrowedGit(store, history.state), objects, repository: { common, format, partial } });
  }
  const there = sent.objectsOf(OWN, store.objects.format);
  const objects = new Map([...own].filter(([id]) => !there.has(id)));
  return [...packs, { owner: OWN, git: store.git, objects }].filter((pack) => pack.objects.size > 0);
}

/** The caller holds the upkeep lock. */
export async function collectOutgoing(store: Store, sent: TransferLog): Promise<Outgoing> {
  const last = new Map<string | undefined, string>();
  const fresh: Outgoing['records'] = [];
  for (const record of [...store.timeline.records()].reverse()) {
    const follows = record.type === 'snapshot' ? last.get(record.machine) : undefined;
    if (record.type === 'snapshot') last.set(record.machine, record.id);
    if (!sent.records.has(recordKey(record)))
      fresh.push({ ...record, machine: record.machine ?? machineOf(store), follows });
  }
  const portable = await rewriteSnapshots(
    store,
    fresh.filter((record) => record.type === 'snapshot'),
    portableEdit(),
  );
  const snapshots = [...portable.values()];
  const records = fresh.map((record) => portable.get(record.id) ?? record);
  return { records, snapshots, packs: await packsFor(store, snapshots, sent) };
}
