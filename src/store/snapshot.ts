import { decodeTree } from '../git/tree-object.ts';
import { joinRaw, nameOf, parentOf, type RawPath } from '../platform/text/raw-path.ts';
import type { Entry, FolderEntry, Listing } from './entry.ts';
import { readFolder } from './folder-codec.ts';
import { type Manifest, nameAsPath, PARTS } from './manifest.ts';
import type { Objects } from './objects.ts';
import type { SnapshotRecord } from './records.ts';
import type { Store } from './store.ts';
import type { SnapshotContent } from './write-snapshot.ts';

const LISTINGS_HELD = 4096;

/** The folders that have been read. Snapshots that are compared have most in common, so they can share one. */
export class FolderReader {
  readonly #objects: Objects;
  readonly #listings = new Map<string, Promise<Listing>>();
  readonly #parts = new Map<string, Promise<Buffer>>();

  constructor(objects: Objects) {
    this.#objects = objects;
  }

  listing(folder: Pick<FolderEntry, 'id' | 'records'>): Promise<Listing> {
    return once(this.#listings, `${folder.id} ${folder.records}`, () => readFolder(this.#objects, folder));
  }

  /** An object at a snapshot's top. */
  part(id: string): Promise<Buffer> {
    return once(this.#parts, id, () => this.#objects.read(id));
  }
}

function once<Value>(held: Map<string, Value>, key: string, read: () => Value): Value {
  if (held.size >= LISTINGS_HELD) held.clear();
  const value = held.get(key) ?? read();
  held.set(key, value);
  return value;
}

/**
 * A snapshot, open for reading. One kind of path reaches all that it holds: relative for the project's files and its
 * git directories, absolute for what lies outside.
 */
export class Snapshot {
  readonly store: Store;
  /** The tree of its commit. Two snapshots with one tree hold the same. */
  readonly tree: string;
  readonly manifest: Manifest;
  /** Undefined when the project's folder was gone. */
  readonly root: FolderEntry | undefined;
  /** Each git directory's files, and each `.git` that is a file or a link. */
  readonly git: Listing;
  /** The tree of each git directory's index. */
  readonly indexes: Map<RawPath, string>;
  /** The paths outside the project that were looked at. Those that did not exist have no entry. */
  readonly outside: Map<RawPath, Entry | undefined>;
  /** By source, what is no file, such as a database server's tables. No path reaches it, and no mirror has it. */
  readonly sources: Listing;
  readonly #folders: FolderReader;
  /** Spares each lookup the walk from the top. */
  readonly #parents = new Map<RawPath, Promise<Entry | undefined>>();

  constructor(store: Store, tree: string, parts: SnapshotContent, folders = new FolderReader(store.objects)) {
    this.#folders = folders;
    this.store = store;
    this.tree = tree;
    this.manifest = parts.manifest;
    this.root = parts.root;
    this.git = parts.git;
    this.indexes = parts.indexes;
    this.outside = parts.outside;
    this.sources = parts.sources;
  }

  /** What is in a folder. Anything else has nothing in it. */
  async listing(folder: Entry | undefined): Promise<Listing> {
    return folder?.kind === 'folder' ? this.#folders.listing(folder) : new Map();
  }

  /** Undefined if nothing was there. Below a folder that was skipped, the answer is that folder's entry. */
  async entryAt(path: RawPath): Promise<Entry | undefined> {
    if (this.git.has(path) || this.outside.has(path)) return this.git.get(path) ?? this.outside.get(path);
    if (!path) return this.root;
    const parent = parentOf(path);
    if (!parent && path.startsWith('/')) return { kind: 'skipped', reason: 'excluded' };
    const above = await once(this.#parents, parent, () => this.entryAt(parent));
    const name = nameOf(path);
    return !name || above?.kind === 'skipped' ? above : (await this.listing(above)).get(name);
  }

  /** The entry at a path and all below it, each folder before its content. `enter` can pass over a folder's content. */
  async *walk(
    path: RawPath = '',
    enter?: (path: RawPath, folder: FolderEntry) => boolean,
  ): AsyncGenerator<[RawPath, Entry]> {
    const top = await this.entryAt(path);
    const pending: [RawPath, Entry][] = top ? [[path, top]] : [];
    for (let next = pending.pop(); next; next = pending.pop()) {
      yield next;
      const [at, entry] = next;
      if (entry.kind !== 'folder' || enter?.(at, entry) === false) continue;
      const inside = [...(await this.listing(entry))].sort(([a], [b]) => (a < b ? 1 : -1));
      for (const [name, child] of inside) pending.push([joinRaw(at, name), child]);
    }
  }
}

/** Throws a `damaged` error if the snapshot's top cannot be read. */
export async function openSnapshot(
  store: Store,
  { tree }: Pick<SnapshotRecord, 'tree'>,
  folders = new FolderReader(store.objects),
): Promise<Snapshot> {
  const { objects } = store;
  const idsIn = async (id: string | undefined): Promise<Map<RawPath, string>> =>
    new Map(
      id ? decodeTree(await folders.part(id), objects.format).map((item) => [nameAsPath(item.name), item.id]) : [],
    );
  const ids = await idsIn(tree);
  const json = async <T>(part: string): Promise<T | undefined> => {
    const id = ids.get(part);
    return id ? JSON.parse((await folders.part(id)).toString('latin1')) : undefined;
  };
  const byPath = async (files: string, records: string): Promise<Listing> => {
    const id = ids.get(files);
    const listing = id ? await folders.listing({ id, records: ids.get(records) }) : [];
    return new Map([...listing].map(([name, entry]) => [nameAsPath(name), entry]));
  };
  const [manifest = { excludes: [], repositories: [] }, git, indexes, outsideEntries, outsidePaths = [], sources] =
    await Promise.all([
      json<Manifest>(PARTS.manifest),
      byPath(PARTS.gitFiles, PARTS.gitRecords),
      idsIn(ids.get(PARTS.gitIndex)),
      byPath(PARTS.outsideFiles, PARTS.outsideRecords),
      json<RawPath[]>(PARTS.outsidePaths),
      byPath(PARTS.sources, PARTS.sourceRecords),
    ]);
  const id = ids.get(PARTS.files);
  const { mode } = manifest;
  const root: FolderEntry | undefined =
    id && mode !== undefined ? { kind: 'folder', id, records: ids.get(PARTS.records), mode } : undefined;
  const outside = new Map(outsidePaths.map((path) => [path, outsideEntries.get(path)]));
  return new Snapshot(store, tree, { manifest, root, git, indexes, outside, sources }, folders);
}
