import fs from 'node:fs';
import path from 'node:path';
import { syncPath } from '../../../platform/disk/durable.ts';
import { isInside } from '../../../platform/disk/paths.ts';
import { temporaryName } from '../../../platform/disk/temporary.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { knownStores } from '../../../store/descriptor.ts';
import type { Project } from '../../../store/project.ts';
import { followFolder } from '../../../store/project.ts';

/** Makes the project's folder again, and tells the store that it is the same project. */
export async function makeRoot({ root, store, context }: Project): Promise<void> {
  const gone = knownStores(context.home).find(
    ({ descriptor }) => descriptor.path !== root && isInside(descriptor.path, root) && !fs.existsSync(descriptor.path),
  );
  if (gone) {
    throw new ClawbackError(
      'refused',
      `${gone.descriptor.path}, which held this project, is gone too, and must come back first`,
      {
        hint: `clawback -C ${shellWord(gone.descriptor.path)} undo`,
      },
    );
  }
  // The store learns of the folder before it has its name, or a kill would leave what reads as another project.
  const draft = path.join(path.dirname(root), temporaryName());
  fs.mkdirSync(draft, { recursive: true });
  try {
    await followFolder(store, root, draft);
    fs.renameSync(draft, root);
  } catch (error) {
    fs.rmdirSync(draft);
    throw error;
  }
  await syncPath(path.dirname(root));
}
