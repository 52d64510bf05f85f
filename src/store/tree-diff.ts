import { joinRaw, type RawPath } from '../platform/text/raw-path.ts';
import type { Entry } from './entry.ts';
import { isSameOnDisk } from './same-content.ts';
import type { Snapshot } from './snapshot.ts';

/** A path that differs. An undefined side did not exist; a skipped one is unknown. */
export interface PathChange {
  path: RawPath;
  before: Entry | undefined;
  after: Entry | undefined;
}

/**
 * All that differs at and below a path, each folder before its content. Nothing is listed below a folder that either
 * side skipped. It reads only the folders that differ.
 */
export async function diffSnapshots(from: Snapshot, to: Snapshot, top: RawPath = ''): Promise<PathChange[]> {
  const changes: PathChange[] = [];
  async function compare(path: RawPath, before: Entry | undefined, after: Entry | undefined): Promise<void> {
    if (!(await isSameOnDisk(from.store, before, to.store, after))) changes.push({ path, before, after });
    if (before?.kind === 'skipped' || after?.kind === 'skipped') return;
    if (before?.kind !== 'folder' && after?.kind !== 'folder') return;
    if (before?.kind === 'folder' && after?.kind === 'folder') {
      if (before.id === after.id && before.records === after.records) return;
    }
    const [old, current] = await Promise.all([from.listing(before), to.listing(after)]);
    for (const name of [...new Set([...old.keys(), ...current.keys()])].sort()) {
      await compare(joinRaw(path, name), old.get(name), current.get(name));
    }
  }
  await compare(top, await from.entryAt(top), await to.entryAt(top));
  return changes;
}

/** The same for the paths outside the project that both snapshots looked at. */
export async function diffOutside(from: Snapshot, to: Snapshot): Promise<PathChange[]> {
  const changes = new Map<RawPath, PathChange>();
  for (const path of [...from.outside.keys()].filter((at) => to.outside.has(at)).sort()) {
    for (const change of await diffSnapshots(from, to, path)) changes.set(change.path, change);
  }
  return [...changes.values()];
}
