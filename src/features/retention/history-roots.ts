import { tipsOf } from '../../git/read-refs.ts';
import { readAhead } from '../../platform/runtime/map-concurrently.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { blobsOf, objectsInProgress } from '../../sources/git/restore/return-objects.ts';
import { borrowedDir } from '../../store/borrowed.ts';
import { type Entry, hasContent } from '../../store/entry.ts';
import type { RepositoryState } from '../../store/manifest.ts';
import { openSnapshot, type Snapshot } from '../../store/snapshot.ts';
import { diffStagedIndexes } from '../../store/staged-index.ts';
import type { Store } from '../../store/store.ts';
import type { Top } from './reach.ts';

/** What some snapshots need of one repository's objects. */
export interface NeededHistory {
  /** As the first snapshot that was added has it. */
  state: RepositoryState;
  /** What refs, stashes, reflogs, the index and work in progress name. The store need not have them all. */
  roots: Set<string>;
  /** The commits at which a shallow clone ever ended. */
  shallow: Set<string>;
  /** Some roots cannot be told: git could not read the refs, or the reflogs are in reftables. */
  uncertain: boolean;
}

/** Collects where the histories of snapshots begin. */
export class HistoryRoots {
  /** By the folder in `borrowed/`. */
  readonly needed = new Map<string, NeededHistory>();
  readonly #store: Store;
  readonly #seen = new Set<string>();
  readonly #lastIndex = new Map<string, string>();

  constructor(store: Store) {
    this.#store = store;
  }

  async add(tops: Top[]): Promise<void> {
    const fresh = tops.filter(({ tree }) => this.#isNew(tree));
    for await (const snapshot of readAhead(fresh, (top) => openSnapshot(this.#store, top)))
      for (const state of snapshot.manifest.repositories) await this.#addRepository(snapshot, state);
  }

  #isNew(key: string): boolean {
    return !this.#seen.has(key) && Boolean(this.#seen.add(key));
  }

  async #addRepository(snapshot: Snapshot, state: RepositoryState): Promise<void> {
    const dir = borrowedDir(this.#store, state);
    const history = this.needed.get(dir) ?? { state, roots: new Set(), shallow: new Set(), uncertain: false };
    this.needed.set(dir, history);
    history.uncertain ||= state.damaged === true;
    for (const id of tipsOf(state)) if (id) history.roots.add(id);
    await this.#addIndex(history, dir, snapshot.indexes.get(state.dir));
    const folder = snapshot.git.get(state.dir);
    if (!this.#isNew(`${dir} ${JSON.stringify(folder)}`)) return;
    const files = await snapshot.listing(folder);
    history.uncertain ||= files.has('reftable');
    for (const id of await objectsInProgress(snapshot, state)) history.roots.add(id);
    await this.#addNamed(snapshot, `${dir} logs`, files.get('logs'), history.roots, history);
    await this.#addNamed(snapshot, `${dir} shallow`, files.get('shallow'), history.shallow, history);
  }

  /** Only what differs from the index before it is read. */
  async #addIndex({ roots }: NeededHistory, dir: string, tree: string | undefined): Promise<void> {
    if (!tree || !this.#isNew(`${dir} index ${tree}`)) return;
    const { objects } = this.#store;
    const changes = await diffStagedIndexes({ objects, tree: this.#lastIndex.get(dir) }, { objects, tree });
    for (const { after } of changes.values()) for (const id of blobsOf(after)) roots.add(id);
    this.#lastIndex.set(dir, tree);
  }

  /** The ids that begin the lines of a file, or of every file in a folder. */
  async #addNamed(
    snapshot: Snapshot,
    key: RawPath,
    entry: Entry | undefined,
    ids: Set<string>,
    history: NeededHistory,
  ): Promise<void> {
    if (entry?.kind === 'skipped' && entry.reason !== 'not_mirrored') history.uncertain = true;
    if (!entry || !this.#isNew(`${key} ${JSON.stringify(entry)}`)) return;
    for (const child of (await snapshot.listing(entry)).values())
      await this.#addNamed(snapshot, key, child, ids, history);
    if (!hasContent(entry)) return;
    const text = (await this.#store.read(entry)).toString('latin1');
    for (const [, first = '', second] of text.matchAll(/^([0-9a-f]{40,64})(?: ([0-9a-f]{40,64}))?/gm))
      ids.add(first).add(second ?? first);
  }
}
