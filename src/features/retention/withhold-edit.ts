import { joinRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { Entry, FolderEntry, Listing, SkippedEntry } from '../../store/entry.ts';
import { writeFolder } from '../../store/folder-codec.ts';
import type { ObjectBatch } from '../../store/object-batch.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import { checkoutAround } from '../mirror/safe-paths.ts';
import type { SnapshotEdit } from './rewrite-snapshot.ts';

/** What is to stand in place of a path, with all below it, if it is withheld. */
type Withhold = (path: RawPath, entry: Entry) => Promise<SkippedEntry | undefined> | SkippedEntry | undefined;

interface Rest {
  ids: Pick<FolderEntry, 'id' | 'records'>;
  withheld: RawPath[];
}

/** Marks paths as skipped, and takes out the repositories in them. A snapshot that has none of them is left as it is. */
export function withholdEdit(markOf: Withhold): SnapshotEdit {
  const known = new Map<string, Rest>();

  async function restOf(snapshot: Snapshot, batch: ObjectBatch, at: RawPath, folder: FolderEntry): Promise<Rest> {
    const key = `${folder.id} ${folder.records} ${at}`;
    const seen = known.get(key);
    if (seen) return seen;
    const listing: Listing = new Map(await snapshot.listing(folder));
    const withheld: RawPath[][] = [];
    for (const [name, entry] of listing) {
      const path = joinRaw(at, name);
      if (entry.kind === 'skipped') continue;
      const mark = await markOf(path, entry);
      if (mark) {
        listing.set(name, mark);
        withheld.push([path]);
      } else if (entry.kind === 'folder') {
        const inner = await restOf(snapshot, batch, path, entry);
        listing.set(name, { ...entry, ...inner.ids });
        withheld.push(inner.withheld);
      }
    }
    const rest: Rest = { ids: { id: folder.id, records: folder.records }, withheld: withheld.flat() };
    if (rest.withheld.length > 0) rest.ids = writeFolder(batch, listing);
    known.set(key, rest);
    return rest;
  }

  return async (snapshot, batch) => {
    const { manifest, root, outside } = snapshot;
    const rest = root && (await restOf(snapshot, batch, '', root));
    if (!root || !rest?.withheld.length) return undefined;
    const stays = (path: RawPath = ''): boolean => !rest.withheld.some((top) => `${path}/`.startsWith(`${top}/`));
    const gone = new Set(manifest.repositories.flatMap(({ dir, workTree }) => (stays(workTree) ? [] : dir)));
    const gitStays = (at: RawPath): boolean => !gone.has(at) && stays(checkoutAround(at));
    return {
      manifest: {
        ...manifest,
        excludes: manifest.excludes.filter(([workTree]) => stays(workTree)),
        repositories: manifest.repositories.filter(({ dir }) => gitStays(dir)),
      },
      root: { ...root, ...rest.ids },
      git: new Map([...snapshot.git].filter(([at]) => gitStays(at))),
      indexes: new Map([...snapshot.indexes].filter(([at]) => gitStays(at))),
      outside,
      sources: snapshot.sources,
    };
  };
}
