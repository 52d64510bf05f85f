import { hostname } from 'node:os';
import path from 'node:path';
import type { SkipReason } from '../../store/entry.ts';
import { learnSavedSecrets } from '../../store/learn-saved-secrets.ts';
import type { Project } from '../../store/project.ts';
import { maskLabels } from '../../store/record-operation.ts';
import type { SnapshotRecord, TimelineRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import type { SnapshotEdit } from '../retention/rewrite-snapshot.ts';
import { rewriteSnapshots } from '../retention/rewrite-snapshot.ts';
import { withholdEdit } from '../retention/withhold-edit.ts';
import { type PackContent, PackContents } from './pack-contents.ts';
import { portableEdit } from './portable-edit.ts';
import type { PathTest } from './private-paths.ts';
import { excludedNow, ignoredAtAnyTime } from './private-paths.ts';
import { recordKey } from './transfer-format.ts';
import type { TransferLog } from './transfer-log.ts';

/** What a remote lacks. */
export interface Outgoing {
  /** Oldest first. The snapshots among them have no ignored files. */
  records: (TimelineRecord & { follows?: string })[];
  packs: PackContent[];
  /** By their ids, the whole trees of the snapshots that have ignored files, and the objects that those add. */
  encrypted: { trees: Record<string, string>; packs: PackContent[] };
  isIgnored: PathTest;
}

/** Containers share host names, and the end of a store's name tells its folder from every other. */
export const machineOf = (store: Store): string =>
  `${hostname().replace(/\W+/g, '-').replace(/^-/, '').slice(0, 30) || 'host'}-${path.basename(store.dir).slice(-10)}`;

const withheldAs = (reason: SkipReason, isWithheld: PathTest): SnapshotEdit =>
  withholdEdit(async (at, entry) =>
    (await isWithheld(at, entry)) ? { kind: 'skipped', reason, folder: entry.kind === 'folder' } : undefined,
  );

function unsentRecords(store: Store, sent: TransferLog): Outgoing['records'] {
  const last = new Map<string | undefined, string>();
  return [...store.timeline.records()].reverse().flatMap((record) => {
    if (record.type === 'snapshot' && record.interim) return [];
    const follows = record.type === 'snapshot' ? last.get(record.machine) : undefined;
    if (record.type === 'snapshot') last.set(record.machine, record.id);
    if (sent.records.has(recordKey(record))) return [];
    return { ...maskLabels(record, store.redactor), machine: record.machine ?? machineOf(store), follows };
  });
}

/** The caller holds the upkeep lock. */
export async function collectOutgoing(project: Project, sent: TransferLog): Promise<Outgoing> {
  const { store, settings } = project;
  const edited = async (records: SnapshotRecord[], edit: SnapshotEdit): Promise<SnapshotRecord[]> => {
    const rewritten = await rewriteSnapshots(store, records, edit);
    return records.map((record) => rewritten.get(record.id) ?? record);
  };
  await learnSavedSecrets(store);
  const unsent = unsentRecords(store, sent);
  const snapshots = unsent.filter((record) => record.type === 'snapshot');
  const portable = await edited(snapshots, portableEdit());
  const whole = await edited(portable, withheldAs('not_mirrored', excludedNow(settings)));
  const isIgnored = await ignoredAtAnyTime(project);
  const plain = await edited(whole, withheldAs('encrypted', isIgnored));
  const withIgnored = whole.filter((record, position) => record !== plain[position]);

  const contents = new PackContents(store);
  const byId = new Map(plain.map((record) => [record.id, record]));
  return {
    records: unsent.map((record) => byId.get(record.id) ?? record),
    packs: await contents.add(plain, (owner, format) => sent.objectsOf(owner, format, 'plain')),
    encrypted: {
      trees: Object.fromEntries(withIgnored.map(({ id, tree }) => [id, tree])),
      packs: await contents.add(withIgnored, (owner, format) => sent.objectsOf(owner, format, 'all')),
    },
    isIgnored,
  };
}
