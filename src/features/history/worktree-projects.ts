import { peekGit } from '../../git/locate.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { Redactor } from '../../secrets/redactor.ts';
import { knownStores } from '../../store/descriptor.ts';
import { isLinkedWorktree, storeOfFolder } from '../../store/find-project.ts';
import { lineageOf } from '../../store/lineage.ts';
import { mainCheckoutOf } from '../../store/main-checkout.ts';
import { ownRepository } from '../../store/manifest.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Project } from '../../store/project.ts';
import { openSnapshot } from '../../store/snapshot.ts';
import { Store } from '../../store/store.ts';

/** Which linked worktree something was done in. */
export interface WorktreeOrigin {
  path: string;
  /** The one that it was last on. */
  branch?: string;
  /** Its folder is gone, as after a merge. */
  removed: boolean;
}

/** A linked worktree, opened to read its history. It has the main checkout's settings. */
export interface WorktreeProject extends Project {
  worktree: WorktreeOrigin;
}

/** The linked worktrees of a main checkout that have a store, and those that it once had. Any other project has none. */
export async function worktreeProjects(main: Project): Promise<WorktreeProject[]> {
  const { root, context } = main;
  const location = isLinkedWorktree(`${root}/.git`) ? undefined : peekGit(root);
  if (!location) return [];
  const stores = knownStores(context.home);
  const found: WorktreeProject[] = [];
  for (const known of stores.filter(({ dir }) => dir !== main.store.dir)) {
    const { path } = known.descriptor;
    const removed = !peekGit(path) || storeOfFolder(stores, path) !== known;
    if (!removed && mainCheckoutOf(path) !== root) continue;
    const store = new Store(context, known);
    // A project that never had git would have its whole timeline read.
    const [first, second] = store.timeline.snapshots();
    const last = first?.head ? first : second;
    if (!last) continue;
    if (removed) {
      const snapshot = await unlessDamaged(openSnapshot(store, last));
      const state = snapshot && ownRepository(snapshot.manifest);
      if (!state || state.dir === state.common) continue;
      if (state.common !== toRaw(location.commonDir) && state.lineage !== lineageOf(store, location.commonDir))
        continue;
    }
    const redactor = new Redactor(() => [...store.redactor.known, ...main.redactor.known]);
    found.push({ ...main, root: path, store, redactor, worktree: { path, branch: last.branch, removed } });
  }
  return found;
}
