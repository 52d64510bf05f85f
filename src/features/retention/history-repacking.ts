import fs from 'node:fs';
import path from 'node:path';
import { objectFilesIn, objectFolders } from '../../git/object-files.ts';
import { objectFormatOf } from '../../git/object-format.ts';
import { ObjectIndex } from '../../git/object-index.ts';
import { type Git, isolatedGit } from '../../git/run-git.ts';
import type { NamedObjects } from '../../git/write-pack.ts';
import { hasLostObjects } from '../../sources/git/repository-health.ts';
import { placeOf } from '../../sources/place-of.ts';
import { borrowObjects } from '../../store/borrow-objects.ts';
import { KEPT_PACK, originalsOfCopies } from '../../store/object-copies.ts';
import { Objects } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import type { Store } from '../../store/store.ts';
import type { NeededHistory } from './history-roots.ts';
import { Repacking } from './repacking.ts';
import { walkHistory } from './walk-history.ts';

/** The store's copies of the files that a repository no longer has. */
async function droppedFiles(
  project: Project,
  objectsDir: string,
  history: NeededHistory | undefined,
): Promise<string[]> {
  const files = objectFilesIn(objectsDir);
  const common = history && placeOf(project, history.state.common);
  if (!common || !fs.existsSync(common) || objectFormatOf(common) !== history.state.format) return files;
  const present = new Set(objectFolders(path.join(common, 'objects')).flatMap(objectFilesIn));
  const isThere = (name: string): boolean => present.has(name.replace(/\.(pack|promisor)$/, '.idx'));
  const dropped = [...originalsOfCopies(objectsDir, history.state.format)].flatMap(([name, originals]) =>
    isThere(name) || (originals.length > 0 && originals.every(isThere)) ? [] : name,
  );
  if (dropped.length === 0) return [];
  // The names of these copies are how a loss is noticed, so they stay for as long as there is one.
  if (await hasLostObjects(project.store, history.state, common, common)) return [];
  // What took their place comes first, or the whole history would be packed once more.
  return (await borrowObjects(project.store, history.state, common)) ? dropped : [];
}

/** Repacks what one repository has dropped into a pack of just what snapshots still reach. */
export class HistoryRepacking {
  readonly dir: string;
  readonly repacking: Repacking;
  readonly #store: Store;
  readonly #git: Git;
  readonly #staying: ObjectIndex;
  /** The objects that only the dropped files hold, and that nothing is known to need yet. */
  readonly #unclaimed = new Set<string>();
  #walked = new Set<string>();

  static async begin(
    project: Project,
    dir: string,
    history: NeededHistory | undefined,
    scratch: string,
  ): Promise<HistoryRepacking> {
    return new HistoryRepacking(
      project.store,
      dir,
      await droppedFiles(project, path.join(dir, 'objects'), history),
      scratch,
    );
  }

  private constructor(store: Store, dir: string, dropped: string[], scratch: string) {
    const objectsDir = path.join(dir, 'objects');
    const format = objectFormatOf(dir);
    const going = new Set(dropped);
    const staying = objectFilesIn(objectsDir).filter((name) => !going.has(name));
    this.dir = dir;
    this.#store = store;
    this.#git = isolatedGit(dir, store.context.env);
    this.#staying = new ObjectIndex(objectsDir, staying, format);
    const drafts = path.join(scratch, path.basename(dir));
    this.repacking = new Repacking({ git: this.#git, format, objectsDir, prefix: KEPT_PACK, scratch: drafts }, dropped);
    for (const id of this.repacking.old.ids()) if (!this.#staying.has(id)) this.#unclaimed.add(id);
  }

  /** Those of the objects that stay here and can be read, so that the store needs no copy of its own. */
  async provides(ids: string[]): Promise<string[]> {
    const { format } = this.#store.objects;
    if (objectFormatOf(this.dir) !== format) return [];
    const held = ids.filter((id) => this.#staying.has(id));
    const unsound = await new Objects(this.dir, this.#git, format).unsound(held);
    return held.filter((id) => !unsound.has(id));
  }

  /** Keeps what snapshots' trees and the repository's roots reach. It may be called again, with more of both. */
  async keep(inTrees: NamedObjects, history: NeededHistory | undefined): Promise<void> {
    const unclaimed = this.#unclaimed;
    if (unclaimed.size === 0) return;
    const everything = (): NamedObjects => new Map([...unclaimed].map((id) => [id, '']));
    const inHistory = history?.uncertain
      ? everything()
      : history && (await walkHistory(this.#store, history, (id) => unclaimed.has(id), this.#walked).catch(everything));
    this.#walked = new Set(history?.roots);
    await this.repacking.keep([...inTrees, ...(inHistory ?? [])].filter(([id]) => unclaimed.delete(id)));
  }
}
