import fs from 'node:fs';
import type { ObjectFormat } from '../../git/object-format.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { writeDescriptor } from '../../store/descriptor.ts';
import type { Project } from '../../store/project.ts';
import { forgetStore } from '../../store/recovery-links.ts';
import { Store } from '../../store/store.ts';
import { readSnapshotRefs } from '../repair/snapshot-refs.ts';
/** A store that has no snapshot yet can still take another hash. */
export async function matchFormat(project: Project, formats: Set<ObjectFormat>): Promise<void> {
  const { store, context } = project;
  const [objectFormat = store.objects.format] = [...formats].filter((format) => format !== store.objects.format);
  if (objectFormat === store.objects.format) return;
  await store.withLock(async (writer) => {
    // Where the timeline was lost, the objects may be all that a repair has to go on.
    if (formats.size > 1 || store.timeline.newest() || readSnapshotRefs(store).size > 0) {
      throw new ClawbackError(
        'refused',
        `Some of these snapshots use ${objectFormat}, and this store uses ${store.objects.format}`,
        {
          hint: 'Pull into a new, empty folder, from a remote that holds one project.',
        },
      );
    }
    writer.dropCache();
    forgetStore(context.home, store.dir);
    fs.rmSync(store.objects.dir, { recursive: true });
    const descriptor = { ...store.descriptor, objectFormat };
    await writeDescriptor(store.dir, descriptor);
    project.store = new Store(context, { dir: store.dir, descriptor });
    await project.store.ensure();
  });
}
