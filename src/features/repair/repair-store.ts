import { capture } from '../../engine/capture/capture.ts';
import type { Project } from '../../store/project.ts';
import { mendFrame } from './mend-frame.ts';
import { mendObjects } from './mend-objects.ts';
import { mendTimeline } from './mend-timeline.ts';
import { mendRefs } from './snapshot-refs.ts';

/** Mends the timeline and the refs, each from the other. */
export function repairRecords({ store }: Project): Promise<void> {
  return store.withLock(async () => {
    await mendFrame(store);
    await mendTimeline(store);
    await mendRefs(store);
  });
}

/** Sets damaged objects aside, then reads the whole project again, which writes anew all of them that it still has. */
export async function repairContents(project: Project): Promise<void> {
  const { store } = project;
  await store.withLock(async () => {
    await mendFrame(store);
    await mendObjects(store);
    await capture(project, { afresh: true });
    store.objects.refresh();
  });
  await repairRecords(project);
}
