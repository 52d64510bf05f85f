import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { expandHome, resolveExisting } from '../../platform/disk/paths.ts';
import type { Settings } from '../../settings/settings.ts';

/** A name in `protect.folders`, which is from the home folder unless it is absolute. */
export function folderNamed({ userHome }: Context, name: string): string {
  const folder = path.resolve(userHome, expandHome(name, userHome));
  try {
    return resolveExisting(folder);
  } catch {
    return folder;
  }
}

export const protectedFolders = (context: Context, { protect }: Settings): string[] =>
  protect.folders.map((name) => folderNamed(context, name));
