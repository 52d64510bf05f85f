import fs from 'node:fs';
import { isOrphaned } from '../../../platform/disk/temporary.ts';
import { nameOf, onDisk, type RawPath } from '../../../platform/text/raw-path.ts';

/** Removes what killed commands left of a file that they were about to replace. One would keep its folder from going. */
export function removeOrphanedFiles(drafts: RawPath[] = []): void {
  for (const draft of drafts) {
    try {
      if (isOrphaned(nameOf(draft), '')) fs.unlinkSync(onDisk(draft));
    } catch {
      // If it is in the way, its folder is named as left.
    }
  }
}
