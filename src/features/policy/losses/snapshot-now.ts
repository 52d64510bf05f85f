import { capture } from '../../../engine/capture/capture.ts';
import { recordIfChanged } from '../../../engine/capture/record-capture.ts';
import { explain } from '../../../platform/errors/system-error.ts';
import type { Project } from '../../../store/project.ts';
import type { SnapshotRecord } from '../../../store/records.ts';

/** An automatic snapshot, or the newest one if nothing has changed. Undefined, with a warning, if it fails. */
export async function snapshotNow(project: Project, reason: string): Promise<SnapshotRecord | undefined> {
  const { store, context, root } = project;
  try {
    return await store.withLock(async (writer) =>
      recordIfChanged(writer, await capture(project, writer), { kind: 'auto', reason }),
    );
  } catch (error) {
    context.warn(`No snapshot of ${root} could be taken: ${explain(error).message}`);
    return undefined;
  }
}
