import type { Context } from '../context/context.ts';
import { startUpkeepIfDue } from '../features/retention/index.ts';
import { findProject } from '../store/find-project.ts';

/** Starts the upkeep of the working folder's store, if it has one and that is due. */
export async function upkeepAfter(context: Context): Promise<void> {
  try {
    const store = findProject(context, 'read')?.store;
    if (store) await startUpkeepIfDue(context, store);
  } catch {
    // The command has done its work, and a folder that cannot be read must not make it fail now.
  }
}
