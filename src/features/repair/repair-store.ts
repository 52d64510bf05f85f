import { capture } from '../../engine/capture/capture.ts';
import type { Project } from '../../store/project.ts';
import { repairMetadata } from './repair-metadata.ts';
import { repairObjects } from './repair-objects.ts';
import { repairTimeline } from './repair-timeline.ts';
import { repairRefs } from './snapshot-refs.ts';

/** Repairs the timeline and the refs, each from the other. */
export function repairRecords({ store }: Project): Promise<void> {
  return store.withLock(async (writer) => {
    await repairMetadata(writer);
    await repairTimeline(writer);
    await repairRefs(writer);
  });
}

/** Sets damaged objects aside, then reads the whole project again, which writes anew all of them that it still has. */
export async function repairContents(project: Project): Promise<void> {
  const { store } = project;
  await store.withLock(async (writer) => {
    await repairMetadata(writer);
    await repairObjects(writer);
    await capture(project, writer, { afresh: true });
    store.objects.refresh();
  });
  await repairRecords(project);
}
