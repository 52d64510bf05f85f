import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import { type FileAction, isInUse } from './file-action.ts';

/** Why an action has not had its effect, if it has not. */
export async function whyNotAsWanted(after: Snapshot, action: FileAction): Promise<string | undefined> {
  const { path, wanted, source, heldBy, wasUnreadable } = action;
  if (wasUnreadable) {
    const isSame = (await diffSnapshots(source, after, path)).length === 0;
    return isSame ? undefined : 'its permissions are back, and what could not be seen before turns out to differ too';
  }
  const found = await after.entryAt(path);
  // What is in use may have been written again already, and what a rule leaves out was checked as it was read.
  if (found?.kind === 'skipped' || isInUse(found) || (found && heldBy)) return undefined;
  if (!wanted && after.git.get(path)?.kind === 'folder') return undefined;
  const isSame = await isSameOnDisk(after.store, found, source.store, wanted);
  return isSame ? undefined : 'it was written, but is not as it should be now';
}
