import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { onDisk, type RawPath } from '../../platform/text/raw-path.ts';
import { type KnownStore, knownStores } from '../../store/descriptor.ts';
import { hasContent } from '../../store/entry.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { HOME_STORE } from '../../store/home-store.ts';
import { unlessDamaged } from '../../store/objects.ts';
import { placesStore } from '../../store/places-project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { Store } from '../../store/store.ts';

/** A project or a protected folder that is gone, and the snapshot that it comes back from. */
export interface LostProject {
  root: string;
  store: KnownStore;
  record: SnapshotRecord;
  /** Its folder is there, with little or nothing in it. */
  hasRemains: boolean;
  /** Why it is listed, and not brought back. */
  doubt?: string;
}

/** The user's configuration as it was before some of it was last deleted, and the files of that which are missing now. */
export interface LostConfiguration {
  record: SnapshotRecord;
  snapshot: Snapshot;
  /** Each folder comes before its content. */
  missing: RawPath[];
  files: RawPath[];
}

/** The newest snapshot from before the loss. One that the watcher took as files were going has fewer than the last. */
function lastWhole({ timeline }: Store, isWhole: (record: SnapshotRecord) => boolean): SnapshotRecord | undefined {
  const interim: SnapshotRecord[] = [];
  for (const record of timeline.snapshots()) {
    if (record.machine || record.scope) continue;
    if (record.interim) interim.push(record);
    else if (isWhole(record)) return interim.find((later) => later.files >= record.files && isWhole(later)) ?? record;
  }
  return undefined;
}

function lossOf(context: Context, known: KnownStore, stores: KnownStore[]): LostProject | undefined {
  const root = known.descriptor.path;
  const store = new Store(context, known);
  const hasRemains = fs.existsSync(root);
  if (fs.existsSync(path.join(root, '.git'))) return undefined;
  const newest = lastWhole(store, ({ files }) => files > 0);
  const inGit = lastWhole(store, ({ head }) => head !== undefined);
  // What a deletion leaves, such as a read-only folder, is far less than was there.
  const record = inGit && inGit.files > 2 * (newest?.files ?? 0) ? inGit : newest;
  const isReplaced = hasRemains && storeOfFolder(stores, root) !== known;
  // A host that goes on running may make the folder again, for its own settings.
  const isEmpty = listIfPresent(root).every((name) => isReplaced && name.startsWith('.'));
  if (!record || !(isEmpty || (record.head && !isReplaced))) return undefined;
  const mayBeUnplugged = !isInside(context.userHome, root) && !fs.existsSync(path.dirname(root));
  return {
    root,
    store: known,
    record,
    hasRemains,
    doubt: mayBeUnplugged ? 'its disk may only be unplugged' : undefined,
  };
}

/** Outer ones first, since those must come back first. */
export function lostProjects(context: Context): LostProject[] {
  const stores = knownStores(context.home);
  const lost = new Map<string, LostProject>();
  for (const known of stores) {
    const loss = lost.has(known.descriptor.path) ? undefined : lossOf(context, known, stores);
    if (loss) lost.set(loss.root, loss);
  }
  return [...lost.values()].sort((a, b) => (a.root < b.root ? -1 : 1));
}

const placesIn = ({ manifest, outside }: Snapshot): RawPath[] =>
  (manifest.places ?? []).map((place) => place.path).filter((at) => outside.get(at));

export async function lostConfiguration(context: Context): Promise<LostConfiguration | undefined> {
  const store = placesStore(context, HOME_STORE);
  const isThere = (at: RawPath): boolean => lstatIfPresent(onDisk(at)) !== undefined;
  for (const record of store.timeline.snapshots()) {
    const snapshot = await unlessDamaged(openSnapshot(store, record));
    const places = snapshot ? placesIn(snapshot) : [];
    if (!snapshot || places.length === 0) continue;
    const [missing, files]: [RawPath[], RawPath[]] = [[], []];
    for (const place of places)
      for await (const [at, entry] of snapshot.walk(place)) {
        if (entry.kind === 'skipped' || isThere(at)) continue;
        missing.push(at);
        if (hasContent(entry)) files.push(at);
      }
    if (files.length > 0) return { record, snapshot, missing, files };
    // It has been brought back already. What is missing from before then was deleted on purpose.
    if (record.kind === 'result' && /^after (undo|recover: your configuration)/.test(record.reason)) break;
  }
  return undefined;
}
