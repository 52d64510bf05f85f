import type { Context } from '../../context/context.ts';
import { deleteStores } from '../../store/delete-stores.ts';
import { knownStores } from '../../store/descriptor.ts';
import { type KnownProject, listProjects } from '../history/list-projects.ts';

/** The stores whose folder is gone, or has been replaced by another. A disk that is unplugged looks the same. */
export const findOrphans = (context: Pick<Context, 'home'>): KnownProject[] =>
  listProjects(context).filter(({ state }) => state !== 'present');

/** Deletes those of the stores whose folder has not come back since, and returns them. */
export async function removeOrphans(context: Context, orphans: KnownProject[]): Promise<KnownProject[]> {
  const still = findOrphans(context).filter(({ store }) => orphans.some((orphan) => orphan.store === store));
  await deleteStores(
    context,
    knownStores(context.home).filter(({ dir }) => still.some(({ store }) => store === dir)),
  );
  return still;
}
