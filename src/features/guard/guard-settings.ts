import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { loadSettings } from '../../settings/load-settings.ts';
import { type SettingsPlaces, settingsDirIn } from '../../settings/places.ts';
import { glanceAtDescriptor, knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import type { Repository } from '../repository/repository.ts';
import type { GuardSettings } from './inspect.ts';
import { KnownValues } from './known-values.ts';

/**
 * Where the settings of a checkout are, and for a linked worktree those of the main checkout too: what a person
 * approved there holds for the whole repository. No store is opened, so a damaged one stops no commit.
 */
export function settingsPlaces({ root, gitDir, commonDir }: Repository, { home }: Context): SettingsPlaces[] {
  const stores = knownStores(home, glanceAtDescriptor);
  const hasMain = gitDir !== commonDir && path.basename(commonDir) === '.git';
  const placesAt = (folder: string): SettingsPlaces => {
    const store = storeOfFolder(stores, folder);
    return { home, root: folder, stateDir: store && settingsDirIn(store.dir) };
  };
  if (!hasMain) return [placesAt(root)];
  const main = placesAt(path.dirname(commonDir));
  return [{ ...placesAt(root), mainStateDir: () => main.stateDir }, main];
}

export async function guardSettings(repository: Repository, context: Context): Promise<GuardSettings> {
  const all = await Promise.all(
    settingsPlaces(repository, context).map((places) => loadSettings({ ...places, warn: context.warn })),
  );
  return {
    known: new KnownValues(repository),
    max_file_size_mb: Math.max(...all.map((settings) => settings.max_file_size_mb)),
    guard: {
      allow: all.flatMap(({ guard }) => guard.allow),
      max_binary_mb: Math.max(...all.map(({ guard }) => guard.max_binary_mb)),
      local_only: all.some(({ guard }) => guard.local_only),
    },
  };
}
