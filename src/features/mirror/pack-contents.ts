import path from 'node:path';
import type { ObjectFormat } from '../../git/object-format.ts';
import type { Git } from '../../git/run-git.ts';
import type { NamedObjects } from '../../git/write-pack.ts';
import { borrowedGit } from '../../sources/git/stored-history.ts';
import { isPartialCopy } from '../../store/borrowed.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import type { Store } from '../../store/store.ts';
import { HistoryRoots } from '../retention/history-roots.ts';
import { Reach } from '../retention/reach.ts';
import { walkHistory } from '../retention/walk-history.ts';
import type { TransferPack } from './transfer-format.ts';
import { OWN } from './transfer-log.ts';

export interface PackContent extends Pick<TransferPack, 'repository'> {
  owner: string;
  /** Where the objects are read. */
  git: Git;
  objects: NamedObjects;
}

type ObjectsThere = (owner: string, format: ObjectFormat) => { has(id: string): boolean };

/** Sorts the objects of snapshots into packs. Each call leaves out what the earlier ones have taken. */
export class PackContents {
  readonly #store: Store;
  readonly #reach: Reach;
  readonly #histories: HistoryRoots;
  readonly #walkedRoots = new Map<string, Set<string>>();

  constructor(store: Store) {
    this.#store = store;
    this.#reach = new Reach(store);
    this.#histories = new HistoryRoots(store);
  }

  async add(snapshots: SnapshotRecord[], objectsThere: ObjectsThere): Promise<PackContent[]> {
    const store = this.#store;
    const reached = await this.#reach.add(snapshots.map(({ tree }) => ({ tree })).reverse());
    await this.#histories.add(snapshots);
    const own = new Map(reached.map((id) => [id, this.#reach.objects.get(id)?.replace(/^files\//, '') ?? '']));
    const packs: PackContent[] = [];
    for (const [dir, history] of this.#histories.needed) {
      store.context.progress("Reading the repository's history");
      const { common, format } = history.state;
      const owner = path.basename(dir);
      const there = objectsThere(owner, format);
      const objects = await walkHistory(store, history, (id) => !there.has(id), this.#walkedRoots.get(dir));
      this.#walkedRoots.set(dir, new Set(history.roots));
      // A store reads from its copies of the histories, so what is in one need not travel twice.
      for (const [id, name] of own) {
        // What is only staged has no name in a history, and the secret scan needs one.
        if (objects.get(id) === '') objects.set(id, name);
        if (objects.has(id) || (format === store.objects.format && there.has(id))) own.delete(id);
      }
      const partial = isPartialCopy(store, history.state);
      packs.push({ owner, git: borrowedGit(store, history.state), objects, repository: { common, format, partial } });
    }
    const there = objectsThere(OWN, store.objects.format);
    const objects = new Map([...own].filter(([id]) => !there.has(id)));
    return [...packs, { owner: OWN, git: store.git, objects }].filter((pack) => pack.objects.size > 0);
  }
}
