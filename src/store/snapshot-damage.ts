import { decodeTree } from '../git/tree-object.ts';
import { mapConcurrently } from '../platform/runtime/map-concurrently.ts';
import { fromRaw, joinRaw, type RawPath } from '../platform/text/raw-path.ts';
import { type ContentEntry, type Entry, hasContent } from './entry.ts';
import { lastSound } from './last-sound.ts';
import { unlessDamaged } from './objects.ts';
import type { SnapshotRecord } from './records.ts';
import { openSnapshot, type Snapshot } from './snapshot.ts';
import type { Store } from './store.ts';

/** What has been found out already, so that checking many snapshots reads each object once. */
export type DamageMemo = Map<string, Promise<RawPath[]>>;

function keyOf(entry: Entry | undefined): string | undefined {
  if (entry?.kind === 'folder') return `${entry.id} ${entry.records}`;
  return hasContent(entry) ? entry.id : undefined;
}

/** The paths below an entry that cannot be read. `''` is the entry itself. What it shares with `sound` is not read. */
function damageIn(snapshot: Snapshot, entry: Entry | undefined, memo: DamageMemo, sound?: Entry): Promise<RawPath[]> {
  const key = keyOf(entry);
  if (!key || key === keyOf(sound)) return Promise.resolve([]);
  const check = async (): Promise<RawPath[]> => {
    if (hasContent(entry)) return (await snapshot.store.stream(entry, () => {})) ? [] : [''];
    const listing = await unlessDamaged(snapshot.listing(entry));
    if (!listing) return [''];
    const soundListing = await unlessDamaged(snapshot.listing(sound));
    const below = async ([name, child]: [RawPath, Entry]): Promise<RawPath[]> =>
      (await damageIn(snapshot, child, memo, soundListing?.get(name))).map((at) => joinRaw(name, at));
    const files = [...listing].filter(([, child]) => child.kind !== 'folder');
    const found = await mapConcurrently(files, below);
    for (const child of listing) if (child[1].kind === 'folder') found.push(await below(child));
    return found.flat();
  };
  const known = memo.get(key) ?? check();
  memo.set(key, known);
  return known;
}

const topsOf = ({ root, git, outside, sources }: Snapshot, withSources: boolean): [RawPath, Entry | undefined][] => [
  ['', root],
  ...git,
  ...outside,
  ...Array.from(withSources ? sources : [], ([name, entry]): [RawPath, Entry] => [`${name}:`, entry]),
];

/** Reads all that a snapshot holds, and names what cannot be read whole. The repository's history is not read. */
export async function findDamage(
  store: Store,
  record: Pick<SnapshotRecord, 'tree'>,
  memo: DamageMemo = new Map(),
  { withSources = true, sound }: { withSources?: boolean; sound?: Snapshot } = {},
): Promise<string[]> {
  const snapshot = await unlessDamaged(openSnapshot(store, record));
  if (!snapshot) return ['its list of contents'];
  const damaged: string[] = [];
  const soundTops = new Map(sound && topsOf(sound, false));
  for (const [top, entry] of topsOf(snapshot, withSources)) {
    for (const at of await damageIn(snapshot, entry, memo, soundTops.get(top)))
      damaged.push(fromRaw(joinRaw(top, at)) || '.');
  }
  for (const [dir, tree] of snapshot.indexes) {
    if (tree === sound?.indexes.get(dir)) continue;
    const bytes = await unlessDamaged(store.objects.read(tree));
    const chunks =
      bytes && decodeTree(bytes, store.objects.format).map(({ id }): ContentEntry => ({ kind: 'link', id }));
    const found = await Promise.all((chunks ?? []).map((chunk) => damageIn(snapshot, chunk, memo)));
    if (!chunks || found.flat().length > 0) damaged.push(`${fromRaw(dir)}/index`);
  }
  return damaged;
}

/** Up to this size, reading all of a snapshot back takes no time that anyone would notice. */
const QUICK = { files: 3000, bytes: 48 << 20 };

/** Reads a small snapshot back whole, and of a large one only the top. */
export async function seemsSound(
  store: Store,
  { tree, files = 0, bytes = 0 }: Pick<SnapshotRecord, 'tree'> & Partial<Pick<SnapshotRecord, 'files' | 'bytes'>>,
  memo?: DamageMemo,
): Promise<boolean> {
  // The counts are of files, and a small project can have a large database.
  if (files <= QUICK.files && bytes <= QUICK.bytes) {
    const last = lastSound(store);
    const sound = last.tree ? await unlessDamaged(openSnapshot(store, { tree: last.tree })) : undefined;
    if ((await findDamage(store, { tree }, memo, { withSources: false, sound })).length > 0) return false;
    last.replace(tree);
    return true;
  }
  return (
    (await unlessDamaged(openSnapshot(store, { tree }).then((snapshot) => snapshot.listing(snapshot.root)))) !==
    undefined
  );
}
