import { snapshotOpener } from '../../engine/restore/goal.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import { resolveRaw, toRaw } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { FilePatch, PatchOptions } from './file-patch.ts';
import { filePatch, maskedBy } from './file-patch.ts';

/** What a plan that has not been applied would do to each file's content. */
export async function* planPatches(project: Project, plan: Plan, options?: PatchOptions): AsyncGenerator<FilePatch> {
  const open = snapshotOpener(project);
  for (const { basis, root } of [plan, ...(plan.basis.linked ?? [])]) {
    const { store } = await open({ store: basis.store, tree: basis.captured.tree });
    for (const { path, now, wanted, source } of basis.contents) {
      const patch = await filePatch(
        root === plan.root ? path : resolveRaw(toRaw(root), path),
        { store, entry: now },
        { store: (await open(source)).store, entry: wanted },
        options,
      );
      yield root === plan.root ? patch : maskedBy(project.store, patch);
    }
  }
}
