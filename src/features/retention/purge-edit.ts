import { below, isWithin, joinRaw, type RawPath } from '../../platform/text/raw-path.ts';
import { type Entry, hasContent } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { SnapshotEdit } from './rewrite-snapshot.ts';

/** A path, and the paths below it that a snapshot keeps apart: git directories, and what lies outside the project. */
export const topsAt = ({ git, outside }: Snapshot, target: RawPath): RawPath[] => [
  ...new Set([target, ...[...git.keys(), ...outside.keys()].filter((at) => isWithin(target, at))]),
];

interface Purged {
  entry: Entry;
  files: number;
  bytes: number;
}

/** Marks a path as purged wherever a snapshot has it. `sizes` are those of its contents. */
export function purgeEdit(target: RawPath, sizes: Map<string, number>): SnapshotEdit {
  async function purge(snapshot: Snapshot, batch: ObjectBatch, at: RawPath, entry: Entry): Promise<Purged> {
    const result = { entry, files: 0, bytes: 0 };
    if (entry.kind === 'skipped') return result;
    if (isWithin(target, at)) {
      for await (const [, inner] of snapshot.walk(at)) {
        if (!hasContent(inner)) continue;
        result.files++;
        if (inner.kind === 'file') result.bytes += sizes.get(inner.id) ?? 0;
      }
      return { ...result, entry: { kind: 'skipped', reason: 'purged', folder: entry.kind === 'folder' } };
    }
    if (entry.kind !== 'folder' || !isWithin(at, target)) return result;
    const listing = new Map(await snapshot.listing(entry));
    const [name = ''] = below(at, target).split('/');
    const child = listing.get(name);
    if (!child) return result;
    const inner = await purge(snapshot, batch, joinRaw(at, name), child);
    return { ...inner, entry: { ...entry, ...writeFolder(batch, listing.set(name, inner.entry)) } };
  }

  return async (snapshot, batch, { scope }) => {
    const { manifest, root, indexes } = snapshot;
    const [git, outside] = [new Map(snapshot.git), new Map(snapshot.outside)];
    for (const entries of [git, outside])
      for (const [at, entry] of entries) if (entry) entries.set(at, (await purge(snapshot, batch, at, entry)).entry);
    const purged = root && (await purge(snapshot, batch, '', root));
    const repositories = manifest.repositories.filter(({ dir }) => !isWithin(target, dir));
    return {
      manifest: { ...manifest, repositories },
      root: purged?.entry.kind === 'folder' ? purged.entry : undefined,
      git,
      indexes: new Map([...indexes].filter(([dir]) => !isWithin(target, dir))),
      outside,
      sources: snapshot.sources,
      // A scoped snapshot counts only what is in its scope.
      ...(!scope && { files: purged?.files, bytes: purged?.bytes }),
    };
  };
}
