import { decodeTree } from '../../git/tree-object.ts';
import type { NamedObjects } from '../../git/write-pack.ts';
import { mapConcurrently } from '../../platform/runtime/map-concurrently.ts';
import { joinRaw } from '../../platform/text/raw-path.ts';
import type { Content } from '../../store/content/content.ts';
import { readFolder } from '../../store/folder-codec.ts';
import { PARTS } from '../../store/manifest.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';

export type Top = Pick<SnapshotRecord, 'tree'> & Partial<Pick<SnapshotRecord, 'commit'>>;

const RECORDS = new Set<string>([PARTS.records, PARTS.gitRecords, PARTS.outsideRecords]);

/** All that some snapshots' trees hold. A tree that cannot be read is an error: what lies below it must not be freed. */
export class Reach {
  /** In the order in which they were found. */
  readonly objects: NamedObjects = new Map();
  readonly sealed = new Set<string>();
  readonly #store: Store;
  readonly #walked = new Set<string>();

  readonly #passedOver: ReadonlySet<string>;

  /** The contents that are `passedOver` count only once they are added by themselves. */
  constructor(store: Store, passedOver: ReadonlySet<string> = new Set()) {
    this.#passedOver = passedOver;
    this.#store = store;
  }

  /** Returns the objects and sealed files that no earlier one reached. */
  async add(tops: Top[]): Promise<string[]> {
    const found: string[] = [];
    await mapConcurrently(tops, ({ commit, tree }, index) => {
      this.#store.context.progress(`Reading snapshot ${index + 1} of ${tops.length}`);
      if (commit) this.#note(commit, '', found);
      return this.#walk(tree, '', false, found);
    });
    return found;
  }

  async addContent({ id, pieces }: Content): Promise<string[]> {
    const found: string[] = [];
    if (pieces) await this.#walk(id, id, false, found);
    else this.#note(id, '', found);
    return found;
  }

  #note(id: string, name: string, found: string[]): void {
    if (this.objects.has(id)) return;
    this.objects.set(id, name);
    found.push(id);
  }

  async #walk(tree: string, at: string, isRecords: boolean, found: string[]): Promise<void> {
    // A project can hold a copy of a tree of records, which must not hide the real one.
    const key = `${tree}${isRecords}${at === ''}`;
    if (this.#walked.has(key)) return;
    this.#walked.add(key);
    this.#note(tree, at, found);
    const { objects } = this.#store;
    const items = decodeTree(await objects.read(tree), objects.format).filter(({ id }) => !this.#passedOver.has(id));
    for (const { id, name, mode } of items) if (mode !== '40000') this.#note(id, joinRaw(at, name), found);
    for (const entry of isRecords ? (await readFolder(objects, { id: '', records: tree })).values() : []) {
      if (entry.kind !== 'file' || this.sealed.has(entry.id)) continue;
      this.sealed.add(entry.id);
      found.push(entry.id);
    }
    const folders = items.filter(({ mode }) => mode === '40000');
    await Promise.all(
      folders.map(({ id, name }) => this.#walk(id, joinRaw(at, name), isRecords || (!at && RECORDS.has(name)), found)),
    );
  }
}
