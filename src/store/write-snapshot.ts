import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { encodeTree, type TreeItem } from '../git/tree-object.ts';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { type RawPath, rawBytes } from '../platform/text/raw-path.ts';
import type { Entry, FolderEntry, Listing } from './entry.ts';
import { writeFolder } from './folder-codec.ts';
import { type Manifest, PARTS, pathAsName } from './manifest.ts';
import type { ObjectBatch } from './object-batch.ts';
import { newSnapshotId, type SnapshotRecord } from './records.ts';
import type { Store } from './store.ts';

export interface SnapshotContent {
  manifest: Manifest;
  root: FolderEntry | undefined;
  git: Listing;
  indexes: Map<RawPath, string>;
  outside: Map<RawPath, Entry | undefined>;
  sources: Listing;
}

const folders = (ids: Record<string, string | undefined>): TreeItem[] =>
  Object.entries(ids).flatMap(([name, id]) => (id ? [{ name, id, mode: '40000' as const }] : []));

/** Adds the top of a snapshot to a batch. */
export function writeSnapshotTree(
  batch: ObjectBatch,
  content: SnapshotContent,
): Pick<SnapshotRecord, 'tree' | 'inside'> {
  const tree = (items: TreeItem[]): string => batch.add('tree', encodeTree(items, batch.format));
  const json = (name: string, value: unknown): TreeItem => ({
    name,
    mode: '100644',
    id: batch.add('blob', rawBytes(`${JSON.stringify(value, null, 1)}\n`)),
  });
  const byPath = (entries: Map<RawPath, Entry | undefined>, files: string, records: string, more: TreeItem[] = []) => {
    const named = [...entries].flatMap(([at, entry]): [RawPath, Entry][] => (entry ? [[pathAsName(at), entry]] : []));
    const written = named.length + more.length > 0 ? writeFolder(batch, named, more) : undefined;
    return folders({ [files]: written?.id, [records]: written?.records });
  };
  const indexes = folders(Object.fromEntries([...content.indexes].map(([dir, id]) => [pathAsName(dir), id])));
  const sources = byPath(content.sources, PARTS.sources, PARTS.sourceRecords);
  // The upkeep of an installed 1.0.0 hook deletes each sealed file that no tree of records of format 1 leads to.
  const sourceRecords = sources.filter(({ name }) => name === PARTS.sourceRecords);
  const items = [
    json(PARTS.manifest, content.manifest),
    ...folders({
      [PARTS.files]: content.root?.id,
      [PARTS.records]: content.root?.records,
      [PARTS.gitIndex]: indexes.length > 0 ? tree(indexes) : undefined,
    }),
    ...byPath(content.git, PARTS.gitFiles, PARTS.gitRecords, sourceRecords),
    ...sources,
  ];
  const inside = tree(items);
  if (content.outside.size === 0) return { tree: inside };
  const outside = byPath(content.outside, PARTS.outsideFiles, PARTS.outsideRecords);
  return { inside, tree: tree([...items, ...outside, json(PARTS.outsidePaths, [...content.outside.keys()].sort())]) };
}

/** Adds the commit that holds a snapshot. Its message is the record, so the timeline can be rebuilt from commits. */
export function writeSnapshotCommit(batch: ObjectBatch, facts: Omit<SnapshotRecord, 'commit'>): SnapshotRecord {
  const who = `clawback <> ${Math.floor(Date.parse(facts.at) / 1000)} +0000`;
  const subject = `${facts.id} ${facts.reason.replace(/[\s\0]+/g, ' ').slice(0, 100)}`;
  const text = `tree ${facts.tree}\nauthor ${who}\ncommitter ${who}\n\n${subject}\n\n${JSON.stringify(facts)}\n`;
  return { ...facts, commit: batch.add('commit', Buffer.from(text)) };
}

export const SNAPSHOT_REFS = 'refs/snapshots';

/** Ids of one second differ only in a few random digits, and a repeat would take the other snapshot's ref. */
export function unusedSnapshotId(store: Store, at: Date): string {
  const id = newSnapshotId(at);
  return fs.existsSync(path.join(store.dir, SNAPSHOT_REFS, id)) ? unusedSnapshotId(store, at) : id;
}

/** Lets plain git find a snapshot. It is not synced: the timeline has the commit, and refs are rebuilt from it. */
export function writeSnapshotRef(store: Store, { id, commit }: SnapshotRecord): void {
  const draft = store.scratchPath();
  fs.writeFileSync(draft, `${commit}\n`);
  makePrivateFolder(path.join(store.dir, SNAPSHOT_REFS));
  fs.renameSync(draft, path.join(store.dir, SNAPSHOT_REFS, id));
}

/** The state hash. A folder's ids stand for all that is in it, so no file is read. */
export function stateHash(entries: Iterable<[RawPath, Entry | undefined]>): string {
  const hash = createHash('sha256');
  for (const [at, entry] of entries) {
    if (!entry) continue;
    const mode = entry.kind === 'file' || entry.kind === 'folder' ? entry.mode.toString(8) : '-';
    const id = entry.kind === 'skipped' ? entry.reason : entry.id;
    const records = (entry.kind === 'folder' && entry.records) || '-';
    hash.update(`${entry.kind} ${mode} ${id} ${records} ${at}\0`, 'latin1');
  }
  return `sha256:${hash.digest('hex')}`;
}
